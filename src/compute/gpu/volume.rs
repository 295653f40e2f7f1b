//! Evaluating a trivariate spline.

impl crate::compute::volume::VolumeStage for super::Gpu {}
