//! The two-sided Hausdorff distance between a surface and its points, in space.
//!
//! One side goes from the held-out points to the surface. The other goes from the surface, within the
//! footprint, to the nearest of all points: measured to the held-out ones it would only show their gaps.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use crate::geo::{Neighbours, position};
use crate::heights::survey::Part;
use crate::{Backend, Cloud, Model, Result};

/// About how many samples stand for the surface: so many a point, within these limits.
const SAMPLES_PER_POINT: usize = 16;
const SAMPLES: [usize; 2] = [4000, 100_000];
/// Each round searches a square of 9 by 9 samples, a quarter as wide as the one before.
const ROUNDS: usize = 4;

pub(super) struct Hausdorff {
    corner: DVec2,
    metric: DVec2,
    points: Neighbours<3>,
    samples: Vec<[f64; 2]>,
}

impl Hausdorff {
    pub fn new(part: &Part, points: &Cloud) -> Self {
        let (corner, metric, footprint) = (part.region.min(), part.metric, &part.footprint);
        let wanted = (SAMPLES_PER_POINT * points.points.len()).clamp(SAMPLES[0], SAMPLES[1]);
        let size = (part.extent.max - part.extent.min).truncate();
        let step = (footprint.area() / wanted as f64).max(size.element_product() / 1e8).sqrt();
        let [columns, rows] = (size / step).to_array().map(|count| count as usize + 1);
        let node = |index: usize| {
            part.extent.min.truncate() + DVec2::new((index % columns) as f64, (index / columns) as f64) * step
        };
        let samples = (0..columns * rows)
            .into_par_iter()
            .map(node)
            .filter(|&at| footprint.contains(at))
            .map(Into::into)
            .collect();
        let in_space = |point: &[f64; 3]| ((position(point) - corner) * metric).extend(point[2]);
        let points = Neighbours::new(points.points.iter().map(in_space));
        Self { corner, metric, points, samples }
    }

    fn in_space(&self, at: [f64; 2], height: f64) -> DVec3 {
        ((DVec2::from(at) - self.corner) * self.metric).extend(height)
    }

    /// From the surface to the points, and from the held-out points to the surface.
    pub fn distances(
        &self,
        model: &Model,
        held_out: &Cloud,
        residuals: &[f64],
        backend: &Backend,
    ) -> Result<DVec2> {
        let heights = model.evaluate(&self.samples, backend)?;
        let to_points =
            |(&at, height): (&[f64; 2], f64)| self.points.closest(self.in_space(at, height)).distance();
        let on_surface = self.samples.par_iter().zip(heights).filter(|(_, height)| height.is_finite());
        let from_surface = backend.cancel().map(on_surface, to_points)?.into_iter().fold(0.0, f64::max);

        // No point is further from the surface than its residual, so most need no search.
        let mut worst_first: Vec<(f64, &[f64; 3])> =
            residuals.iter().map(|residual| residual.abs()).zip(&held_out.points).collect();
        worst_first.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut furthest = 0.0;
        for (residual, point) in worst_first {
            if residual <= furthest {
                break;
            }
            backend.cancel().check()?;
            furthest = self.to_surface(model, point, residual, furthest)?.max(furthest);
        }
        Ok(DVec2::new(from_surface, furthest))
    }

    /// The search ends early once the distance is known to be below `enough`.
    fn to_surface(&self, model: &Model, point: &[f64; 3], residual: f64, enough: f64) -> Result<f64> {
        let (target, domain) = (self.in_space(position(point).into(), point[2]), model.domain());
        let (mut best, mut reach) =
            ((residual, position(point)), (residual / self.metric).min(domain.size()));
        for _ in 0..ROUNDS {
            if best.0 <= enough {
                break;
            }
            let node = |index: i32| {
                best.1 + reach * (DVec2::new((index % 9).into(), (index / 9).into()) / 4.0 - 1.0)
            };
            let nodes: Vec<[f64; 2]> =
                (0..81).map(|index| node(index).clamp(domain.min(), domain.max()).into()).collect();
            for (&at, height) in nodes.iter().zip(model.evaluate(&nodes, &Backend::cpu())?) {
                best = std::cmp::min_by(
                    best,
                    (self.in_space(at, height).distance(target), at.into()),
                    |a, b| a.0.total_cmp(&b.0),
                );
            }
            reach /= 4.0;
        }
        Ok(best.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{FitOptions, fit};

    #[test]
    fn both_sides_are_measured_square_to_a_sloping_plane() {
        let cancel = crate::CancelToken::default();
        let plane = |lift: f64| {
            Cloud::new(
                (0..10_000)
                    .map(|node| [node % 100, node / 100].map(f64::from))
                    .map(|[x, y]| [x, y, x + lift])
                    .collect(),
            )
        };
        let (cloud, options, cpu) =
            (plane(0.0), FitOptions { smoothing: Some(0.0), ..Default::default() }, Backend::cpu());
        let (model, part) = (
            fit(&cloud, &options, &cpu, |_| ()).unwrap().model,
            Part::whole(&cloud, &options, &cancel).unwrap(),
        );

        let stray = Cloud::new(vec![[50.0, 50.0, 60.0]]);
        let to_surface =
            Hausdorff::new(&part, &cloud).distances(&model, &stray, &[10.0], &cpu).unwrap().max_element();
        assert!((to_surface - 10.0 / 2f64.sqrt()).abs() < 1e-3, "{to_surface}");

        // The plane's west edge has no point nearer than the one right above it.
        let to_points = Hausdorff::new(&part, &plane(20.0))
            .distances(&model, &stray, &[0.0], &cpu)
            .unwrap()
            .max_element();
        assert!((to_points - 20.0).abs() < 0.01, "{to_points}");
    }
}
