//! The shore and the breaklines of a fit, as dense points that guide the surface.
//!
//! They are kept apart from the soundings. So they are never held out, and enter no error figure.

mod report;
mod samples;
#[cfg(test)]
mod tests;

use glam::{DVec2, DVec3};

pub(crate) use self::samples::GuideSamples;
use super::Constraints;
use crate::base::statistics::extremes;
use crate::compute::Tolerance;
use crate::geo::polyline::{Polyline, clipped, length, spaced};
use crate::geo::{Footprint, Shape, Shore};
use crate::{Cloud, Region};

/// The lines may cross this many cells, or one for each of their vertices, or one for so many soundings. Each adds
/// about ten coefficients.
const CELLS: usize = 4096;
const SOUNDINGS_PER_CELL: usize = 32;
/// Further vertices of a shore add no cells. They shape the mask, and would take more memory than the soundings.
const MOST_BANK_VERTICES: usize = 50_000;
/// Area over length is half the width between lines. The first mesh has so many cells in that.
const COARSE_CELLS: f64 = 32.0;
/// No cell on a line gets smaller than this share of the soundings' spacing.
const FINEST: f64 = 1.0 / 16.0;
/// Three points in the smallest cell pin a parabola down.
const POINTS_PER_CELL: f64 = 3.0;

pub(crate) struct Guides {
    constraints: Constraints,
    /// The parts of the shore and of the breaklines in the domain.
    pub banks: Vec<Polyline>,
    pub breaks: Vec<Polyline>,
    /// Along the banks, and from `first_break` along the breaklines.
    points: Cloud,
    first_break: usize,
    /// Whether a breakline had to be moved within the bounds.
    is_clamped: bool,
    /// The share of the water that the soundings' own footprint amounts to.
    sounded_share: f64,
    /// On the ground: the side of the cells that a fit starts with along the lines, and the least that it may go to.
    coarse: f64,
    finest: f64,
}

impl Guides {
    /// `None` without lines. A shore takes the place of the soundings' footprint. `count` and `spacing` are those of the
    /// soundings.
    pub fn new(
        constraints: &Constraints,
        (region, metric): (Region, DVec2),
        (count, spacing): (usize, f64),
        share: Option<f64>,
        footprint: &mut Footprint,
    ) -> Option<Self> {
        if !constraints.has_lines() {
            return None;
        }
        let (shore, sounded) = (constraints.shore(), footprint.area());
        if let Some(shore) = shore {
            footprint.shape = Shape::Outline(shore.water.within(region));
        }
        let banks = shore.map(|shore| clipped(&shore.banks, region)).unwrap_or_default();
        let breaks = constraints.breaklines.as_ref().map(|lines| lines.within(region)).unwrap_or_default();

        let (area, length) =
            (footprint.area() * metric.element_product(), length(&banks, metric) + length(&breaks, metric));
        let [of_banks, of_breaks] = [&banks, &breaks].map(|lines| lines.iter().map(Vec::len).sum::<usize>());
        let vertices = of_breaks + of_banks.min(MOST_BANK_VERTICES);
        let between = (area / length).min(area.sqrt() / 2.0) / COARSE_CELLS;
        let cells = share.map_or(CELLS, |share| (share * CELLS as f64).ceil() as usize);
        let finest = (length / cells.max(vertices).max(count / SOUNDINGS_PER_CELL) as f64)
            .max(FINEST * spacing.min(between));

        let mut points = spaced(&banks, metric, finest / POINTS_PER_CELL);
        let (first_break, [lower, upper], mut is_clamped) = (points.len(), constraints.bounds, false);
        for point in spaced(&breaks, metric, finest / POINTS_PER_CELL) {
            let at = point.truncate();
            if shore.is_none_or(|shore| shore.water.contains(at)) {
                let [least, greatest] = shore.map_or([lower, upper], |shore| shore.under(shore.level_at(at)));
                let z = point.z.clamp(least, greatest).clamp(lower, upper);
                is_clamped |= z != point.z;
                points.push(at.extend(z));
            }
        }
        let within = |point: DVec3| point.truncate().clamp(region.min(), region.max()).extend(point.z).into();
        Some(Self {
            constraints: constraints.clone(),
            banks,
            breaks,
            points: Cloud::new(points.into_iter().map(within).collect()),
            first_break,
            is_clamped,
            sounded_share: sounded / footprint.area(),
            coarse: between.max(4.0 * finest),
            finest,
        })
    }

    pub fn shore(&self) -> Option<&Shore> {
        self.constraints.shore()
    }

    /// The least and the greatest z of the lines, and of this range.
    pub fn heights_with(&self, range: [f64; 2]) -> [f64; 2] {
        extremes(self.points.points.iter().map(|point| point[2]).chain(range))
    }
}

/// How near the surface is brought to the lines, unless their cells get too small: half a tolerance, or else a share
/// of the range of the heights.
fn allowed_miss(tolerance: Option<Tolerance>, [lowest, highest]: [f64; 2]) -> f64 {
    tolerance.map_or((highest - lowest) / 400.0, |tolerance| tolerance.fixed / 2.0)
}
