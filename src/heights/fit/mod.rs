//! Fitting height fields.

mod choices;
mod constants;
mod cross_validation;
mod guides;
mod holdout;
mod job;
mod key_points;
mod least_squares;
mod lines;
mod lr;
mod mba;
mod memory;
mod options;
mod outcome;
mod prepared;
mod radial;
mod report;
mod selection;
mod shared;
mod shoal_safe;
mod spikes;
mod stopping;
mod survey;
#[cfg(test)]
mod tests;
pub mod tiles;
mod uncertainty;
mod validation;
mod warnings;
mod whole;
mod wqisa;

pub use self::choices::{Directions, IhoOrder, Method, Strategy};
pub(crate) use self::cross_validation::Folds;
pub(crate) use self::guides::{GuideReport, Miss};
pub use self::lines::LineOffset;
pub(crate) use self::lines::levelled;
pub use self::options::FitOptions;
pub(crate) use self::report::Warning;
pub use self::report::{HeldOut, Level, Report, Solver, UncertaintyReport};
pub(crate) use self::survey::Survey;
pub use self::whole::{Fit, fit, fit_owned};
pub use self::wqisa::Weight;
