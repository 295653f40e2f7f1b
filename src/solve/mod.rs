//! Linear algebra.

mod conjugate_gradients;
mod dense;

pub(crate) use conjugate_gradients::{Convergence, Effort, conjugate_gradients, conjugate_gradients_within};
pub(crate) use dense::Lu;
