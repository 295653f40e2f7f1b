//! Things side by side.

mod backends;
mod hausdorff;
mod methods;
mod sweep;

pub use backends::{Benchmark, StageTiming, Timing, bench};
pub use methods::{CompareOptions, Comparison, MethodScore, compare};
pub use sweep::{Sweep, sweep};
