//! Height fields: z as a function of x and y.

mod batch;
mod files;
pub(crate) mod fit;
pub(crate) mod model;
mod pictures;
mod summary;

pub use self::batch::Batch;
pub use self::fit::{
    Directions, Fit, FitOptions, HeldOut, Level, Method, Report, Solver, Strategy, Weight, fit,
};
pub use self::model::{Model, Spline};
