//! Where work ran, and how long it took.

use std::collections::BTreeMap;

use crate::base::stopwatch::Stopwatch;
use crate::{Adapter, GpuTraffic};

/// The keys that every report has. Each report spreads them over public fields of the same names.
pub(crate) struct RunRecord {
    pub backend: &'static str,
    pub adapter: Option<String>,
    pub gpu: Option<GpuTraffic>,
    pub seconds: BTreeMap<&'static str, f64>,
}

impl RunRecord {
    /// Of work on this GPU, or else on the CPU.
    pub fn new(gpu: Option<(Adapter, GpuTraffic)>) -> Self {
        let (adapter, gpu) = gpu.map(|(adapter, traffic)| (adapter.to_string(), traffic)).unzip();
        Self { backend: if gpu.is_some() { "gpu" } else { "cpu" }, adapter, gpu, seconds: BTreeMap::new() }
    }

    pub fn timed_by(self, clock: Stopwatch) -> Self {
        Self { seconds: clock.seconds, ..self }
    }
}
