//! What queries on a model tell about themselves.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::{Accuracy, Backend, Cloud, GpuTraffic, Grid, Model, Result};

/// The figures of work on a finished model. The fields are the keys of the JSON report.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct QueryReport {
    /// The method that made the model.
    pub method: String,
    /// How many basis functions it has.
    pub coefficients: usize,
    /// `cpu` or `gpu`.
    pub backend: &'static str,
    /// The GPU's name, with "software" added where that is so.
    pub adapter: Option<String>,
    /// How many positions were asked for.
    pub queries: Option<usize>,
    /// Of the model on the points given. In JSON its keys are at the top level.
    #[serde(flatten)]
    pub accuracy: Option<Accuracy>,
    /// The positions or points that lie outside the domain.
    pub points_outside_region: Option<usize>,
    /// The grid that was sampled.
    pub grid: Option<GridReport>,
    /// Wall time by stage.
    pub seconds: BTreeMap<&'static str, f64>,
    /// What was asked of the GPU.
    pub gpu: Option<GpuTraffic>,
}

/// The size and the place of a grid.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct GridReport {
    /// Along x.
    pub columns: usize,
    /// Along y.
    pub rows: usize,
    /// The side of a cell.
    pub spacing: f64,
    /// The outer edges: west, east, south and north.
    pub edges: [f64; 4],
    /// How many cells have a height.
    pub filled: usize,
}

impl Grid {
    /// Its size and place.
    pub fn report(&self) -> GridReport {
        let [columns, rows] = self.size();
        GridReport { columns, rows, spacing: self.spacing(), edges: self.edges(), filled: self.filled() }
    }
}

impl Model {
    /// Measures the model on the points, if any, and tells what the back end has done so far.
    ///
    /// # Errors
    /// If the GPU fails.
    pub fn report(&self, cloud: Option<&Cloud>, backend: &Backend) -> Result<QueryReport> {
        let measure = |cloud: &Cloud| {
            let heights = cloud.points.iter().map(|point| point[2]);
            Ok(Accuracy::at_heights(
                self.residuals(cloud, backend)?.into_iter().zip(heights),
                self.tolerance(),
            ))
        };
        let accuracy = cloud.map(measure).transpose()?;
        let adapter = backend.adapter().filter(|_| backend.gpu_failure().is_none());
        Ok(QueryReport {
            method: self.header.method.clone(),
            coefficients: self.coefficients(),
            backend: if adapter.is_some() { "gpu" } else { "cpu" },
            adapter: adapter.map(ToString::to_string),
            queries: None,
            accuracy,
            points_outside_region: cloud
                .zip(accuracy)
                .map(|(cloud, inside)| cloud.points.len() - inside.points),
            grid: None,
            seconds: BTreeMap::new(),
            gpu: adapter.map(|_| backend.traffic()),
        })
    }
}
