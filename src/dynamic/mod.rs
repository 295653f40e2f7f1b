//! Turns the readings of scattered stations into one surface in space and time that passes through them all.
//!
//! This is key-point interpolation (KPI), after Wang, Jiang, Huo, Ye, Su, Lu and Zheng. The area is mapped
//! to the unit square, kriging fills a grid there, and a cubic spline approximates that grid while it meets
//! the [`Readings`] exactly. The [`Model`] answers at any place and time.
//!
//! ```
//! use seafit::Backend;
//! use seafit::dynamic::{Options, Readings, fit};
//!
//! // x, y, time and value
//! let rows = vec![
//!     [0.0, 0.0, 0.0, 10.0], [4.0, 0.0, 0.0, 12.0], [1.0, 3.0, 0.0, 9.0],
//!     [0.0, 0.0, 6.0, 14.0], [4.0, 0.0, 6.0, 15.0], [1.0, 3.0, 6.0, 11.0],
//! ];
//! let model = fit(&Readings::new(rows, None)?, &Options::default(), |_progress| ())?.model;
//! let values = model.evaluate(&[[4.0, 0.0, 6.0], [2.0, 1.0, 3.0], [2.0, 1.0, 7.0]], &Backend::cpu())?;
//! assert!((values[0] - 15.0).abs() < 1e-9 && (11.0..13.0).contains(&values[1]) && values[2].is_nan());
//! # Ok::<(), seafit::Error>(())
//! ```

mod chart;
mod clock;
mod equations;
mod files;
mod fitting;
mod grid;
mod model;
mod options;
mod packing;
mod pictures;
mod readings;
mod report;
mod summary;
#[cfg(test)]
pub(crate) mod tests;
mod workload;

pub(crate) use self::chart::Chart;
#[doc(hidden)]
pub use self::clock::Clock;
pub use self::fitting::job::{Fit, fit, fit_cancellable};
pub(crate) use self::model::Header;
pub use self::model::Model;
pub use self::options::{FrameOptions, Method, Options, TimeFormat, WideOptions};
pub(crate) use self::packing::{Packed, Packing};
pub(crate) use self::pictures::Animation;
pub use self::readings::Readings;
pub use self::report::{BorderReport, MethodScore, Report, Variogram};
pub(crate) use self::workload::Workload;
use crate::base::statistics::extremes;

fn range(values: impl IntoIterator<Item = f64>) -> f64 {
    let [low, high] = extremes(values);
    high - low
}
