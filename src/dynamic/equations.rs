//! The sparse equations of a dynamic surface.

use faer::MatMut;

use crate::maths::solve::{Entry, solve_sparse};
use crate::{Error, Result};

/// Replaces each column by its solution.
pub(super) fn solve(entries: &[Entry], columns: MatMut<f64>) -> Result<()> {
    solve_sparse(entries, columns).ok_or_else(unsolvable)
}

pub(super) fn unsolvable() -> Error {
    Error::points(
        "the equations of the spline have no solution",
        "round positions or times that all but coincide",
    )
}
