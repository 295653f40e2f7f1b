//! Things side by side.

mod backends;
mod charts;
mod hausdorff;
mod methods;
mod shares;
mod summary;
pub(crate) mod sweep;

pub use self::backends::{Benchmark, StageTiming, Timing, bench};
pub use self::methods::{CompareOptions, Comparison, MethodScore, compare};
pub use self::shares::KernelShare;
pub use self::sweep::{Sweep, sweep};
