//! The `.sfit` model file. `docs/model-format.md` specifies it.

mod bytes;
mod envelope;
mod heights;
mod lr;
mod radial;
mod tensor;
#[cfg(test)]
mod tests;
