//! From a field to its contour, on a back end.

use glam::DVec3;

use super::contour::{LevelSet, NarrowBand, SamplingGrid};
use super::fields::{BATCH, Function};
use crate::compute::Stages;
use crate::compute::field::Field;
use crate::{Adapter, Backend, Error, GpuTraffic, Result};

/// What the sampling took.
#[derive(Default)]
pub(super) struct SamplingCost {
    pub samples: usize,
    pub redone: usize,
    pub gpu: Option<(Adapter, GpuTraffic)>,
}

/// The zero level of the function: all of it for a global scheme, and for local fits the parts that pass
/// through the cell of a point.
pub(super) fn contour(
    function: &Function,
    grid: &SamplingGrid,
    points: &[DVec3],
    backend: &Backend,
) -> Result<(LevelSet, SamplingCost)> {
    let on = |stages: &dyn Stages| {
        let (before, mut cost) = (backend.traffic(), SamplingCost::default());
        let sample = function.sampler(stages)?;
        let everywhere = !matches!(function, Function::Staged(Field::Blend(_)));
        // A GPU cuts its own batches, to suit its buffers.
        let batch = if stages.gpu().is_some() { usize::MAX } else { BATCH };
        let mut band = NarrowBand::track(grid, points, everywhere, &mut |positions| {
            let mut values = Vec::with_capacity(positions.len());
            for positions in positions.chunks(batch) {
                backend.cancel().check()?;
                let sampled = sample(positions)?;
                cost.redone += sampled.redone;
                values.extend(sampled.values);
            }
            cost.samples += positions.len();
            finite(values)
        })?;
        cost.gpu = stages.gpu().map(|(adapter, traffic)| (adapter, traffic.since(before)));
        if cost.gpu.is_some() {
            band.settle(&mut |positions| finite(function.exact(positions)))?;
        }
        Ok((LevelSet::through(&band), cost))
    };
    match function {
        Function::Staged(field) => backend.run(field.work(grid.likely_samples()), on),
        Function::Polynomial(_) => Backend::cpu().run(0, on),
    }
}

fn finite(values: Vec<f64>) -> Result<Vec<f64>> {
    let refusal = || Error::points("the field is not finite everywhere", "try another scheme");
    values.iter().all(|value| value.is_finite()).then_some(values).ok_or_else(refusal)
}
