//! How much of each method's time a GPU could take over.

use std::sync::Arc;
use std::time::Instant;

use serde::Serialize;

use crate::compute::TimedCpu;
use crate::{Backend, Cloud, FitOptions, Method, fit};

/// Kriging and RBF are left out, since they never use a GPU.
const METHODS: [Method; 4] = [Method::Lr, Method::Ls, Method::Mba, Method::Wqisa];

/// One method's whole fit on the CPU, and the part of it that has kernels.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct KernelShare {
    /// What was fitted.
    pub method: Method,
    /// Wall time of the fit, without reading the points or writing a grid.
    pub cpu_seconds: f64,
    /// The share of that time in stages that have kernels, from 0 to 1. No card can save more.
    pub kernel_share: f64,
}

/// For each method that can fit the cloud with these options.
pub(super) fn kernel_shares(cloud: &Cloud, options: &FitOptions) -> Vec<KernelShare> {
    let share = |method: Method| {
        let (cpu, start) = (Arc::new(TimedCpu::default()), Instant::now());
        fit(cloud, &FitOptions { method, ..options.clone() }, &Backend::timed(cpu.clone()), |_| ()).ok()?;
        let cpu_seconds = start.elapsed().as_secs_f64();
        Some(KernelShare { method, cpu_seconds, kernel_share: cpu.busy().as_secs_f64() / cpu_seconds })
    };
    METHODS.into_iter().filter_map(share).collect()
}
