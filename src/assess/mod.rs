//! Splits and error measures.

mod accuracy;
mod split;
mod validation;

pub use accuracy::Accuracy;
pub(crate) use split::{Split, deal_into_folds};
pub use validation::Validation;
