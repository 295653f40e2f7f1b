//! The half-width of the interval that holds a new sounding 95 times in 100.

use glam::DVec2;
use rayon::prelude::*;

use super::mosaic::Tile;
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
        self.uncertainty.as_ref().ok_or_else(lacking)
    }

    pub(crate) fn half_widths(
        &self,
        count: usize,
        position: impl Fn(usize) -> DVec2 + Sync,
        backend: &Backend,
    ) -> Result<Vec<f64>> {
        let base = self.checked_uncertainty()?;
        let mut values = backend.run(count, |stages| {
            let logarithms = |Uncertainty { patchwork, side, .. }: &Uncertainty,
                              Queries { count, position }: Queries| {
                stages.evaluate(
                    patchwork,
                    Queries { count, position: &|index| position(index) / *side * patchwork.size },
                )
            };
            let of_tile = |tile: &Tile, queries: Queries| {
                logarithms(tile.uncertainty.as_ref().ok_or_else(lacking)?, queries)
            };
            let of_base = |queries: Queries| {
                let mut values = logarithms(base, queries)?;
                if let Some(tiles) = &self.tiles {
                    values.iter_mut().for_each(|value| *value = value.exp().hypot(tiles.noise).ln());
                }
                Ok(values)
            };
            self.blended(count, &position, backend, of_tile, of_base)
        })?;
        values.par_iter_mut().with_min_len(1 << 12).for_each(|value| *value = value.exp());
        Ok(values)
    }
}

fn lacking() -> Error {
    Error::option(
        "the model has no uncertainty, which is calibrated on points that a fit holds out",
        "fit the points again with [[validate=matched]]",
    )
}
