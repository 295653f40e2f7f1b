//! Height fields: z as a function of x and y.

// A module imports only from those below it.
pub mod tiles;

pub(crate) mod pipeline;

mod methods;
mod uncertainty;

pub(crate) mod validation;

pub(crate) mod survey;

mod constraints;

mod change;
mod pictures;
mod summary;

mod report;

pub(crate) mod files;

pub(crate) mod model;

mod options;

pub use self::change::{Change, ChangeReport, diff};
pub use self::model::{Lake, Model, SavedGrid, Spline};
pub use self::options::{Directions, FitOptions, IhoOrder, Method, Strategy, Weight};
pub use self::pipeline::{Fit, fit, fit_owned};
pub use self::report::{HeldOut, Level, LineOffset, Report, Solver, UncertaintyReport};
pub use self::summary::Batch;
