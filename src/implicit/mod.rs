//! Turns an outline into a closed curve, or a scan into a watertight mesh or an open sheet, and checks
//! its topology.
//!
//! A [`Scheme`] fits a field to the [`Points`] that is zero on them and negative inside. The field is
//! sampled along its zero level, which marching squares or cubes then extracts. The [`Report`] tells
//! whether that level has the shape that the points meant.
//!
//! ```
//! use seafit::Backend;
//! use seafit::implicit::{Options, Points, Shape, reconstruct};
//!
//! let corners = [[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [0.0, 1.0]];
//! let result = reconstruct(&Points::outline(&corners, None), &Options::default(), &Backend::cpu())?;
//! assert_eq!((result.report.components, result.report.in_order), (1, Some(true)));
//! assert!(matches!(&result.shape, Shape::Curves(curves) if curves[0].closed));
//! assert!(result.values(&[[1.0, 0.5, 0.0]])[0] < 0.0);
//! # Ok::<(), seafit::Error>(())
//! ```

mod contour;
mod fields;
mod files;
mod input;
mod job;
mod options;
mod pictures;
mod report;
mod result;
mod sampling;
mod summary;
#[cfg(test)]
mod tests;
mod topology;
mod trim;
mod workload;

pub use self::input::Points;
pub use self::job::reconstruct;
pub use self::options::{DrawOptions, Layer, Normals, Options, Scheme, Shift};
pub use self::report::{Angles, Component, NormalSource, Report};
pub use self::result::{Curve, PlacedPoint, Reconstruction, Shape};
pub(crate) use self::workload::Workload;
