//! The `.sfit` model file. `docs/model-format.md` specifies it.

pub(crate) mod archive;
pub(crate) mod axis;
pub(crate) mod bytes;
pub(crate) mod envelope;

pub use self::envelope::ModelKind;
