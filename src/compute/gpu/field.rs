//! The host's side of the kernels that sample an implicit field.

impl crate::compute::field::FieldStage for super::Gpu {}
