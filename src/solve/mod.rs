//! Every linear solver.

mod cholesky;
pub(crate) mod conjugate_gradients;
mod dense;
mod sparse_lu;

pub(crate) use self::cholesky::Cholesky;
pub(crate) use self::conjugate_gradients::{
    Convergence, Effort, conjugate_gradients, conjugate_gradients_within,
};
pub(crate) use self::dense::{Lu, solve_dense};
pub(crate) use self::sparse_lu::{Entry, solve_sparse};
