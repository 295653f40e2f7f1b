//! Sparse LU with partial pivoting. It runs on one thread, so that its bits do not depend on their number.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::lu::{NumericLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, MatMut, Par};

pub(crate) type Entry = Triplet<usize, usize, f64>;

/// Replaces each column by its solution. Entries in one place add up. It gives `None` if the matrix is singular.
pub(crate) fn solve_sparse(entries: &[Entry], mut columns: MatMut<f64>) -> Option<()> {
    let matrix = SparseColMat::try_new_from_triplets(columns.nrows(), columns.nrows(), entries).ok()?;
    let symbolic = factorize_symbolic_lu(matrix.symbolic(), Default::default()).ok()?;
    let scratch =
        (symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default()))
            .or(symbolic.solve_in_place_scratch::<f64>(columns.ncols(), Par::Seq));
    let (mut numeric, mut memory) = (NumericLu::new(), MemBuffer::try_new(scratch).ok()?);
    let stack = MemStack::new(&mut memory);
    let lu =
        symbolic.factorize_numeric_lu(&mut numeric, matrix.as_ref(), Par::Seq, stack, Default::default());
    lu.ok()?.solve_in_place_with_conj(Conj::No, columns.as_mut(), Par::Seq, stack);
    columns.as_ref().is_all_finite().then_some(())
}
