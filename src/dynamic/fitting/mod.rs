//! The stages of a fit, from readings to control points.

pub(super) mod completion;
pub(super) mod job;
pub(super) mod solve;
