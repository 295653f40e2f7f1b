//! Penalised least squares in an LR space.

mod assembly;
mod cell_system;
mod moments;
mod roughness;
mod smoothing;

pub(crate) use self::assembly::NormalEquations;
pub(crate) use self::moments::{Moments, Sums};
pub(crate) use self::roughness::{Metric, Penalty};
pub(crate) use self::smoothing::{CellSmoothing, Grain, Smoothing, trend};
