//! Every linear solver.

mod cholesky;
mod conjugate_gradients;
mod dense;
mod small;
mod sparse_lu;
mod subdomains;
mod symmetric;

pub(crate) use self::cholesky::Cholesky;
#[cfg(test)]
pub(crate) use self::conjugate_gradients::Symmetric;
pub(crate) use self::conjugate_gradients::{Effort, conjugate_gradients, conjugate_gradients_within};
pub(crate) use self::dense::{Lu, solve_dense};
pub(crate) use self::small::{SmallCholesky, dot};
pub(crate) use self::sparse_lu::{Entry, solve_sparse};
pub(crate) use self::subdomains::{Numbering, Subdomain, SubdomainMatrix};
pub(crate) use self::symmetric::LowerHalf;
