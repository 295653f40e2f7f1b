//! Splits and error measures.

mod accuracy;
mod split;
mod validation;

pub use self::accuracy::Accuracy;
pub(crate) use self::split::{Split, deal_into_folds};
pub use self::validation::Validation;
