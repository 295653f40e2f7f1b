//! Height fields to and from files.

mod g2;
mod open;
mod residuals;
pub(crate) mod sfit;
