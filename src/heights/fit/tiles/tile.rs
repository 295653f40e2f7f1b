//! Fits one tile: its own points, and its neighbours' as far as its weight reaches.

use std::collections::BTreeMap;

use glam::DVec2;

use super::cells::{Cells, Lattice};
use super::folder::Folder;
use super::layout::{Leaf, overlap};
use super::plan::Plan;
use super::result::{Figures, Pieces, TileResult};
use super::seams::Seam;
use crate::base::numbers::counted;
use crate::base::statistics::median;
use crate::compute::Tolerance;
use crate::formats::input::Gathered;
use crate::formats::sfit::bytes::Writer;
use crate::geo::{Extent, position};
use crate::heights::files::sfit::tiles::{encode, write_entry};
use crate::heights::fit::whole;
use crate::heights::model::mosaic::{Entry, Tile, Weight};
use crate::{Accuracy, Backend, CancelToken, Fit, Model, Region, Result};

/// The points of a tile, and where it counts.
struct Ground<'a> {
    plan: &'a Plan,
    leaf: &'a Leaf,
    domain: Region,
    points: Gathered,
    cells: Cells,
}

/// `room` is the memory that it may take.
pub(super) fn fit(
    plan: &Plan,
    number: usize,
    room: Option<u64>,
    folder: &Folder,
    backend: &Backend,
) -> Result<()> {
    let ground = Ground::gather(plan, &plan.leaves[number], backend.cancel())?;
    let (cloud, weight) = (&ground.points.cloud, ground.cells.weight());
    let mut options = plan.options_for(ground.domain, ground.leaf.share);
    options.shared.room = room.map(|bytes| (bytes, cloud.points.len()));
    let Fit { model, report, spikes, .. } =
        whole::fit(cloud, &options, &backend.for_parts_of(plan.extent().count), |_| ()).map_err(|error| {
            error.of_part(format_args!("a tile of {} points", counted(cloud.points.len())))
        })?;

    let cpu = &Backend::cpu().with_cancel(backend.cancel());
    let (accuracy, seams) = ground.residuals(number, &model, &weight, &spikes.points, cpu)?;
    let rows = ground.rows_for_base();
    let places: Vec<[f64; 2]> = rows.iter().map(|&[row, _]| position(&cloud.points[row]).into()).collect();
    // A lone sounding goes to the base as it is, so that the base learns its error. Many are better told by the surface.
    let for_base = rows.iter().zip(model.evaluate(&places, cpu)?).map(|(&[row, count], surface)| {
        let point @ [x, y, z] = cloud.points[row];
        let is_heeded = !options.shoal_safe && !spikes.points.contains(&point);
        [x, y, if is_heeded { surface + (z - surface) / count as f64 } else { surface }]
    });
    let scatter = model.uncertainty.as_ref().map(|own| {
        model.uncertainty(&places, cpu).map(|half_widths| [median(half_widths), own.correlation_length])
    });
    let own = |points: &[[f64; 3]]| Vec::from_iter(points.iter().copied().filter(|point| ground.owns(point)));
    let figures = Figures {
        scatter: scatter.transpose()?,
        gross_spikes: own(&report.gross_spikes),
        covered_spikes: own(&report.covered_spikes).len(),
        levels: report.levels,
        stop_reason: report.stop_reason,
        noise: report.noise,
        validation: report.validation,
        expected_rmse: report.expected_rmse,
        uncertainty: report.uncertainty,
        height_range: report.height_range,
        adapter: report.adapter,
    };

    let (mut entry, mut pieces) = (Writer::default(), Pieces::default());
    write_entry(
        &Entry { domain: ground.domain, weight, coefficients: model.coefficients(), bytes: 0..0 },
        &mut entry,
    );
    let result = TileResult {
        entry: pieces.add(&entry.0),
        for_base: pieces.add(&Vec::from_iter(for_base)),
        part: pieces.add(&encode(&Tile { surface: model.surface, uncertainty: model.uncertainty })),
        spikes: pieces.add(&own(&spikes.points)),
        seams: seams.into_iter().map(|(owner, own)| (owner, pieces.add(&own))).collect(),
        accuracy,
        figures,
    };
    result.save(&pieces, folder, number)
}

