//! Fits one tile: its own points, and its neighbours' as far as its weight reaches.

use std::borrow::Cow;
use std::collections::BTreeMap;

use glam::DVec2;

use super::cutting::{Cells, Lattice, Leaf, overlap};
use super::plan::Plan;
use super::seams::Seam;
use super::store::folder::Folder;
use super::store::result::{Pieces, TileResult};
use crate::base::numbers::counted;
use crate::base::statistics::median;
use crate::compute::Tolerance;
use crate::formats::input::Gathered;
use crate::formats::sfit::bytes::Writer;
use crate::geo::{Extent, bounds_of, position};
use crate::heights::files::sfit::tiles::{encode, write_entry};
use crate::heights::methods::Monitor;
use crate::heights::model::mosaic::{Entry, Tile, Weight};
use crate::heights::pipeline::{PartFit, fit_part};
use crate::heights::survey::{Part, Scope};
use crate::{Accuracy, Backend, CancelToken, Region, Result};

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
    let ground = Ground::gather(plan, &plan.settled.leaves[number], backend.cancel())?;
    let (cloud, weight) = (&ground.points.cloud, ground.cells.weight());
    let (scope, recipe) = plan.part(ground.domain, ground.leaf.share);
    let scope = Scope { room: room.map(|bytes| (bytes, cloud.points.len())), ..scope };
    let fitted = Part::new(Cow::Borrowed(cloud), scope, recipe.robust, backend.cancel()).and_then(|part| {
        fit_part(part, &recipe, &backend.for_parts_of(plan.settled.points), &mut Monitor::silent())
    });
    let PartFit { model, mut figures, spikes, spike_rows, .. } = fitted
        .map_err(|error| error.of_part(format_args!("a tile of {} points", counted(cloud.points.len()))))?;

    let cpu = &Backend::cpu().with_cancel(backend.cancel());
    let heights = model.heights(cloud.points.len(), |row| position(&cloud.points[row]), cpu)?;
    let (accuracy, seams) = ground.residuals(number, &heights, model.tolerance(), &weight, &spike_rows);
    let rows = ground.rows_for_base();
    // A lone sounding goes to the base as it is, so that the base learns its error. Many are better told by the surface.
    let for_base = rows.iter().map(|&[row, count]| {
        let ([x, y, z], surface) = (cloud.points[row], heights[row]);
        let is_heeded = !recipe.shoal_safe && spike_rows.binary_search(&row).is_err();
        [x, y, if is_heeded { surface + (z - surface) / count as f64 } else { surface }]
    });
    let scatter = model.uncertainty.as_ref().map(|own| {
        let half_widths =
            model.half_widths(rows.len(), |index| position(&cloud.points[rows[index][0]]), cpu)?;
        Result::Ok([median(half_widths), own.correlation_length])
    });
    let scatter = scatter.transpose()?;
    let own = |points: &[[f64; 3]]| Vec::from_iter(points.iter().copied().filter(|point| ground.owns(point)));
    (figures.gross_spikes, figures.covered_spikes) =
        (own(&figures.gross_spikes), own(&figures.covered_spikes));

    let (mut entry, mut pieces) = (Writer::default(), Pieces::default());
    write_entry(
        &Entry { domain: ground.domain, weight, coefficients: model.coefficients(), bytes: 0..0 },
        &mut entry,
    );
    let result = TileResult {
        plan: plan.checksum(number),
        entry: pieces.add(&entry.0),
        for_base: pieces.add(&Vec::from_iter(for_base)),
        part: pieces.add(&encode(&Tile { surface: model.surface, uncertainty: model.uncertainty })),
        spikes: pieces.add(&own(&spikes.points)),
        seams: seams.into_iter().map(|(owner, own)| (owner, pieces.add(&own))).collect(),
        accuracy,
        scatter,
        figures,
    };
    result.save(&pieces, folder, number)
}

impl<'a> Ground<'a> {
    fn gather(plan: &'a Plan, leaf: &'a Leaf, cancel: &CancelToken) -> Result<Self> {
        let clipped = |corners| plan.settled.domain.clipped(corners).unwrap_or(plan.settled.domain);
        let mut points = plan.soundings(clipped(leaf.reach()), cancel)?;
        let own = points.cloud.points.iter().map(position).filter(|&at| leaf.owns(at, plan.settled.domain));
        let lattice = Lattice::over(bounds_of(own), leaf.cell());
        let (mut domain, mut margin) = (clipped(lattice.reach()), leaf.cell());
        points.retain(|point| domain.contains(position(point)));
        // A stretch of a straight track needs a sounding of another.
        while domain != plan.settled.domain && Extent::spanning_area(&points.cloud, None).is_err() {
            (domain, margin) = (clipped([domain.min() - margin, domain.max() + margin]), 2.0 * margin);
            points = plan.soundings(domain, cancel)?;
        }
        let places = points.cloud.points.iter().map(position);
        let cells = Cells::new(lattice, places.map(|at| (at, leaf.owns(at, plan.settled.domain))));
        Ok(Self { plan, leaf, domain, points, cells })
    }

    fn owns(&self, point: &[f64; 3]) -> bool {
        self.leaf.owns(position(point), self.plan.settled.domain)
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
        let mut rows = self.cells.rows_for_base(self.plan.settled.domain);
        rows.extend(outermost.map(|(_, row)| [row, usize::MAX]));
        rows.sort_unstable();
        rows.dedup_by_key(|own| own[0]);
        rows
    }

    /// The accuracy at its own points that no other tile reaches, and its seams at the rest by their owners.
    fn residuals(
        &self,
        number: usize,
        heights: &[f64],
        tolerance: Option<Tolerance>,
        weight: &Weight,
        spike_rows: &[usize],
    ) -> (Accuracy, BTreeMap<usize, Vec<Seam>>) {
        let Gathered { cloud, numbers } = &self.points;
        let others = self.plan.settled.leaves.iter().enumerate().filter(|&(other, _)| other != number);
        let others = others.map(|(other, leaf)| (other, leaf, leaf.reach()));
        let neighbours: Vec<_> = others.filter(|(.., reach)| overlap(*reach, self.leaf.reach())).collect();
        let (mut seams, mut spikes) = (BTreeMap::<usize, Vec<Seam>>::new(), spike_rows.iter().peekable());
        let alone = |(row, point): (usize, &[f64; 3])| {
            let residual = point[2] - heights[row];
            let (at, is_spike) = (position(point), spikes.next_if_eq(&&row).is_some());
            let (owner, weight) = match self.owns(point) {
                true if is_spike => return None,
                true if !neighbours.iter().any(|(.., reach)| overlap([at; 2], *reach)) => {
                    return Some((residual, point[2]));
                }
                true => (number, tolerance.unwrap_or(Tolerance::UNLIMITED).at(point[2])),
                false => (
                    neighbours.iter().find(|(_, leaf, _)| leaf.owns(at, self.plan.settled.domain))?.0,
                    weight.at(at),
                ),
            };
            let seam = Seam { number: numbers[row], residual: residual as f32, weight: weight as f32 };
            seams.entry(owner).or_default().extend((weight > 0.0).then_some(seam));
            None
        };
        (Accuracy::at_heights(cloud.points.iter().enumerate().filter_map(alone), tolerance), seams)
    }
}
