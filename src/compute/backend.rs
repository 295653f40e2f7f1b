//! The choice between the CPU and a GPU.

use std::sync::{Arc, OnceLock};

use super::gpu::{Adapter, Gpu, GpuTraffic};
use super::{Cpu, Stages, TimedCpu};
use crate::{CancelToken, Error, ErrorKind, Result};

/// Below this many points, the CPU ends its per-point stages in about the time that a device takes to open.
const FEWEST_POINTS_FOR_A_GPU: usize = 10_000_000;

/// Where the work on each point runs. Make one and share it, since a GPU is slow to open.
///
/// CPU work runs on the current [rayon](https://docs.rs/rayon) pool.
pub struct Backend {
    choice: Arc<Choice>,
    cancel: CancelToken,
    /// Of the whole job, where each call is for a part.
    points_in_all: usize,
}

enum Choice {
    Cpu,
    Timed(Arc<TimedCpu>),
    Gpu(Gpu),
    Auto { hardware: OnceLock<Option<Gpu>>, fewest_points: usize, failure: OnceLock<Error> },
}

impl Backend {
    /// Takes a hardware GPU for jobs of ten million points or more, and otherwise the CPU. If that GPU
    /// fails, the job is finished on the CPU, and [`gpu_failure`](Self::gpu_failure) tells why.
    pub fn auto() -> Self {
        Self::new(Choice::Auto {
            hardware: OnceLock::new(),
            fewest_points: FEWEST_POINTS_FOR_A_GPU,
            failure: OnceLock::new(),
        })
    }

    /// The CPU. It never loads a graphics driver.
    pub fn cpu() -> Self {
        Self::new(Choice::Cpu)
    }

    /// The best adapter there is, even a software one.
    ///
    /// # Errors
    /// If there is no adapter, or it cannot be opened.
    pub fn gpu() -> Result<Self> {
        Gpu::open().map(Self::on)
    }

    /// The same back end, with the same GPU, whose work stops when the token is cancelled.
    #[must_use]
    pub fn with_cancel(&self, token: &CancelToken) -> Self {
        Self { choice: self.choice.clone(), cancel: token.clone(), ..*self }
    }

    /// For the parts of a job on so many points, which is what a GPU is chosen by.
    pub(crate) fn for_parts_of(&self, points_in_all: usize) -> Self {
        Self { points_in_all, ..self.with_cancel(&self.cancel) }
    }

    pub(crate) fn cancel(&self) -> &CancelToken {
        &self.cancel
    }

    fn new(choice: Choice) -> Self {
        Self { choice: Arc::new(choice), cancel: CancelToken::default(), points_in_all: 0 }
    }

    pub(crate) fn timed(cpu: Arc<TimedCpu>) -> Self {
        Self::new(Choice::Timed(cpu))
    }

    pub(super) fn on(gpu: Gpu) -> Self {
        Self::new(Choice::Gpu(gpu))
    }

    /// The adapter, if one is open.
    pub fn adapter(&self) -> Option<&Adapter> {
        self.open_gpu().map(Gpu::adapter)
    }

    pub(crate) fn traffic(&self) -> GpuTraffic {
        self.open_gpu().map(Gpu::traffic).unwrap_or_default()
    }

    /// The GPU that is in use, with its traffic after `before`.
    pub(crate) fn gpu_use(&self, before: GpuTraffic) -> Option<(Adapter, GpuTraffic)> {
        let gpu = self.open_gpu().filter(|_| self.gpu_failure().is_none())?;
        Some((gpu.adapter().clone(), gpu.traffic().since(before)))
    }

    fn open_gpu(&self) -> Option<&Gpu> {
        match &*self.choice {
            Choice::Cpu | Choice::Timed(_) => None,
            Choice::Gpu(gpu) => Some(gpu),
            Choice::Auto { hardware, .. } => hardware.get()?.as_ref(),
        }
    }

    /// Why [`auto`](Self::auto) gave up its GPU, if it did.
    pub fn gpu_failure(&self) -> Option<&Error> {
        match &*self.choice {
            Choice::Auto { failure, .. } => failure.get(),
            _ => None,
        }
    }

    /// Runs a job on `points` points. After a failure of an automatically chosen GPU it runs again. The
    /// result of a cancelled job is dropped, so the job may cut its work short.
    pub(crate) fn run<T>(&self, points: usize, job: impl FnMut(&dyn Stages) -> Result<T>) -> Result<T> {
        self.cancel.check()?;
        let outcome = self.dispatch(points.max(self.points_in_all), job);
        self.cancel.check().and(outcome)
    }

    fn dispatch<T>(&self, points: usize, mut job: impl FnMut(&dyn Stages) -> Result<T>) -> Result<T> {
        match &*self.choice {
            Choice::Timed(cpu) => return job(&**cpu),
            Choice::Gpu(gpu) => return job(gpu),
            Choice::Auto { hardware, fewest_points, failure }
                if points >= *fewest_points && failure.get().is_none() =>
            {
                let open = || Gpu::open_hardware()?.map_err(|error| failure.set(error)).ok();
                match hardware.get_or_init(open).as_ref().map(|gpu| job(gpu)) {
                    Some(Err(error)) if error.kind() == ErrorKind::Gpu => drop(failure.set(error)),
                    Some(outcome) => return outcome,
                    None => {}
                }
            }
            _ => {}
        }
        job(&Cpu)
    }

    /// A GPU whose bindings hold `binding_bytes`, and whose dispatches have `workgroups` at most.
    #[cfg(test)]
    pub(crate) fn gpu_within(binding_bytes: u64, workgroups: u32) -> Self {
        let limits = wgpu::Limits {
            max_storage_buffer_binding_size: binding_bytes,
            max_compute_workgroups_per_dimension: workgroups,
            ..Default::default()
        };
        Self::new(Choice::Gpu(
            Gpu::open_with(limits).expect("the tests need an adapter, which tests/run installs"),
        ))
    }

    /// The one GPU that tests share.
    #[cfg(test)]
    pub(crate) fn shared_gpu() -> &'static Self {
        static GPU: OnceLock<Backend> = OnceLock::new();
        GPU.get_or_init(|| Self::gpu().expect("the tests need an adapter, which tests/run installs"))
    }

    /// An automatic back end that takes `gpu` for any job.
    #[cfg(test)]
    pub(super) fn auto_with(gpu: Gpu) -> Self {
        Self::new(Choice::Auto {
            hardware: OnceLock::from(Some(gpu)),
            fewest_points: 0,
            failure: OnceLock::new(),
        })
    }
}

impl Default for Backend {
    fn default() -> Self {
        Self::auto()
    }
}

impl std::fmt::Debug for Backend {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Backend").field("adapter", &self.adapter()).finish_non_exhaustive()
    }
}
