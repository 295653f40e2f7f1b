//! The error indicator: how much a split of each cell would lower the squared error.

use glam::DVec2;
use rayon::prelude::*;

use crate::compute::CellResiduals;
use crate::geo::Rect;
use crate::heights::methods::least_squares::{Penalty, Smoothing};
use crate::maths::spline::{Basis, LrSpace};

/// In lattice steps. It caps the depth of the mesh.
const NARROWEST_TO_SPLIT: f64 = 32.0;

/// For each cell, the gain of a line across x and of one across y. Zero means no split.
///
/// `worth` gets a cell's residuals, its penalty, what a split would take off its squares, and the share of each axis in
/// shape that has no known direction.
pub(super) fn gains(
    space: &LrSpace,
    residuals: &[CellResiduals],
    smoothing: &Smoothing,
    worth: impl Fn(&CellResiduals, &Penalty, DVec2, DVec2) -> DVec2 + Sync,
) -> Vec<DVec2> {
    let of_cell = |(rect, sums): (&Rect, &CellResiduals)| {
        let penalty = smoothing.penalty(space.degree(), rect);
        let by_length = penalty.half_size * penalty.half_size / penalty.half_size.length_squared();
        // Such shape may take several splits to reach, so half of it is credited to this one.
        let gain = worth(sums, &penalty, explained(sums) + by_length * sums.shape() / 2.0, by_length);
        DVec2::select(rect.size().cmpge(DVec2::splat(NARROWEST_TO_SPLIT)), gain, DVec2::ZERO)
    };
    space.cells().par_iter().zip(residuals).with_min_len(1024).map(of_cell).collect()
}

/// The squared residuals that are shape beyond doubt, and that the smoothing would let a finer mesh follow.
pub(super) fn shape(space: &LrSpace, residuals: &[CellResiduals], smoothing: &Smoothing) -> f64 {
    let plain = space.cells().iter().zip(residuals).filter(|(_, sums)| sums.shape() > 0.0);
    let within_reach = |(rect, sums): (&Rect, &CellResiduals)| {
        sums.shape() * smoothing.penalty(space.degree(), rect).response(sums.weight()).max_element()
    };
    plain.map(within_reach).sum()
}

/// The squared residuals that have the shape of the probe, beyond what noise would give.
fn explained(sums: &CellResiduals) -> DVec2 {
    // Samples that sit near the probe's zeros say little of it. Evenly spread ones would give 0.076 each.
    let probe_squares = sums.probe_squares.max(DVec2::splat(0.03 * sums.weight() + f64::MIN_POSITIVE));
    // The tilt has a third of the probe's square, and a new line frees about half of it.
    let projection =
        (sums.detail * sums.detail + 1.5 * sums.tilted_detail * sums.tilted_detail) / probe_squares;
    (projection - sums.noise()).max(DVec2::ZERO)
}
