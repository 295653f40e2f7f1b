//! All layers of control points.

use super::grid::{ParameterGrid, Sheets};
use super::time::TimeSplines;
use crate::compute::volume::Volume;
use crate::dynamic::completion::Kriging;
use crate::dynamic::{Method, MethodScore, Readings};
use crate::{Accuracy, Error, Result};

/// Solves the layers of control points in batches, so that the kriged grid is never whole in memory.
pub(in crate::dynamic) struct LayerSolver<'a> {
    pub readings: &'a Readings,
    pub kriging: &'a Kriging<'a>,
    pub in_time: &'a TimeSplines,
    /// The level that was taken off the readings.
    pub base: f64,
}

impl LayerSolver<'_> {
    pub fn size(&self, grid: &ParameterGrid) -> [usize; 3] {
        let [across, up] = grid.size();
        [across, up, self.in_time.layers.ncols()]
    }

    /// `take` gets each layer in order, as its batch and its place in that.
    fn each_layer(
        &self,
        grid: &ParameterGrid,
        method: Method,
        mut take: impl FnMut(&Sheets, usize),
    ) -> Result<()> {
        let (layers, batch) = (&self.in_time.layers, grid.batch());
        for first in (0..layers.ncols()).step_by(batch) {
            let count = batch.min(layers.ncols() - first);
            let sheets = grid.solve(&self.kriging.field(layers.subcols(first, count)), method)?;
            (0..count).for_each(|layer| take(&sheets, layer));
        }
        Ok(())
    }

    pub fn volume(&self, grid: &ParameterGrid, method: Method) -> Result<Volume> {
        let (size, mut coefficients) = (self.size(grid), Vec::new());
        coefficients.try_reserve_exact(size.iter().product()).map_err(|_| {
            Error::option(
                "there is not the memory for the model",
                "split the period, or lower [[max_coefficients]]",
            )
        })?;
        self.each_layer(grid, method, |sheets, layer| {
            (0..size[1]).for_each(|up| {
                coefficients.extend(sheets.0.iter().map(|sheet| self.base + sheet[(up, layer)]))
            });
        })?;
        let axes = grid.curves.each_ref().map(|curves| curves.axis.clone());
        Ok(Volume { axes, time: self.in_time.axis.clone(), coefficients })
    }

    /// Keeps only the spline's series at the stations, since full interpolation may not fit in memory.
    pub fn score(&self, grid: &ParameterGrid, method: Method) -> Result<MethodScore> {
        let (Readings { stations, epochs, .. }, mut series) = (self.readings, Vec::new());
        self.each_layer(grid, method, |sheets, layer| {
            series.extend(
                (0..stations.len()).map(|station| self.base + grid.at_station(sheets, station, layer)),
            );
        })?;
        let residual = |(station, epoch, reading): (usize, usize, f64)| {
            let (layers, shares) = Volume::layers_at(self.in_time.axis.as_ref(), epochs[epoch] - epochs[0]);
            reading
                - layers
                    .zip(shares.to_array())
                    .map(|(layer, share)| share * series[layer * stations.len() + station])
                    .sum::<f64>()
        };
        let accuracy = Accuracy::of(self.readings.entries().map(residual), None);
        Ok(MethodScore { method, control_points: self.size(grid), accuracy })
    }
}
