//! Fits smooth, compact spline surfaces to point clouds, on the GPU or the CPU.
//!
//! Data flows one way: a [`Cloud`] is [`fit`] into a [`Model`], and grids, pictures and values are
//! queries on the model.
//!
//! ```
//! use seafit::{Backend, FitOptions, Synthetic};
//!
//! let cloud = Synthetic::A.generate(10_000, 0);
//! let mut options = FitOptions::default();
//! options.tolerance = Some(0.01);
//!
//! let backend = Backend::auto();
//! let fit = seafit::fit(&cloud, &options, &backend, |_progress| ())?;
//! assert!(fit.report.accuracy.max_error <= 0.01);
//!
//! let heights = fit.model.evaluate(&[[0.0, 0.0], [9.0, 9.0]], &backend)?;
//! assert!(heights[0].abs() < 0.01 && heights[1].is_nan());
//! # Ok::<(), seafit::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

// A module imports only from those below it.
mod io;

mod render;

mod compare;

pub mod dynamic;
pub mod multipatch;

mod fit;
pub mod implicit;

mod model;

mod assess;

mod compute;

mod radial;

mod solve;

mod solid;
mod spline;

mod cloud;

mod error;
mod numbers;
mod progress;
mod ragged;
mod random;
mod statistics;

pub use assess::{Accuracy, Validation};
pub use cloud::{Cloud, Crs, Positive, Region, Synthetic};
pub use compare::{
    Benchmark, CompareOptions, Comparison, MethodScore, StageTiming, Sweep, Timing, bench, compare, sweep,
};
pub use compute::{Adapter, Backend, GpuTraffic};
pub use error::{Error, ErrorKind, Result};
pub use fit::{
    Directions, Fit, FitOptions, HeldOut, Level, Method, Report, Solver, StopReason, Strategy, Weight, fit,
};
pub use io::{Batch, Column, Decimal, ModelKind, ReadOptions, check_outputs};
pub use model::{
    Band, Border, Contour, ContourOptions, Contours, Grid, GridOptions, GridReport, Model, QueryReport,
};
pub use progress::Progress;
pub use radial::Kernel;
pub use render::{Picture, PlotOptions};
pub use solid::TriangleMesh;
