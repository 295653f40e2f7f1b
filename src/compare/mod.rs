//! Things side by side.

mod backends;
mod charts;
mod hausdorff;
mod methods;
mod scores;
mod shares;
mod splits;
mod summary;
pub(crate) mod sweep;
mod verdict;

pub use self::backends::{Benchmark, StageTiming, Timing, bench};
pub use self::methods::{CompareOptions, compare};
pub use self::scores::{Comparison, MethodScore};
pub use self::shares::KernelShare;
pub use self::sweep::{Sweep, sweep};
