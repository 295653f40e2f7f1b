//! Height fields: z as a function of x and y.

mod batch;
mod change;
pub(crate) mod files;
pub(crate) mod fit;
pub(crate) mod model;
mod pictures;
mod summary;

pub use self::batch::Batch;
pub use self::change::{Change, ChangeReport, diff};
pub use self::fit::{
    Directions, Fit, FitOptions, HeldOut, IhoOrder, Level, LineOffset, Method, Report, Solver, Strategy,
    UncertaintyReport, Weight, fit, fit_owned,
};
pub use self::model::{Lake, Model, SavedGrid, Spline};
