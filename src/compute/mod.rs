//! The data-parallel stages, behind one trait that the CPU and the GPU both implement.
//!
//! The moments of least squares also touch every point, but run on the CPU only, in the fit itself.

mod backend;
mod box_tree;
mod cpu;
pub(crate) mod field;
mod gpu;
pub(crate) mod nets;
mod residuals;
mod sampler;
#[cfg(test)]
mod tests;
mod timed;
mod uniform;
pub(crate) mod volume;
mod windows;

use glam::DVec2;
use rayon::prelude::*;

pub use self::backend::Backend;
pub(crate) use self::cpu::{Cpu, for_each_lanes, vectorised, whole_lanes};
pub use self::gpu::{Adapter, GpuTraffic, silence_drivers};
pub(crate) use self::residuals::{CellResiduals, Probe, Tolerance};
pub(crate) use self::sampler::{Sampled, Sampler};
pub(crate) use self::timed::TimedCpu;
pub(crate) use self::uniform::{Tally, UniformCells};
pub(crate) use self::windows::{Exclusion, Indexed, LabelledSample, Place, Window};
use crate::Result;
use crate::base::ragged::written_zeros;
use crate::geo::{Grouping, Rect, Samples};
use crate::maths::spline::{Basis, Patch, Patchwork, TensorSurface};

/// Positions made on demand, so that a grid or a cloud need not be copied to be evaluated.
#[derive(Clone, Copy)]
pub(crate) struct Queries<'a> {
    pub count: usize,
    pub position: &'a (dyn Fn(usize) -> DVec2 + Sync),
}

/// A surface in the local frame, with the samples that lie in each of its cells.
#[derive(Clone, Copy)]
pub(crate) struct Cells<'a> {
    pub rects: &'a [Rect],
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
    fn index(&self, samples: Vec<LabelledSample>) -> Box<dyn Indexed + '_>;

    /// The adapter and its traffic so far, if this is a GPU.
    fn gpu(&self) -> Option<(Adapter, GpuTraffic)>;
}

/// The stages that work on loaded samples.
pub(crate) trait Resident {
    /// Statistics of the residuals in each cell.
    fn residuals(&self, cells: Cells, tolerance: Tolerance, probe: Probe) -> Result<Vec<CellResiduals>>;

    /// The sums of one pass of MBA.
    fn mba(&self, cells: Cells, basis: &dyn Basis) -> Result<MbaTotals>;

    /// As [`residuals`](Self::residuals) on a uniform mesh, without the sums of the probe.
    fn uniform_residuals(&self, cells: UniformCells, tolerance: Tolerance) -> Result<Tally>;

    /// As [`mba`](Self::mba) on a uniform mesh.
    fn uniform_mba(&self, cells: UniformCells) -> Result<MbaTotals>;
}

/// For each basis function N, Σ w·N³·r / ΣN² and Σ w·N² over the samples in its support.
pub(crate) struct MbaTotals(Vec<[f64; 2]>);

impl MbaTotals {
    fn new(dimension: usize) -> Self {
        Self(written_zeros(dimension))
    }

    #[inline]
    fn add(&mut self, function: usize, sums: DVec2) {
        self.0[function] = (DVec2::from(self.0[function]) + sums).into();
    }

    /// Adds each quotient to its coefficient, within the `bounds` of its function. One with no samples keeps its own.
    pub fn correct(&self, coefficients: &mut [f64], bounds: impl Fn(usize) -> [f64; 2] + Sync) {
        coefficients.par_iter_mut().zip(&self.0).enumerate().with_min_len(1 << 14).for_each(
            |(function, (coefficient, &[numerator, denominator]))| {
                let correction = if denominator > 0.0 { numerator / denominator } else { 0.0 };
                let [lower, upper] = bounds(function);
                *coefficient = (*coefficient + correction).clamp(lower, upper);
            },
        );
    }

    pub fn corrections(&self) -> Vec<f64> {
        let mut corrections = vec![0.0; self.0.len()];
        self.correct(&mut corrections, |_| [f64::NEG_INFINITY, f64::INFINITY]);
        corrections
    }
}
