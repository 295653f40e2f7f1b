//! Sums of radial functions. Ordinary kriging and RBF approximation are both this surface, and differ
//! only in how its parameters are chosen.

mod choice;
mod covariance;
mod surface;
mod system;

pub(crate) use self::choice::{Clusters, RADIAL_FUNCTIONS, radial_function, variogram};
pub(crate) use self::covariance::Covariance;
pub use self::covariance::Kernel;
pub(crate) use self::surface::RadialSurface;
pub(crate) use self::system::{Observation, System};
