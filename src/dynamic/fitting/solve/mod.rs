//! The control points, curve by curve along u, v and time, and the knots that they need.

mod curve;
mod departure;
mod grid;
mod knots;
mod layers;
mod limits;
mod time;

pub(super) use self::departure::DepartureMeter;
pub(super) use self::grid::{ParameterGrid, Parametrisation};
pub(super) use self::knots::{Refined, refine};
pub(super) use self::layers::LayerSolver;
pub(crate) use self::limits::{MOST_COEFFICIENTS, RefinementLimits, check_size};
pub(super) use self::time::TimeSplines;

#[cfg(test)]
pub(crate) use curve::Curves;
