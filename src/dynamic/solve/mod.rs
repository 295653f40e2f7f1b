//! The control points, curve by curve along u, v and time, and the knots that they need.

mod curve;
mod departure;
mod goal;
mod knots;
mod lattice;
mod layers;
mod time;

pub(super) use self::departure::Gauge;
pub(super) use self::goal::{Goal, check_size};
pub(super) use self::knots::{Refined, refine};
pub(super) use self::lattice::{Lattice, Layout};
pub(super) use self::layers::Solver;
pub(super) use self::time::Course;

#[cfg(test)]
pub(super) use curve::Curves;
