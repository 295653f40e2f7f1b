//! Which points a fit is scored on and never sees.

mod folds;
pub(super) mod holdout;

pub(crate) use self::folds::Folds;
pub(super) use self::folds::checked_fold_count;
