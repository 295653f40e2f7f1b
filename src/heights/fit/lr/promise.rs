//! How much a split of each cell promises to lower the squared error, beyond what noise would give.

use glam::DVec2;
use rayon::prelude::*;

use crate::compute::CellResiduals;
use crate::geo::Rect;
use crate::heights::fit::job::{Job, Measurement};
use crate::heights::fit::stopping::has_plain_shape;
use crate::spline::{Basis, LrSpace};

/// In lattice steps. It caps the depth of the mesh.
const NARROWEST_TO_SPLIT: u32 = 32;
/// Shape that is too fine for one split takes several to reach, so only this share of it is credited.
const CREDIT_FOR_FINER_SHAPE: f64 = 0.4;

/// For each cell, the promise of a line across x and of one across y. Zero means no split.
pub(super) fn of_cells(job: &Job, space: &LrSpace, measurement: &Measurement, stalled: bool) -> Vec<DVec2> {
    let (tolerance, step) = (job.tolerance().map(|tolerance| tolerance.fixed), job.frame.step());
    // Once the fit as a whole has stalled, all else is noise.
    let only_plain_shape = stalled && measurement.cells.iter().any(has_plain_shape);
    let blocking = tolerance.map(|_| blocking_cells(space, &measurement.cells));
    let of_cell = |(cell, (rect, sums)): (usize, (&Rect, &CellResiduals))| {
        let size = rect.size() * step;
        let by_length = size * size / size.length_squared();
        let promise = match tolerance.zip(blocking.as_ref()) {
            _ if sums.count < 2 => DVec2::ZERO,
            // A little for any cell out of tolerance, so that its turn comes.
            Some((tolerance, _)) if sums.outside > 0 => {
                gain(sums, by_length) + by_length * 1e-3 * tolerance * tolerance
            }
            Some((_, blocking)) if blocking[cell] => gain(sums, by_length),
            None if !only_plain_shape || has_plain_shape(sums) => gain(sums, by_length),
            _ => DVec2::ZERO,
        };
        DVec2::select(rect.size().cmpge(DVec2::splat(NARROWEST_TO_SPLIT.into())), promise, DVec2::ZERO)
    };
    space.cells().par_iter().zip(&measurement.cells).enumerate().map(of_cell).collect()
}

/// The cells that touch a much smaller one with points out of tolerance. The surface is smooth across
/// their border, so the small cell cannot mend its misfit while they stay whole.
fn blocking_cells(space: &LrSpace, residuals: &[CellResiduals]) -> Vec<bool> {
    let rects = space.cells();
    let around = |(rect, _): (&Rect, &CellResiduals)| {
        let mut touching = Vec::new();
        space.mesh.cells_in(
            &Rect { min: rect.min.map(|edge| edge.saturating_sub(1)), max: rect.max.map(|edge| edge + 1) },
            &mut touching,
        );
        touching.retain(|&other| {
            rects[other as usize].size().element_product() >= 8.0 * rect.size().element_product()
        });
        touching
    };
    let found: Vec<u32> =
        rects.par_iter().zip(residuals).filter(|(_, sums)| sums.outside > 0).flat_map_iter(around).collect();
    let mut blocking = vec![false; rects.len()];
    found.into_iter().for_each(|cell| blocking[cell as usize] = true);
    blocking
}

/// `by_length` shares out, between the axes, the shape that has no known direction.
fn gain(sums: &CellResiduals, by_length: DVec2) -> DVec2 {
    // Samples that sit near the probe's zeros say little of it. Evenly spread ones would give 0.076 each.
    let mean_weight = sums.weighted_squares / sums.squares.max(f64::MIN_POSITIVE);
    let probe_squares = sums.probe_squares.max(DVec2::splat(0.03 * mean_weight * f64::from(sums.count)));
    // The tilt has a third of the probe's square, and a new line frees about half of it.
    let explained =
        (sums.detail * sums.detail + 1.5 * sums.tilted_detail * sums.tilted_detail) / probe_squares;
    let finer_shape = (sums.shared - sums.shared_by_chance()).max(0.0);
    (explained - sums.noise()).max(DVec2::ZERO) + CREDIT_FOR_FINER_SHAPE * finer_shape * by_length
}
