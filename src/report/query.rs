//! The figures of queries on a model, for people and as JSON.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use super::run::RunRecord;
use crate::formats::json::save_json;
use crate::{Accuracy, Backend, GpuTraffic, GridReport, Result};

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

impl QueryReport {
    /// With all that the back end has done so far.
    pub(crate) fn new(method: String, coefficients: usize, backend: &Backend) -> Self {
        let RunRecord { backend, adapter, gpu, seconds } =
            RunRecord::new(backend.gpu_use(GpuTraffic::default()));
        Self {
            method,
            coefficients,
            backend,
            adapter,
            queries: None,
            accuracy: None,
            points_outside_region: None,
            grid: None,
            seconds,
            gpu,
        }
    }

    /// Writes the report as JSON.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save_json(self, path.as_ref())
    }
}
