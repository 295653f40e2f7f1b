//! Where nearly all rows lie, whatever a few wild ones do.

use rayon::prelude::*;

use crate::base::statistics::quantile;

/// The share of the rows that may lie beyond each end of the bulk.
const TAIL: f64 = 0.02;
const ROWS_PER_TASK: usize = 1 << 16;

/// Evenly spread rows that pass a test: a few thousand, or all if those would be too few.
pub(super) fn sample<const N: usize>(rows: &[[f64; N]], passes: impl Fn(&[f64; N]) -> bool) -> Vec<[f64; N]> {
    let every =
        |step: usize| rows.iter().step_by(step).filter(|row| passes(row)).copied().collect::<Vec<_>>();
    // An odd step does not stay on one beam of a swath.
    Some(every((rows.len() >> 12) | 1)).filter(|some| some.len() >= 64).unwrap_or_else(|| every(1))
}

/// The range of a column without its tails.
pub(super) fn range<const N: usize>(rows: &[[f64; N]], column: usize) -> [f64; 2] {
    [TAIL, 1.0 - TAIL].map(|share| quantile(rows.iter().map(|row| row[column]), share))
}

/// The least and the greatest of each column. NaN is ignored.
pub(super) fn bounds<const N: usize>(rows: &[[f64; N]]) -> [[f64; 2]; N] {
    let empty = [[f64::INFINITY, f64::NEG_INFINITY]; N];
    let of_part = |part: &[[f64; N]]| {
        let mut bounds = empty;
        for row in part {
            for ([least, greatest], &value) in bounds.iter_mut().zip(row) {
                *least = if value < *least { value } else { *least };
                *greatest = if value > *greatest { value } else { *greatest };
            }
        }
        bounds
    };
    let union = |a: [[f64; 2]; N], b: [[f64; 2]; N]| {
        std::array::from_fn(|at| [a[at][0].min(b[at][0]), a[at][1].max(b[at][1])])
    };
    rows.par_chunks(ROWS_PER_TASK).map(of_part).reduce(|| empty, union)
}

/// How many rows pass a test.
pub(super) fn count<const N: usize>(rows: &[[f64; N]], passes: impl Fn(&[f64; N]) -> bool + Sync) -> usize {
    rows.par_chunks(ROWS_PER_TASK).map(|part| part.iter().filter(|row| passes(row)).count()).sum()
}
