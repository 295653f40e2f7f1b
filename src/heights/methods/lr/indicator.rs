//! The error indicator: how much a split of each cell would lower the squared error.

use glam::DVec2;
use rayon::prelude::*;

use super::state::State;
use crate::compute::CellResiduals;
use crate::heights::methods::least_squares::Smoothing;
use crate::maths::spline::Basis;

/// In lattice steps. It caps the depth of the mesh.
const NARROWEST_TO_SPLIT: f64 = 32.0;

/// What a line across x, and one across y, would do for a cell.
#[derive(Clone, Copy)]
pub(super) struct Promise {
    /// What it would take off the squares, were there no smoothing.
    pub gain: DVec2,
    /// The share of that which the smoothing would let pass.
    pub response: DVec2,
    /// The share of each axis in shape that has no known direction, or 0 if the cell is too narrow to be split.
    pub by_length: DVec2,
}

pub(super) fn promises(state: &State, smoothing: &Smoothing) -> Vec<Promise> {
    let of_cell = |(cell, sums): (usize, &CellResiduals)| {
        let penalty = state.penalty(smoothing, cell);
        let is_wide = state.surface.space.cells()[cell].size().cmpge(DVec2::splat(NARROWEST_TO_SPLIT));
        let by_length = penalty.half_size * penalty.half_size / penalty.half_size.length_squared();
        // Such shape may take several splits to reach, so half of it is credited to this one.
        let gain = explained(sums) + by_length * sums.shape() / 2.0;
        let [gain, by_length] = [gain, by_length].map(|value| DVec2::select(is_wide, value, DVec2::ZERO));
        Promise { gain, response: penalty.response(sums.weight() * state.field[cell].grain.trust), by_length }
    };
    state.residuals.par_iter().enumerate().with_min_len(1024).map(of_cell).collect()
}

/// The squared residuals that are shape beyond doubt, and that the smoothing would let a finer mesh follow.
pub(super) fn shape(state: &State, smoothing: &Smoothing) -> f64 {
    let plain = state.residuals.iter().enumerate().filter(|(_, sums)| sums.shape() > 0.0);
    plain
        .map(|(cell, sums)| {
            sums.shape() * state.penalty(smoothing, cell).response(sums.weight()).max_element()
        })
        .sum()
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
