//! Penalised least squares in an LR space.

mod assembly;
mod cell_system;
mod moments;
mod roughness;
mod smoothing;

pub(crate) use assembly::NormalEquations;
pub(crate) use moments::Moments;
use roughness::Penalty;
pub(crate) use smoothing::Smoothing;
