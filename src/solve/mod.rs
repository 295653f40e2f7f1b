//! Linear algebra.

mod cholesky;
pub(crate) mod conjugate_gradients;
mod dense;
pub(crate) mod sparse_lu;

pub(crate) use self::cholesky::SparseSystem;
pub(crate) use self::conjugate_gradients::{
    Convergence, Effort, conjugate_gradients, conjugate_gradients_within,
};
pub(crate) use self::dense::Lu;
