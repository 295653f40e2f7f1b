//! Splits and error measures.

mod accuracy;
mod score;
mod split;
mod validation;

pub use self::accuracy::Accuracy;
pub(crate) use self::score::Score;
pub(crate) use self::split::deal_into_folds;
pub use self::validation::Validation;
