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
mod compare;

pub mod multipatch;

pub mod dynamic;
mod heights;
pub mod implicit;

mod report;

mod assess;
mod scan;

mod compute;

mod formats;

mod draw;

mod maths;

mod geo;

mod base;

pub use assess::{Accuracy, Validation};
pub use base::cancel::CancelToken;
pub use base::error::{Error, ErrorKind, Result};
pub use base::message::{Message, OptionName};
pub use base::progress::Progress;
pub use compare::{
    Benchmark, CompareOptions, Comparison, KernelShare, MethodScore, StageTiming, Sweep, Timing, bench,
    compare, sweep,
};
pub use compute::{Adapter, Backend, GpuTraffic, silence_drivers};
pub use draw::{Picture, PlotOptions};
pub use formats::{
    Column, Condition, Decimal, LineSource, ModelKind, Queries, ReadOptions, check_outputs, discard_drafts,
    usual_scratch,
};
pub use geo::{
    Band, Border, Breaklines, Cloud, Contour, ContourOptions, Contours, Crs, Grid, GridOptions, GridReport,
    GridTemplate, Positive, Region, Shoreline, Synthetic, TriangleMesh, Unit,
};
pub use heights::tiles;
pub use heights::{
    Batch, Change, ChangeReport, Directions, Fit, FitOptions, HeldOut, IhoOrder, Lake, Level, LineOffset,
    Method, Model, Report, SavedGrid, Solver, Spline, Strategy, UncertaintyReport, Weight, diff, fit,
    fit_owned,
};
pub use maths::radial::Kernel;
pub use report::{QueryReport, StopReason};