impl<'a> Ground<'a> {
    fn gather(plan: &'a Plan, leaf: &'a Leaf, cancel: &CancelToken) -> Result<Self> {
        let clipped = |corners| plan.domain.clipped(corners).unwrap_or(plan.domain);
        let mut points = plan.soundings(clipped(leaf.reach()), cancel)?;
        let own = points.cloud.points.iter().map(position).filter(|&at| leaf.owns(at, plan.domain));
        let bounds = own.fold([DVec2::MAX, DVec2::MIN], |[min, max], at| [min.min(at), max.max(at)]);
        let lattice = Lattice::over(bounds, leaf.cell());
        let (mut domain, mut margin) = (clipped(lattice.reach()), leaf.cell());
        points.retain(|point| domain.contains(position(point)));
        // A stretch of a straight track needs a sounding of another.
        while domain != plan.domain && Extent::spanning_area(&points.cloud, None).is_err() {
            (domain, margin) = (clipped([domain.min() - margin, domain.max() + margin]), 2.0 * margin);
            points = plan.soundings(domain, cancel)?;
        }
        // The pilots have looked for files that disagree.
        points.cloud.files.clear();
        let places = points.cloud.points.iter().map(position);
        let cells = Cells::new(lattice, places.map(|at| (at, leaf.owns(at, plan.domain))));
        Ok(Self { plan, leaf, domain, points, cells })
    }

    fn owns(&self, point: &[f64; 3]) -> bool {
        self.leaf.owns(position(point), self.plan.domain)
    }

    /// As [`Cells::rows_for_base`], with the outermost points, so that the base's span what the survey's do.
    fn rows_for_base(&self) -> Vec<[usize; 2]> {
        let points = &self.points.cloud.points;
        let directions = [DVec2::X, DVec2::NEG_X, DVec2::Y, DVec2::NEG_Y];
        let mut outermost = [(f64::MIN, 0); 4];
        for (row, point) in points.iter().enumerate().filter(|(_, point)| self.owns(point)) {
            for (best, direction) in outermost.iter_mut().zip(directions) {
                *best = if position(point).dot(direction) > best.0 {
                    (position(point).dot(direction), row)
                } else {
                    *best
                };
            }
        }
        let mut rows = self.cells.rows_for_base(self.plan.domain);
        rows.extend(outermost.map(|(_, row)| [row, usize::MAX]));
        rows.sort_unstable();
        rows.dedup_by_key(|own| own[0]);
        rows
    }

    /// The accuracy at its own points that no other tile reaches, and its seams at the rest by their owners.
    fn residuals(
        &self,
        number: usize,
        model: &Model,
        weight: &Weight,
        spikes: &[[f64; 3]],
        backend: &Backend,
    ) -> Result<(Accuracy, BTreeMap<usize, Vec<Seam>>)> {
        let (Gathered { cloud, numbers }, tolerance) = (&self.points, model.tolerance());
        let others = self.plan.leaves.iter().enumerate().filter(|&(other, _)| other != number);
        let others = others.map(|(other, leaf)| (other, leaf, leaf.reach()));
        let neighbours: Vec<_> = others.filter(|(.., reach)| overlap(*reach, self.leaf.reach())).collect();
        let (mut seams, mut spikes) = (BTreeMap::<usize, Vec<Seam>>::new(), spikes.iter().peekable());
        let alone = |((point, &id), residual): ((&[f64; 3], &u64), f64)| {
            let (at, is_spike) = (position(point), spikes.next_if_eq(&point).is_some());
            let (owner, weight) = match self.owns(point) {
                true if is_spike => return None,
                true if !neighbours.iter().any(|(.., reach)| overlap([at; 2], *reach)) => {
                    return Some((residual, point[2]));
                }
                true => (number, tolerance.unwrap_or(Tolerance::UNLIMITED).at(point[2])),
                false => {
                    (neighbours.iter().find(|(_, leaf, _)| leaf.owns(at, self.plan.domain))?.0, weight.at(at))
                }
            };
            let seam = Seam { number: id, residual: residual as f32, weight: weight as f32 };
            seams.entry(owner).or_default().extend((weight > 0.0).then_some(seam));
            None
        };
        let all = cloud.points.iter().zip(numbers).zip(model.residuals(cloud, backend)?);
        Ok((Accuracy::at_heights(all.filter_map(alone), tolerance), seams))
    }
}
