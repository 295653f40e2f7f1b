//! All layers of control points.

use faer::Mat;

use super::grid::{ParameterGrid, Parametrisation, Sheets};
use super::time::TimeSplines;
use crate::base::statistics::median;
use crate::compute::volume::Volume;
use crate::dynamic::fitting::completion::Kriging;
use crate::dynamic::packing::room_for;
use crate::dynamic::{Method, MethodScore, Packed, Packing, Readings, range};
use crate::{Accuracy, Result};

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

    /// Solves a sheet for each column of values at the stations. `take` gets each in order, as its batch and its
    /// place in that.
    fn each_sheet(
        &self,
        grid: &ParameterGrid,
        method: Method,
        columns: &Mat<f64>,
        mut take: impl FnMut(&Sheets, usize),
    ) -> Result<()> {
        let batch = grid.batch();
        for first in (0..columns.ncols()).step_by(batch) {
            let count = batch.min(columns.ncols() - first);
            let sheets = grid.solve(&self.kriging.field(columns.subcols(first, count)), method)?;
            (0..count).for_each(|place| take(&sheets, place));
        }
        Ok(())
    }

    /// The baselines are not packed, so that they stay what the paper defines.
    pub fn volume(&self, grid: &ParameterGrid, method: Method) -> Result<(Volume, Option<Packed>)> {
        let axes = grid.curves.each_ref().map(|curves| curves.axis.clone());
        let packed = (method == Method::Kpi).then(|| self.packed(grid)).transpose()?;
        let Parametrisation { parameters, stations, cancel, .. } = grid.parametrisation;
        let coefficients = match &packed {
            Some(packed) => packed.unpack(&axes, &parameters[..*stations], cancel)?,
            None => self.unpacked(grid, method)?,
        };
        let TimeSplines { axis, is_monotone, .. } = self.in_time;
        Ok((Volume { axes, time: axis.clone(), is_monotone: *is_monotone, coefficients }, packed))
    }

    fn unpacked(&self, grid: &ParameterGrid, method: Method) -> Result<Vec<f64>> {
        let mut points = room_for(self.size(grid).iter().product())?;
        self.each_sheet(grid, method, &self.in_time.layers, |sheets, place| {
            points.extend(sheets.points(place).map(|point| self.base + point));
        })?;
        Ok(points)
    }

    fn packed(&self, grid: &ParameterGrid) -> Result<Packed> {
        let (stations, layers) = self.in_time.layers.shape();
        let values = self.in_time.layers.col_iter().flat_map(|layer| layer.iter());
        let series: Vec<f64> = values.map(|value| self.base + value).collect();
        // From the median, dry stations are exactly zero, and so add no rounding.
        let levels = series.chunks(stations).map(|layer| median(layer.iter().copied())).collect();
        let packing = Packing::smaller_for(stations, layers);
        let mut packed = Packed { packing, series, levels, steps: Vec::new(), sheets: Vec::new() };
        let columns = match packing {
            Packing::Layers => packed.anomalies(),
            Packing::Stations => Mat::identity(stations, stations),
        };
        packed.sheets = room_for(grid.size().iter().product::<usize>() * columns.ncols())?;
        self.each_sheet(grid, Method::Kpi, &columns, |sheets, place| {
            packed.push(sheets.points(place), range(columns.col(packed.steps.len()).iter().copied()));
        })?;
        Ok(packed)
    }

    /// Keeps only the spline's series at the stations, since full interpolation may not fit in memory.
    pub fn score(&self, grid: &ParameterGrid, method: Method) -> Result<MethodScore> {
        let (Readings { stations, epochs, .. }, mut series) = (self.readings, Vec::new());
        self.each_sheet(grid, method, &self.in_time.layers, |sheets, layer| {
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
