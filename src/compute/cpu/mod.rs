//! The stages on the CPU: threads across cells, and SIMD lanes across the samples of a cell.
//!
//! `evaluate`, `nets`, `residuals` and `volume` are twins of the kernels of those names. `mba` does the work
//! of `mba_shares` and `mba_sums`; `windows` that of `nearest` and `window_sums`; and `field` that of `blend`,
//! `cubic_sum` and `moving_fit`. `uniform` and `lanes` have no kernel.

mod evaluate;
mod field;
mod lanes;
mod mba;
mod nets;
mod residuals;
mod uniform;
mod volume;
mod windows;

pub(crate) use self::lanes::{for_each_lanes, vectorised, whole_lanes};
use super::{
    Adapter, CellResiduals, Cells, GpuTraffic, Indexed, LabelledSample, MbaTotals, Probe, Queries, Resident,
    Stages, Tally, Tolerance, UniformCells,
};
use crate::Result;
use crate::geo::Samples;
use crate::maths::spline::{Basis, Patchwork, TensorSurface};

pub(crate) struct Cpu;

impl Stages for Cpu {
    fn evaluate(&self, surface: &Patchwork, queries: Queries) -> Result<Vec<f64>> {
        Ok(evaluate::evaluate(surface, queries))
    }

    fn evaluate_tensor(&self, surface: &TensorSurface, queries: Queries) -> Result<Vec<f64>> {
        Ok(evaluate::evaluate_tensor(surface, queries))
    }

    fn load<'a>(&'a self, samples: &'a Samples) -> Result<Box<dyn Resident + 'a>> {
        Ok(Box::new(samples))
    }

    fn index(&self, samples: Vec<LabelledSample>) -> Box<dyn Indexed + '_> {
        Box::new(windows::Index::new(samples))
    }

    fn gpu(&self) -> Option<(Adapter, GpuTraffic)> {
        None
    }
}

impl Resident for &Samples {
    fn residuals(&self, cells: Cells, tolerance: Tolerance, probe: Probe) -> Result<Vec<CellResiduals>> {
        Ok(residuals::residuals(self, cells, tolerance, probe))
    }

    fn mba(&self, cells: Cells, basis: &dyn Basis) -> Result<MbaTotals> {
        Ok(mba::totals(self, cells, basis))
    }

    fn uniform_residuals(&self, cells: UniformCells, tolerance: Tolerance) -> Result<Tally> {
        Ok(uniform::residuals(self, cells, tolerance))
    }

    fn uniform_mba(&self, cells: UniformCells) -> Result<MbaTotals> {
        Ok(uniform::mba(self, cells))
    }
}
