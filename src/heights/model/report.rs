//! The figures of a model on some points.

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
        let points_outside_region =
            cloud.zip(accuracy).map(|(cloud, inside)| cloud.points.len() - inside.points);
        Ok(QueryReport {
            accuracy,
            points_outside_region,
            ..QueryReport::new(self.header.method.clone(), self.coefficients(), backend)
        })
    }
}
