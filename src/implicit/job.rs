//! One reconstruction from start to end: normals, field, contour, topology.

use glam::DVec3;
use rayon::prelude::*;

use super::contour::{LevelSet, SamplingGrid};
use super::fields::choice::Choice;
use super::fields::{self, FittedField, Function};
use super::input::{Data, oriented};
use super::sampling::{self, SamplingCost};
use super::topology::{Foot, Inspection, drop_specks};
use super::trim::trimmed;
use super::{
    Angles, Curve, NormalSource, Options, PlacedPoint, Points, Reconstruction, Report, Scheme, Shape,
};
use crate::base::stopwatch::Stopwatch;
use crate::compute::field::Field;
use crate::report::RunRecord;
use crate::scan::Neighbourhoods;
use crate::{Accuracy, Backend, CancelToken, Cloud, Error, ErrorKind, Result, TriangleMesh};

/// A contour may pass this many cells from a point that its field interpolates.
const TOLERATED_CELLS: f64 = 2.0;

/// Finds the curves through an outline, or the surface through a scan. The same points and options give
/// the same result on any number of threads, and the same topology on any back end.
///
/// # Errors
/// If the points are too few, too many for the scheme, flat, or have a zero normal; if an option makes no
/// sense; if the field has no zero level near them; or if the GPU fails.
pub fn reconstruct(points: &Points, options: &Options, backend: &Backend) -> Result<Reconstruction> {
    let blame = |error: Error| match error.kind() {
        ErrorKind::Points => error.in_file(points.file.as_deref()),
        _ => error,
    };
    let first = run(points, options, backend).map_err(blame)?;
    let is_ours_to_choose = options.scheme == Scheme::Auto
        && options.normals.is_none()
        && options.offset.is_none()
        && !options.no_polynomial;
    if is_ours_to_choose && first.report.method == Scheme::TurkObrien && first.report.in_order == Some(false)
    {
        // Cubed distances do not close round a few corners, where moving least squares often does.
        let second = run(points, &Options { scheme: Scheme::MlsLinear, ..options.clone() }, backend);
        backend.cancel().check()?;
        return Ok(second.ok().filter(|second| second.report.in_order == Some(true)).unwrap_or(first));
    }
    Ok(first)
}

fn run(points: &Points, options: &Options, backend: &Backend) -> Result<Reconstruction> {
    let (mut clock, cancel) = (Stopwatch::start(), backend.cancel());
    options.check()?;
    let resolution = options.checked_resolution(points.dimension)?;
    let data = &Data::new(points, options, cancel)?;
    let choice = Choice::new(options, data.dimension, data.positions.len(), data.constraints.len())?;
    let grid = &SamplingGrid::around(&data.positions, data.dimension, resolution, options.margin);
    let near = &Neighbourhoods::new(&data.positions, data.given_normals.as_deref(), data.dimension);
    clock.lap("prepare");

    let has_normals = choice.normals.is_some() || data.given_normals.is_some() || data.dimension == 2;
    let (normals, normal_source) =
        has_normals.then(|| oriented(data, near, options.open, cancel)).transpose()?.unzip();
    let normals = normals.unwrap_or_default();
    clock.lap("normals");

    let fitted = fields::fit(data, &normals, near, choice, options, grid.cell, cancel)?;
    clock.lap("fit");

    let (contour, cost) = sampling::contour(&fitted.function, grid, &data.positions, backend)?;
    clock.lap("sample");

    let candidate =
        Candidate { points, cancel, options, choice, resolution, data, near, normals, normal_source, fitted };
    let mut result = candidate.examined(contour, cost)?;
    cancel.check()?;
    clock.lap("topology");
    result.report.seconds = clock.seconds;
    Ok(result)
}

/// All that is known before the contour is examined. Lengths are in the unit box.
struct Candidate<'a> {
    points: &'a Points,
    options: &'a Options,
    cancel: &'a CancelToken,
    choice: Choice,
    resolution: u32,
    data: &'a Data,
    near: &'a Neighbourhoods<'a>,
    /// Empty where there are none.
    normals: Vec<DVec3>,
    normal_source: Option<NormalSource>,
    fitted: FittedField,
}

