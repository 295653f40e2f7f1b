//! The CPU's stages under a clock, to tell how much of a job a GPU could take over.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::field::{Estimator, Field, FieldStage};
use super::nets::{Net, NetStage, Site, SurfacePoint};
use super::volume::{Volume, VolumeQueries, VolumeStage};
use super::{
    Adapter, CellResiduals, Cells, Cpu, GpuTraffic, Indexed, LabelledSample, MbaTotals, Place, Probe,
    Queries, Resident, Stages, Tally, Tolerance, UniformCells, Window,
};
use crate::geo::Samples;
use crate::maths::spline::{Basis, Patchwork, TensorSurface};
use crate::{CancelToken, Result};

/// Times the calls that a GPU answers with kernels. Loading and indexing are the CPU's work on both back ends.
#[derive(Default)]
pub(crate) struct TimedCpu(Mutex<Vec<[Instant; 2]>>);

/// What the CPU has loaded or indexed, under the same clock.
struct Timed<'a, T: ?Sized> {
    clock: &'a TimedCpu,
    inner: Box<T>,
}

impl TimedCpu {
    /// The wall time in which at least one call was running.
    pub fn busy(&self) -> Duration {
        let mut calls = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        calls.sort_unstable();
        let (mut busy, mut counted_to) = (Duration::ZERO, None);
        for &[start, end] in calls.iter() {
            let start = counted_to.unwrap_or(start).max(start);
            busy += end.saturating_duration_since(start);
            counted_to = Some(end.max(start));
        }
        busy
    }

    fn time<T>(&self, call: impl FnOnce() -> T) -> T {
        let (start, result, end) = (Instant::now(), call(), Instant::now());
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push([start, end]);
        result
    }
}

impl Stages for TimedCpu {
    fn evaluate(&self, surface: &Patchwork, queries: Queries) -> Result<Vec<f64>> {
        self.time(|| Cpu.evaluate(surface, queries))
    }

    fn evaluate_tensor(&self, surface: &TensorSurface, queries: Queries) -> Result<Vec<f64>> {
        self.time(|| Cpu.evaluate_tensor(surface, queries))
    }

    fn load<'a>(&'a self, samples: &'a Samples) -> Result<Box<dyn Resident + 'a>> {
        Ok(Box::new(Timed { clock: self, inner: Cpu.load(samples)? }))
    }

    fn index(&self, samples: Vec<LabelledSample>) -> Box<dyn Indexed + '_> {
        Box::new(Timed { clock: self, inner: Cpu.index(samples) })
    }

    fn gpu(&self) -> Option<(Adapter, GpuTraffic)> {
        None
    }
}

impl FieldStage for TimedCpu {
    fn load_field<'a>(&'a self, field: &'a Field) -> Result<Estimator<'a>> {
        let estimate = Cpu.load_field(field)?;
        Ok(Box::new(move |positions| self.time(|| estimate(positions))))
    }
}

impl NetStage for TimedCpu {
    fn evaluate_nets(&self, nets: &[Net], sites: &[Site]) -> Result<Vec<SurfacePoint>> {
        self.time(|| Cpu.evaluate_nets(nets, sites))
    }
}

impl VolumeStage for TimedCpu {
    fn evaluate_volume(&self, volume: &Volume, queries: VolumeQueries) -> Result<Vec<f64>> {
        self.time(|| Cpu.evaluate_volume(volume, queries))
    }
}

impl<T: Resident + ?Sized> Resident for Timed<'_, T> {
    fn residuals(&self, cells: Cells, tolerance: Tolerance, probe: Probe) -> Result<Vec<CellResiduals>> {
        self.clock.time(|| self.inner.residuals(cells, tolerance, probe))
    }

    fn mba(&self, cells: Cells, basis: &dyn Basis) -> Result<MbaTotals> {
        self.clock.time(|| self.inner.mba(cells, basis))
    }

    fn uniform_residuals(&self, cells: UniformCells, tolerance: Tolerance) -> Result<Tally> {
        self.clock.time(|| self.inner.uniform_residuals(cells, tolerance))
    }

    fn uniform_mba(&self, cells: UniformCells) -> Result<MbaTotals> {
        self.clock.time(|| self.inner.uniform_mba(cells))
    }
}

impl<T: Indexed + ?Sized> Indexed for Timed<'_, T> {
    fn averages(
        &self,
        places: &[Place],
        windows: &[Window],
        filtered: bool,
        cancel: &CancelToken,
    ) -> Result<Vec<f64>> {
        self.clock.time(|| self.inner.averages(places, windows, filtered, cancel))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn calls_that_overlap_count_once() {
        let origin = Instant::now();
        let calls =
            [[10, 12], [0, 5], [1, 2], [4, 7]].map(|call| call.map(|at| origin + Duration::from_secs(at)));
        assert_eq!(TimedCpu(Mutex::new(calls.into())).busy(), Duration::from_secs(9));
    }
}
