//! Residuals, reduced to statistics for each cell.

use glam::{DVec2, DVec4};
use rayon::prelude::*;

use super::{for_each_lanes, vectorised, whole_lanes};
use crate::compute::{CellResiduals, Cells, Probe, Tolerance};
use crate::geo::{Rect, Run, Samples};
use crate::maths::spline::Patch;

pub(super) fn residuals(
    samples: &Samples,
    cells: Cells,
    tolerance: Tolerance,
    probe: Probe,
) -> Vec<CellResiduals> {
    let of_cell = |cell| {
        let (runs, rect, patch) = (cells.grouping.runs(cell), &cells.rects[cell], &cells.patches[cell]);
        vectorised(
            #[inline(always)]
            || match probe.degree {
                1 => of_runs::<2, true>(samples, runs, rect, patch, tolerance),
                2 => of_runs::<3, true>(samples, runs, rect, patch, tolerance),
                _ => of_runs::<4, true>(samples, runs, rect, patch, tolerance),
            },
        )
    };
    (0..cells.rects.len()).into_par_iter().map(of_cell).collect()
}

/// `ORDER` is the degree + 1.
#[inline(always)]
pub(super) fn of_runs<const ORDER: usize, const PROBED: bool>(
    samples: &Samples,
    runs: &[Run],
    rect: &Rect,
    patch: &Patch,
    tolerance: Tolerance,
) -> CellResiduals {
    let [mut outside, mut worst, mut absolute, mut squares, mut weighted_squares, mut shared] =
        [DVec4::ZERO; 6];
    let [mut detail, mut tilted_detail, mut probe_squares] = [[DVec4::ZERO; 2]; 3];
    let mut previous = [DVec4::ZERO; 3];
    for_each_lanes(
        samples,
        runs,
        rect,
        #[inline(always)]
        |lanes| {
            let residual = lanes.residuals::<ORDER>(patch);
            let (size, weighted) = (residual.abs(), lanes.weight * residual);
            let for_depth = (lanes.height - tolerance.sea_level) * tolerance.per_depth;
            let allowed = for_depth * for_depth + tolerance.fixed * tolerance.fixed;
            outside += if_greater(residual * residual, allowed, DVec4::ONE);
            worst = worst.max(size);
            absolute += size;
            squares += residual * residual;
            weighted_squares += weighted * residual;
            let shifted = |last: DVec4, now: DVec4| DVec4::new(last.w, now.x, now.y, now.z);
            let before = shifted(if lanes.continues { previous[0] } else { DVec4::ZERO }, residual);
            let apart = (shifted(previous[1], lanes.u) - lanes.u).abs()
                + (shifted(previous[2], lanes.v) - lanes.v).abs();
            shared += if_greater(apart, DVec4::ZERO, weighted * before);
            previous = [residual, lanes.u, lanes.v];
            if !PROBED {
                return;
            }
            for (axis, (across, along)) in [(lanes.u, lanes.v), (lanes.v, lanes.u)].into_iter().enumerate() {
                let shape = probe_shape::<ORDER>(across);
                detail[axis] += weighted * shape;
                tilted_detail[axis] += weighted * shape * along;
                probe_squares[axis] += lanes.weight * shape * shape;
            }
        },
    );
    let &[outside, worst, absolute, squares, weighted_squares, shared] =
        whole_lanes(&[outside, worst, absolute, squares, weighted_squares, shared]);
    let [detail, tilted_detail, probe_squares] =
        if PROBED { *whole_lanes(&[detail, tilted_detail, probe_squares]) } else { Default::default() };
    let per_axis = |[x, y]: [DVec4; 2]| DVec2::new(x.element_sum(), y.element_sum());
    CellResiduals {
        count: runs.iter().map(Run::len).sum(),
        outside: outside.element_sum() as u32,
        worst: worst.max_element(),
        absolute: absolute.element_sum(),
        squares: squares.element_sum(),
        weighted_squares: weighted_squares.element_sum(),
        shared: shared.element_sum(),
        detail: per_axis(detail),
        tilted_detail: per_axis(tilted_detail),
        probe_squares: per_axis(probe_squares),
    }
}

/// `value` in the lanes where a > b, and zero in the others. glam's masks would be packed into bits and back.
#[inline(always)]
fn if_greater(a: DVec4, b: DVec4, value: DVec4) -> DVec4 {
    let lane =
        |lane: usize| f64::from_bits(value[lane].to_bits() & u64::from(a[lane] > b[lane]).wrapping_neg());
    DVec4::new(lane(0), lane(1), lane(2), lane(3))
}

#[inline(always)]
fn probe_shape<const ORDER: usize>(at: DVec4) -> DVec4 {
    let (Probe { even, odd, .. }, square) = (Probe::for_degree(ORDER - 1), at * at);
    match ORDER {
        2 => square * even.y + even.x,
        3 => (square * odd.y + odd.x) * at,
        _ => (square * even.z + even.y) * square + even.x,
    }
}
