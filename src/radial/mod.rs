//! Sums of radial functions. Ordinary kriging and RBF approximation are both this surface, and differ
//! only in how its parameters are chosen.

mod covariance;
mod surface;
mod system;

pub(crate) use covariance::Covariance;
pub use covariance::Kernel;
pub(crate) use surface::RadialSurface;
pub(crate) use system::{Site, System, terms};
