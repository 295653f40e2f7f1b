//! What queries on a model tell about themselves.

use std::collections::BTreeMap;

use crate::{Accuracy, Backend, Cloud, Model, QueryReport, Result};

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
