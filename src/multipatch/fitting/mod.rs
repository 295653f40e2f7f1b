//! The stages of a fit, from a mesh and a scan to patches.

pub(super) mod alignment;
pub(super) mod automatic;
pub(super) mod correction;
pub(super) mod job;
pub(super) mod least_squares;
pub(super) mod smoothing;
pub(super) mod start;
