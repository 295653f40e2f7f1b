//! Dense LU with partial pivoting. It runs on one thread, so that its bits do not depend on their number.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::{factor, solve};
use faer::perm::PermRef;
use faer::{Mat, MatMut, Par};

pub(crate) struct Lu {
    factors: Mat<f64>,
    order: [Vec<usize>; 2],
}

impl Lu {
    /// A singular matrix gives solutions that are not finite.
    pub fn new(mut matrix: Mat<f64>) -> Self {
        let size = matrix.nrows();
        let (mut forward, mut backward) = (vec![0; size], vec![0; size]);
        let mut memory = MemBuffer::new(factor::lu_in_place_scratch::<usize, f64>(
            size,
            size,
            Par::Seq,
            Default::default(),
        ));
        factor::lu_in_place(
            matrix.as_mut(),
            &mut forward,
            &mut backward,
            Par::Seq,
            MemStack::new(&mut memory),
            Default::default(),
        );
        Self { factors: matrix, order: [forward, backward] }
    }

    pub fn size(&self) -> usize {
        self.factors.nrows()
    }

    /// Replaces each column by its solution.
    pub fn solve(&self, columns: MatMut<f64>) {
        let order = PermRef::new_checked(&self.order[0], &self.order[1], self.size());
        let mut memory = MemBuffer::new(solve::solve_in_place_scratch::<usize, f64>(
            self.size(),
            columns.ncols(),
            Par::Seq,
        ));
        solve::solve_in_place(
            self.factors.as_ref(),
            self.factors.as_ref(),
            order,
            columns,
            Par::Seq,
            MemStack::new(&mut memory),
        );
    }

    /// The logarithm of the determinant's size.
    pub fn log_determinant(&self) -> f64 {
        (0..self.size()).map(|index| self.factors[(index, index)].abs().ln()).sum()
    }
}

/// The X of A·X = B, which is not finite if A is singular.
pub(crate) fn solve_dense(matrix: Mat<f64>, mut right: Mat<f64>) -> Mat<f64> {
    Lu::new(matrix).solve(right.as_mut());
    right
}
