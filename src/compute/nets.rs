//! Evaluating biquintic patches.

pub(crate) trait NetStage {}
