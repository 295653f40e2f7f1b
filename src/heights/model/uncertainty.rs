//! The half-width of the interval that holds a new sounding 95 times in 100.

use glam::DVec2;
use rayon::prelude::*;

use super::{Model, Uncertainty};
use crate::compute::Queries;
use crate::{Backend, Error, Result};

impl Model {
    /// At each x and y, the half-width of the interval about the surface that holds a new measurement 95 times
    /// in 100. It is in the unit of z, and NaN outside the domain.
    ///
    /// # Errors
    /// If the fit held no points out, or the GPU fails.
    pub fn uncertainty(&self, positions: &[[f64; 2]], backend: &Backend) -> Result<Vec<f64>> {
        self.half_widths(positions.len(), |index| positions[index].into(), backend)
    }

    pub(crate) fn checked_uncertainty(&self) -> Result<&Uncertainty> {
        self.uncertainty.as_ref().ok_or_else(|| {
            Error::option(
                "the model has no uncertainty, which is calibrated on points that a fit holds out",
                "fit the points again with [[validate=matched]]",
            )
        })
    }

    pub(crate) fn half_widths(
        &self,
        count: usize,
        position: impl Fn(usize) -> DVec2 + Sync,
        backend: &Backend,
    ) -> Result<Vec<f64>> {
        let Uncertainty { patchwork, side, .. } = self.checked_uncertainty()?;
        let position = &|index| self.offset(position(index)) / *side * patchwork.size;
        let mut values =
            backend.run(count, |stages| stages.evaluate(patchwork, Queries { count, position }))?;
        values.par_iter_mut().with_min_len(1 << 12).for_each(|value| *value = value.exp());
        Ok(values)
    }
}