impl Candidate<'_> {
    fn cell(&self) -> f64 {
        1.0 / f64::from(self.resolution)
    }

    fn tolerance(&self) -> f64 {
        let given = self.options.tolerance.map(|tolerance| tolerance / self.data.unit_box.side);
        given.unwrap_or(TOLERATED_CELLS * self.cell() + self.fitted.leeway)
    }

    /// How far from the points a shape may run between them.
    fn reach(&self) -> f64 {
        self.near.typical(|at| self.near.radius(at)) + TOLERATED_CELLS * self.cell() + self.fitted.leeway
    }

    fn examined(self, mut contour: LevelSet, cost: SamplingCost) -> Result<Reconstruction> {
        let (data, reach) = (self.data, self.reach());
        if let (true, Function::Staged(Field::Blend(blend))) = (self.options.open, &self.fitted.function) {
            contour = trimmed(&contour, blend, self.near, self.cell(), self.cancel)?;
        }
        let mut specks_dropped =
            if self.choice.scheme == Scheme::Local { drop_specks(&mut contour, self.cell()) } else { 0 };
        let mut topology = self.topology(&contour, reach)?;
        let beads = topology.beads();
        if self.choice.scheme == Scheme::Local && data.dimension == 3 && beads.contains(&true) {
            specks_dropped += beads.iter().filter(|&&is_bead| is_bead).count();
            contour = contour.restricted(|vertex| !beads[topology.component_of(vertex as u32)]);
            topology = self.topology(&contour, reach)?;
        }
        let found = topology.components.all.len();
        if self.options.drop_extra_sheets && topology.components.all.iter().any(|part| part.extra) {
            contour = contour.restricted(|vertex| !topology.is_extra(vertex));
            topology = self.topology(&contour, reach)?;
        }
        let with_normals = &data.positions[..self.normals.len()];
        let angles = self.fitted.function.angles(with_normals, &self.normals, data.dimension, self.cancel)?;
        let (gaps, unsupported_share) = (data.dimension == 3).then(|| self.gaps(&contour, reach)).unzip();
        let report = Report {
            sheets_dropped: found - topology.components.all.len(),
            specks_dropped,
            in_order: (data.dimension == 2).then(|| topology.visits_in_order(&contour, self.tolerance())),
            unsupported_share,
            ..self.report(&topology, &angles, cost)
        };
        Ok(Reconstruction {
            shape: self.shape(&contour, &topology),
            report,
            points: self.placed(&contour, &topology, &angles),
            strays: Cloud::new(data.strays.iter().map(|&row| self.points.positions[row].into()).collect()),
            gaps: gaps.map(|gaps| (gaps, reach * data.unit_box.side)),
            function: self.fitted.function,
            unit_box: data.unit_box,
        })
    }

    /// How far each vertex is from the nearest point, and the share that are beyond both the usual reach and that
    /// point's own neighbourhood.
    fn gaps(&self, contour: &LevelSet, reach: f64) -> (Vec<f64>, f64) {
        let gap = |&vertex: &DVec3| {
            let (nearest, side) = (self.near.tree.closest(vertex), self.data.unit_box.side);
            let is_beyond = |limit: f64| nearest.distance() > limit;
            (
                nearest.distance() * side,
                is_beyond(reach) && is_beyond(self.near.radius(self.data.positions[nearest.index])),
            )
        };
        let (gaps, flags): (Vec<f64>, Vec<bool>) = contour.vertices.par_iter().map(gap).unzip();
        (gaps, flags.iter().filter(|&&is_far| is_far).count() as f64 / flags.len() as f64)
    }

    fn topology(&self, contour: &LevelSet, reach: f64) -> Result<Inspection> {
        if contour.vertices.is_empty() {
            return Err(Error::points(
                "the field changes sign nowhere near the points",
                "raise the resolution, smooth or shift less, or try another scheme",
            ));
        }
        Inspection::new(contour, &self.data.positions, self.tolerance(), reach, self.cancel)
    }

    /// Without what depends on the dimension, or on dropped sheets.
    fn report(&self, topology: &Inspection, angles: &[f64], cost: SamplingCost) -> Report {
        let (dimension, side) = (self.data.dimension, self.data.unit_box.side);
        let parts: Vec<_> = topology.components.all.iter().map(|part| part.scaled(side, dimension)).collect();
        let accuracy = Accuracy::of(topology.feet.iter().map(|foot| foot.distance * side), None);
        let strays = self.data.strays.len();
        let RunRecord { backend, adapter, gpu, seconds } = RunRecord::new(cost.gpu);
        Report {
            method: self.choice.scheme,
            normals: self.choice.normals,
            normal_source: self.normal_source,
            shift: self.fitted.shift.map(|shift| shift * side),
            smoothing: self.fitted.smoothing.map(|radius| radius * side),
            unused_options: self.options.unused_by(self.choice.scheme),
            dimension,
            coefficients: self.fitted.function.coefficients(),
            accuracy,
            expected_rmse: self.fitted.optimism.map(|optimism| accuracy.rmse.hypot(optimism.sqrt() * side)),
            strays_left_out: strays,
            points_merged: self.points.positions.len() - self.data.positions.len() - strays,
            rows_skipped: self.points.rows_skipped,
            components: parts.len(),
            extra_sheets: parts.iter().filter(|part| part.extra).count(),
            sheets_dropped: 0,
            specks_dropped: 0,
            stray_points: strays + topology.feet.len() - parts.iter().map(|part| part.points).sum::<usize>(),
            tolerance: self.tolerance() * side,
            in_order: None,
            open: self.options.open,
            closed: parts.iter().all(|part| part.closed),
            genus: parts.iter().map(|part| part.genus).sum(),
            enclosed: parts.iter().filter(|part| !part.extra).map(|part| part.enclosed).sum(),
            unsupported_share: None,
            normal_angles: Angles::of(angles),
            parts,
            resolution: self.resolution,
            cell: self.cell() * side,
            samples: cost.samples,
            samples_redone: cost.redone,
            backend,
            adapter,
            seconds,
            gpu,
        }
    }

    fn shape(&self, contour: &LevelSet, topology: &Inspection) -> Shape {
        let unit_box = self.data.unit_box;
        if contour.dimension == 3 {
            return Shape::Mesh(TriangleMesh {
                remark: None,
                vertices: contour.vertices.iter().map(|&at| unit_box.outward(at).into()).collect(),
                triangles: contour.corners.as_chunks().0.to_vec(),
            });
        }
        let mut chains = contour.chains();
        chains.sort_by_key(|(chain, _)| topology.component_of(chain[0]));
        let curve = |chain| Curve::along(chain, contour, &self.fitted.function, unit_box, self.cell());
        Shape::Curves(chains.into_iter().map(curve).collect())
    }

    fn placed(&self, contour: &LevelSet, topology: &Inspection, angles: &[f64]) -> Vec<PlacedPoint> {
        let (data, tolerance) = (self.data, self.tolerance());
        let placed = |point: usize| {
            let (index, Foot { vertex, distance }) = (data.rows[point] as usize, topology.feet[point]);
            PlacedPoint {
                index,
                position: self.points.positions[index].into(),
                normal: self.normals.get(point).map(DVec3::to_array),
                angle: angles.get(point).copied(),
                distance: distance * data.unit_box.side,
                component: (distance <= tolerance).then(|| topology.component_of(vertex)),
                left_out: false,
            }
        };
        let stray = |&index: &usize| {
            let at = self.points.positions[index];
            let distance = topology.foot(contour, data.unit_box.inward(at)).distance * data.unit_box.side;
            PlacedPoint {
                index,
                position: at.into(),
                normal: None,
                angle: None,
                distance,
                component: None,
                left_out: true,
            }
        };
        let mut all: Vec<PlacedPoint> = (0..data.rows.len())
            .into_par_iter()
            .map(placed)
            .chain(data.strays.par_iter().map(stray))
            .collect();
        all.par_sort_unstable_by_key(|point| point.index);
        all
    }
}
