//! The `.sfit` model file. `docs/model-format.md` specifies it.

mod bytes;
mod dynamic;
mod envelope;
mod heights;
mod lr;
mod multipatch;
mod radial;
mod tensor;
#[cfg(test)]
mod tests;

pub use envelope::ModelKind;
