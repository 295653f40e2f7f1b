//! Fits a scan with biquintic patches that join smoothly, one for each face of a quad mesh.
//!
//! Every basis function has a continuous tangent plane already, so a [`fit`] is plain sparse least
//! squares. The space is that of Marsala, Mantzaflaris and Mourrain, *Point Cloud Fitting by G1 Smooth
//! Spline Functions*. The [`Mesh`] may have any topology, and one is made for a scan without.
//!
//! ```
//! use seafit::multipatch::{Options, Scan, Site, fit};
//! use seafit::{Backend, Cloud};
//!
//! let on_sphere = |step: i32| {
//!     let (z, angle) = (f64::from(2 * step + 1) / 4000.0 - 1.0, 2.399_963 * f64::from(step));
//!     let radius = (1.0 - z * z).sqrt();
//!     [radius * angle.cos(), radius * angle.sin(), z]
//! };
//! let scan = Scan::from(Cloud::new((0..4000).map(on_sphere).collect()));
//! let backend = Backend::cpu();
//! let fit = fit(&scan, None, &Options::default(), &backend, |_progress| ())?;
//! assert!(fit.report.accuracy.max_error < 1e-3 && fit.report.max_normal_jump < 1e-12);
//!
//! let point = fit.surface.evaluate(&[Site { face: 0, u: 0.5, v: 0.5 }], &backend)?[0];
//! assert!((point.position[2] - point.normal[2]).abs() < 1e-2);
//! # Ok::<(), seafit::Error>(())
//! ```

mod basis;
mod files;
mod fitting;
mod mesh;
mod options;
mod picture;
mod projection;
mod quality;
mod report;
mod scan;
mod summary;
mod surface;
#[cfg(test)]
pub(crate) mod tests;
mod workload;

pub use self::fitting::job::{Fit, fit};
pub use self::mesh::Mesh;
pub(crate) use self::mesh::{MOST_FACES, NodeNumbering, Topology};
pub use self::options::{ExportOptions, Format, Options, Unit};
pub use self::report::{Mending, MeshSource, Report, Round, StopReason};
pub use self::scan::Scan;
pub(crate) use self::surface::Header;
pub use self::surface::{Residuals, Surface};
pub(crate) use self::workload::Workload;
pub use crate::compute::nets::{Site, SurfacePoint};
