//! The area and the volume of the water within a shoreline.

use glam::DVec2;
use rayon::prelude::*;

use super::{Lake, Model};
use crate::geo::{Ground, Shore};
use crate::{Backend, Result};

/// The depths that a mean is taken of: so many for each coefficient, within these limits.
const PER_COEFFICIENT: usize = 16;
const FEWEST: usize = 1 << 16;
const MOST: usize = 1 << 24;
/// How many are evaluated at a time.
const BATCH: usize = 1 << 18;
/// However thin the water lies across the domain, it is crossed in no more rows.
const MOST_ROWS: f64 = 65_536.0;

impl Model {
    /// The area and the volume of the water, if the model was fitted with a shoreline.
    pub fn lake(&self) -> Option<Lake> {
        self.header.lake
    }

    /// The area is that of the polygons on the ground, and the mean depth is by the midpoint rule along equal rows.
    pub(crate) fn measure_lake(&self, shore: &Shore, backend: &Backend) -> Result<Lake> {
        let (domain, reference) = (self.domain(), &self.header.reference);
        let (water, area) = (shore.water.within(domain), shore.water.area_in(domain));
        let count = (PER_COEFFICIENT * self.coefficients()).clamp(FEWEST, MOST);
        let step = (area / count as f64).sqrt() / reference.metric(domain);
        let [south, north] =
            [domain.min().max(shore.water.bounds.min()).y, domain.max().min(shore.water.bounds.max()).y];
        let rows = ((north - south) / step.y).ceil().clamp(1.0, MOST_ROWS) as usize;

        let (mut total, mut weights, mut max_depth) = (0.0, 0.0, 0f64);
        let (ground, mut mapped) = (Ground::new(reference, domain), 0.0);
        let mut batch: Vec<(DVec2, f64)> = Vec::new();
        for row in 0..rows {
            let y = south + (north - south) * (row as f64 + 0.5) / rows as f64;
            for [west, east] in water.row(y, domain) {
                let parts = ((east - west) / step.x).ceil().min(BATCH as f64);
                let (width, metric) = ((east - west) / parts, reference.metric_at(y).element_product());
                for middle in
                    (0..parts as usize).map(|part| DVec2::new(west + (part as f64 + 0.5) * width, y))
                {
                    batch.push((middle, width * ground.area(middle)));
                    mapped += width * metric;
                }
            }
            if batch.len() >= BATCH || row + 1 == rows {
                let heights = self.heights(batch.len(), |index| batch[index].0, backend)?;
                let depth = |(&(at, _), z): (&(DVec2, f64), f64)| shore.depth_of(at.extend(z)).max(0.0);
                let depths: Vec<f64> = batch.par_iter().zip(heights).map(depth).collect();
                for ((_, weight), depth) in batch.drain(..).zip(depths) {
                    (total, weights, max_depth) =
                        (total + weight * depth, weights + weight, max_depth.max(depth));
                }
            }
        }
        let mean_depth = total / f64::max(weights, f64::MIN_POSITIVE);
        let area = if mapped > 0.0 { area * (weights / mapped) } else { area };
        let volume = area * mean_depth * reference.ground_per_z();
        Ok(Lake { area, volume, mean_depth, max_depth, level: shore.levels })
    }
}
