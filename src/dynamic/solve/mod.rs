//! The control points, curve by curve along u, v and time, and the knots that they need.

mod curve;
mod departure;
mod goal;
mod knots;
mod lattice;
mod layers;
mod time;

pub(super) use departure::Gauge;
pub(super) use goal::{Goal, check_size};
pub(super) use knots::{Refined, refine};
pub(super) use lattice::{Lattice, Layout};
pub(super) use layers::Solver;
pub(super) use time::Course;

#[cfg(test)]
pub(super) use curve::Curves;
