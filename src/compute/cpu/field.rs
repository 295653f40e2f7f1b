//! Sampling an implicit field.

impl crate::compute::field::FieldStage for super::Cpu {}
