//! Height fields to and from files.

mod g2;
mod open;
mod residuals;
mod sfit;
