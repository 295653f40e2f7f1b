//! Dense linear systems.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::{factor, solve};
use faer::{Mat, Par};

/// The solution of `matrix · x = right`, which is not finite if the matrix is singular. It runs on one
/// thread, so that its rounding does not depend on how many there are.
pub(super) fn solved(mut matrix: Mat<f64>, mut right: Mat<f64>) -> Mat<f64> {
    let size = matrix.nrows();
    let (mut order, mut inverse_order) = (vec![0usize; size], vec![0; size]);
    let to_factor = factor::lu_in_place_scratch::<usize, f64>(size, size, Par::Seq, Default::default());
    let to_solve = solve::solve_in_place_scratch::<usize, f64>(size, right.ncols(), Par::Seq);
    let mut scratch = MemBuffer::new(to_factor.or(to_solve));
    let stack = MemStack::new(&mut scratch);
    let (_, rows) = factor::lu_in_place(
        matrix.as_mut(),
        &mut order,
        &mut inverse_order,
        Par::Seq,
        stack,
        Default::default(),
    );
    solve::solve_in_place(matrix.as_ref(), matrix.as_ref(), rows, right.as_mut(), Par::Seq, stack);
    right
}
