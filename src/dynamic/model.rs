//! A surface that changes with time.

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::{Chart, Clock, Method, Options, Packed, Readings};
use crate::compute::volume::{Volume, VolumeQueries};
use crate::geo::Reference;
use crate::{Backend, Border, Crs, QueryReport, Region, Result};

/// A value at each place within an outline, and each time from the first epoch to the last.
///
/// Times are the input's own numbers, or for dates the seconds since the start of 1970. A model of one epoch
/// is a plain surface, and has the same values at any time.
#[derive(Clone)]
pub struct Model {
    pub(crate) header: Header,
    pub(crate) chart: Chart,
    /// The mask of grids and pictures.
    pub(crate) border: Option<Border>,
    pub(crate) epochs: Vec<f64>,
    /// Of u, v and the time since the first epoch.
    pub(crate) volume: Volume,
    /// What its control points were made from, unless it is a baseline or comes from a file of version 1.
    pub(crate) packed: Option<Packed>,
}

/// What a model knows of its place and its making.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Header {
    #[serde(flatten)]
    pub reference: Reference,
    pub clock: Clock,
    /// What the input calls the values.
    pub quantity: Option<String>,
    pub method: Method,
    /// So many of the chart's first vertices are stations.
    pub stations: usize,
    pub points: usize,
    #[serde(default)]
    pub expected_rmse: Option<f64>,
    pub lower_bound: Option<f64>,
    pub upper_bound: Option<f64>,
    /// Kept as written, so that a file stays readable whatever becomes of the options.
    pub options: serde_json::Value,
}

impl Header {
    pub(super) fn new(readings: &Readings, options: &Options, expected_rmse: Option<f64>) -> Self {
        Self {
            reference: readings.reference.clone(),
            clock: readings.clock,
            quantity: options.quantity.clone().or_else(|| readings.quantity.clone()),
            method: options.method,
            stations: readings.stations.len(),
            points: readings.entries().count(),
            expected_rmse,
            lower_bound: options.lower_bound,
            upper_bound: options.upper_bound,
            options: serde_json::to_value(options).unwrap_or_default(),
        }
    }
}

impl Model {
    /// The rectangle around the outline.
    pub fn domain(&self) -> Region {
        self.chart.domain
    }

    /// The coordinate reference system, if one was given.
    pub fn crs(&self) -> Option<&Crs> {
        self.header.reference.crs.as_ref()
    }

    /// The times of the readings, rising.
    pub fn epochs(&self) -> &[f64] {
        &self.epochs
    }

    /// How many control points the spline has.
    pub fn coefficients(&self) -> usize {
        self.volume.coefficients.len()
    }

    /// A time as one word: a number, or an ISO date and time.
    pub fn format_time(&self, time: f64) -> String {
        self.header.clock.label(time)
    }

    /// The value at each x, y and time, and NaN outside the outline or the period. Longitudes may be in any
    /// range. The readings are met to rounding on the CPU, and to single precision on a GPU.
    ///
    /// # Errors
    /// If the GPU fails.
    pub fn evaluate(&self, queries: &[[f64; 3]], backend: &Backend) -> Result<Vec<f64>> {
        let query = |index: usize| {
            let [x, y, time] = queries[index];
            (self.parameters_at(DVec2::new(x, y)), time)
        };
        self.values(queries.len(), query, backend)
    }

    /// Tells what the back end has done so far.
    pub fn report(&self, backend: &Backend) -> QueryReport {
        QueryReport::new(self.header.method.to_string(), self.coefficients(), backend)
    }

    pub(crate) fn stations(&self) -> &[DVec2] {
        &self.chart.positions[..self.header.stations]
    }

    /// The same place in the model's range of longitudes.
    #[inline]
    pub(crate) fn in_range(&self, position: DVec2) -> DVec2 {
        position.with_x(self.header.reference.x_in(self.domain(), position.x))
    }

    #[inline]
    pub(crate) fn parameters_at(&self, position: DVec2) -> DVec2 {
        self.chart.parameters_at(self.in_range(position))
    }

    pub(crate) fn period(&self) -> std::ops::RangeInclusive<f64> {
        self.epochs[0]..=self.epochs[self.epochs.len() - 1]
    }

    /// `query` gives u and v, and the time.
    pub(crate) fn values(
        &self,
        count: usize,
        query: impl Fn(usize) -> (DVec2, f64) + Sync,
        backend: &Backend,
    ) -> Result<Vec<f64>> {
        let (period, is_plain) = (self.period(), self.epochs.len() == 1);
        // A query that is NaN costs nothing.
        let parameters = |index| match (!backend.cancel().is_cancelled()).then(|| query(index)) {
            Some((at, _)) if is_plain => at.extend(0.0),
            Some((at, time)) if period.contains(&time) => at.extend(time - period.start()),
            _ => DVec3::NAN,
        };
        let queries = VolumeQueries { count, parameters: &parameters };
        let mut values = backend.run(count, |stages| stages.evaluate_volume(&self.volume, queries))?;
        let (lower, upper) =
            (self.header.lower_bound.unwrap_or(f64::MIN), self.header.upper_bound.unwrap_or(f64::MAX));
        values.iter_mut().for_each(|value| *value = value.clamp(lower, upper));
        Ok(values)
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Model").field("header", &self.header).field("size", &self.volume.size()).finish()
    }
}
