//! Where nearly all rows lie, whatever a few wild ones do.

use crate::statistics::quantile;

/// The share of the rows that may lie beyond each end of the bulk.
const TAIL: f64 = 0.02;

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
