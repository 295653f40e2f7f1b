//! Evaluating a trivariate spline.

pub(crate) trait VolumeStage {}
