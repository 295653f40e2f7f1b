//! Sampling an implicit field.

pub(crate) trait FieldStage {}
