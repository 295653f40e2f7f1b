//! Points that are the centres of a raster's cells.

use glam::DVec2;
use rayon::prelude::*;

use super::thinning::Positions;

/// Enough points to find two in adjacent rows or columns of any raster.
const SAMPLE: usize = 4096;

/// The nodes `origin + spacing · (i, j)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PointLattice {
    pub origin: DVec2,
    pub spacing: f64,
}

impl PointLattice {
    /// A point may be this share of the spacing off its node, since text rounds coordinates.
    pub const ROUNDING: f64 = 0.05;

    /// The lattice that holds all the points, if they take half its nodes on a footprint of this area. Any
    /// rounded coordinates lie on a finer one.
    pub(super) fn of(positions: &Positions, area: f64) -> Option<Self> {
        let Positions { origin, size, count, .. } = *positions;
        let finest = (area / (2 * count) as f64).sqrt();
        let sample = positions.sample(SAMPLE).map(|at| at - origin).chain([DVec2::ZERO, size]);
        let mut offsets: Vec<f64> = sample.flat_map(|offset| offset.to_array()).collect();
        offsets.sort_unstable_by(f64::total_cmp);

        let steps = offsets.windows(2).map(|pair| pair[1] - pair[0]);
        let guess = steps.filter(|&step| step > 2.0 * Self::ROUNDING * finest).reduce(f64::min)?;
        // Each offset sharpens the spacing enough to count the nodes up to the next.
        let sharpen = |spacing: f64, &offset: &f64| match (offset / spacing).round() {
            0.0 => spacing,
            nodes => offset / nodes,
        };
        let spacing = tidy(offsets.iter().fold(guess, sharpen));

        let is_on_node = |at: DVec2| {
            let nodes = (at - origin) / spacing;
            (nodes - (nodes + 0.5).as_ivec2().as_dvec2()).abs().max_element() <= Self::ROUNDING
        };
        // The four corners of a square are not meant as a raster.
        let mut is_lattice = spacing >= finest && size.min_element() > 1.5 * spacing;
        (positions.pass)(&mut |points| {
            is_lattice =
                is_lattice && points.par_chunks(1 << 14).all(|part| positions.of(part).all(is_on_node));
            is_lattice
        });
        is_lattice.then_some(Self { origin, spacing })
    }
}

/// 0.1 for the 0.09999999998 that the difference of two large coordinates leaves.
fn tidy(spacing: f64) -> f64 {
    let short = format!("{spacing:.4e}").parse().unwrap_or(spacing);
    if (short / spacing - 1.0).abs() < 1e-8 { short } else { spacing }
}
