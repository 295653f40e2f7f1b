//! Local means on an LR mesh, over as many cells wherever they are and whatever their size.

use rayon::prelude::*;

use crate::geo::Frame;
use crate::maths::spline::{Basis, LrSpace};

/// Means are taken in f32. With heights in this unit, a thousandth of their range, squares neither vanish nor overflow.
pub(super) const HEIGHT_UNIT: f64 = 1e3 / Frame::HEIGHT_RANGE;

/// Values times their weight, ready to be blurred.
#[inline]
pub(super) fn lanes<const N: usize>(values: [f64; N], weight: f64) -> [f32; N] {
    std::array::from_fn(|lane| (values[lane] * weight) as f32)
}

/// For each cell, the mean over its B-splines of the mean over their supports. The kernel has a standard deviation of
/// a little more than one cell. The caller weights a mean by blurring the weights too.
pub(super) fn blurred<const N: usize>(space: &LrSpace, values: &[[f32; N]]) -> Vec<[f32; N]> {
    let of_splines: Vec<[f32; N]> = (0..space.dimension())
        .into_par_iter()
        .with_min_len(1024)
        .map(|spline| mean(values, &space.supports[spline]))
        .collect();
    (0..values.len())
        .into_par_iter()
        .with_min_len(1024)
        .map(|cell| mean(&of_splines, &space.overlaps[cell]))
        .collect()
}

#[inline]
fn mean<const N: usize>(values: &[[f32; N]], some: &[u32]) -> [f32; N] {
    let mut sums = [0.0; N];
    for &index in some {
        sums.iter_mut().zip(&values[index as usize]).for_each(|(sum, value)| *sum += value);
    }
    let share = (some.len() as f32).recip();
    sums.map(|sum| sum * share)
}
