//! The CPU against a GPU at rising sizes, to find where the GPU starts to gain.

use serde::Serialize;

use super::backends::height_field;
use crate::{Backend, Benchmark, Cloud, FitOptions, Result};

const FEWEST_POINTS: usize = 5000;
/// From one size to the next.
const GROWTH: usize = 3;

/// The outcome of [`sweep()`]. The fields are the keys of its JSON report.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Sweep {
    /// From the smallest to the whole cloud.
    pub sizes: Vec<Benchmark>,
    /// The size from which on the GPU made the whole fit sooner, if there is one.
    pub crossover: Option<usize>,
}

/// Times the stages of a height field, as [`bench`](crate::bench()) does, on the cloud and on every third,
/// ninth and so on of its points.
///
/// # Errors
/// As [`fit`](crate::fit()).
pub fn sweep(cloud: &Cloud, options: &FitOptions, gpu: Option<&Backend>) -> Result<Sweep> {
    let count = cloud.points.len();
    let next = |stride: &usize| Some(stride * GROWTH).filter(|stride| count / stride >= FEWEST_POINTS);
    let strides: Vec<usize> = std::iter::successors(Some(1), next).collect();
    let timed = |&stride: &usize| {
        height_field(&cloud.subset(&(0..count).step_by(stride).collect::<Vec<_>>()), options, gpu)
    };
    // The first fit on a device also builds its pipelines.
    strides.last().map(timed).transpose()?;
    let sizes: Vec<Benchmark> = strides.iter().rev().map(timed).collect::<Result<_>>()?;
    let gpu_wins = |size: &&Benchmark| {
        size.stages.last().is_some_and(|whole| whole.gpu.is_some_and(|gpu| gpu.seconds < whole.cpu_seconds))
    };
    Ok(Sweep { crossover: sizes.iter().rev().take_while(gpu_wins).last().map(|size| size.points), sizes })
}
