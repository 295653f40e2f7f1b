//! Things side by side.

mod backends;
mod hausdorff;
mod methods;

pub use backends::{Benchmark, StageTiming, Timing, bench};
pub use methods::{CompareOptions, Comparison, MethodScore, compare};
