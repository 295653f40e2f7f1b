//! Linear algebra.

mod conjugate_gradients;

pub(crate) use conjugate_gradients::{Convergence, Effort, conjugate_gradients, conjugate_gradients_within};
