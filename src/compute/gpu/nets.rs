//! Evaluating biquintic patches.

impl crate::compute::nets::NetStage for super::Gpu {}
