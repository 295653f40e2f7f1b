//! The stages that touch every point, behind one trait that the CPU and the GPU both implement.

mod backend;
mod cpu;
pub(crate) mod field;
mod gpu;
pub(crate) mod nets;
mod residuals;
#[cfg(test)]
mod tests;
pub(crate) mod volume;
mod windows;

use glam::DVec2;

pub use backend::Backend;
pub(crate) use cpu::{Cpu, Lanes, for_each_lanes, vectorised};
pub use gpu::{Adapter, GpuTraffic};
pub(crate) use residuals::{CellResiduals, Probe, Tolerance};
pub(crate) use windows::{Indexed, Window};

use crate::Result;
use crate::cloud::{Grouping, Sample, Samples, Tile};
use crate::spline::{Basis, Patch, Patchwork, TensorSurface};

/// Positions made on demand, so that a grid or a cloud need not be copied to be evaluated.
#[derive(Clone, Copy)]
pub(crate) struct Queries<'a> {
    pub count: usize,
    pub position: &'a (dyn Fn(usize) -> DVec2 + Sync),
}

/// A surface in the local frame, with the samples that lie in each of its cells.
#[derive(Clone, Copy)]
pub(crate) struct Cells<'a> {
    pub tiles: &'a [Tile],
    pub patches: &'a [Patch],
    pub grouping: &'a Grouping,
}

pub(crate) trait Stages: field::FieldStage + nets::NetStage + volume::VolumeStage + Sync {
    /// The surface at each position, which lies in the domain or is NaN. NaN gives NaN.
    fn evaluate(&self, surface: &Patchwork, queries: Queries) -> Result<Vec<f64>>;

    /// The same for a tensor product.
    fn evaluate_tensor(&self, surface: &TensorSurface, queries: Queries) -> Result<Vec<f64>> {
        self.evaluate(&surface.patchwork(), queries)
    }

    /// Puts the samples where the stages can reach them, once for a whole fit.
    fn load<'a>(&'a self, samples: &'a Samples) -> Result<Box<dyn Resident + 'a>>;

    /// Builds the spatial index that wQISA searches.
    fn index(&self, samples: Vec<Sample>) -> Box<dyn Indexed + '_>;

    /// The adapter and its traffic so far, if this is a GPU.
    fn gpu(&self) -> Option<(Adapter, GpuTraffic)>;
}

/// The stages that work on loaded samples.
pub(crate) trait Resident {
    /// Statistics of the residuals in each cell.
    fn residuals(&self, cells: Cells, tolerance: Tolerance, probe: Probe) -> Result<Vec<CellResiduals>>;

    /// The MBA correction of each coefficient: Σ w·N³·r / ΣN² over Σ w·N², summed over the samples in
    /// the support of N, and zero where there are none.
    fn mba(&self, cells: Cells, basis: &dyn Basis) -> Result<Vec<f64>>;
}

/// Adds up MBA's numerators and denominators for each basis function, in the order given.
struct MbaTotals(Vec<DVec2>);

impl MbaTotals {
    fn new(basis: &dyn Basis) -> Self {
        Self(vec![DVec2::ZERO; basis.dimension()])
    }

    fn add(&mut self, function: u32, sums: DVec2) {
        self.0[function as usize] += sums;
    }

    fn corrections(self) -> Vec<f64> {
        self.0.into_iter().map(|sums| if sums.y > 0.0 { sums.x / sums.y } else { 0.0 }).collect()
    }
}
