//! Things side by side.

mod backends;

pub use backends::{Benchmark, StageTiming, Timing, bench};
