//! The one way from soundings to a model and its report.
//!
//! A [`Survey`](super::survey::Survey) is cut into [`Part`](super::survey::Part)s, and the options resolve to a
//! [`Recipe`](super::options::Recipe). Each part is [`solve`]d and [`assess`]ed, and the results are [`assemble`]d. A whole
//! fit is the case of one part. Tiles, their pilots and the folds of a validation are parts too.

mod assemble;
mod assess;
mod refit;
mod selection;
mod solve;
#[cfg(test)]
pub(super) mod tests;
mod warnings;
mod whole;

pub use self::assemble::Fit;
pub(super) use self::assemble::assemble;
pub(super) use self::assess::{Figures, PartFit, fit_part};
#[cfg(test)]
pub(super) use self::refit::held_out_error;
pub(crate) use self::selection::{MOST_POINTS as MOST_POINTS_TO_SELECT, fit_fold};
pub(super) use self::solve::{Solved, header, solve};
pub(super) use self::whole::fit_read;
pub use self::whole::{fit, fit_owned};
