//! The picture of where a fit misses.

use std::borrow::Cow;

use glam::IVec2;

use super::traces;
use crate::base::numbers::{counted, percentage, rounded};
use crate::base::statistics::quantile;
use crate::compute::Tolerance;
use crate::draw::canvas::{Colour, pixels_between};
use crate::draw::colours::diverging;
use crate::draw::figure::Figure;
use crate::geo::position;
use crate::{Accuracy, Backend, Cloud, Error, ErrorKind, Model, Picture, PlotOptions, Positive, Result};

const MOST_RINGS: usize = 10;
const ON_LAND: Colour = [130, 130, 130];

impl Model {
    /// Draws the residuals of the cloud. A pixel shows the worst of its points, and never their mean,
    /// so a single bad point stays visible. The worst few places are ringed. Points on land are grey, and not counted.
    ///
    /// # Errors
    /// If no point lies in the picture, an option makes no sense, or the GPU fails.
    pub fn heatmap(&self, cloud: &Cloud, options: &PlotOptions, backend: &Backend) -> Result<Picture> {
        self.heatmap_of(&mut std::iter::once(Ok(Cow::Borrowed(cloud))), options, backend).map_err(|error| {
            if error.kind() == ErrorKind::Points { error.in_file(cloud.source()) } else { error }
        })
    }

    /// The same of points that come in batches.
    pub(crate) fn heatmap_of(
        &self,
        batches: &mut dyn Iterator<Item = Result<Cow<Cloud>>>,
        options: &PlotOptions,
        backend: &Backend,
    ) -> Result<Picture> {
        let region = options.checked_region(self.domain())?;
        let tolerance = options.tolerance.map(|fixed| Tolerance::new(fixed, 0.0)).or(self.tolerance());
        let mut figure = Figure::new(region, options.width, &self.header.reference);
        let [mut centres, mut outside, mut on_land] = [(); 3].map(|()| WorstResiduals::new(figure.size));
        let (mut accuracies, mut heights) = (Vec::new(), 0.0);
        for cloud in batches {
            let cloud = cloud?;
            let mut residuals = self.residuals(&cloud, backend)?;
            let places = cloud.points.iter().map(position).zip(&mut residuals);
            for (at, residual) in places.filter(|&(at, _)| region.contains(at) && self.is_on_land(at)) {
                on_land.add(figure.pixel_at(at), 0.0);
                *residual = f64::NAN;
            }
            let all = cloud.points.iter().zip(residuals.iter().copied());
            let shown =
                all.filter(|&(point, residual)| !residual.is_nan() && region.contains(position(point)));
            accuracies.push(Accuracy::at_heights(
                shown.clone().map(|(point, residual)| (residual, point[2])),
                tolerance,
            ));
            for (point, residual) in shown {
                let pixel = figure.pixel_at(position(point));
                centres.add(pixel, residual);
                if tolerance.is_some_and(|tolerance| residual.abs() > tolerance.at(point[2])) {
                    outside.add(pixel, residual);
                }
                heights += point[2];
            }
        }
        let accuracy = Accuracy::pooled(accuracies.into_iter().map(|own| (own.points as f64, own)));
        if accuracy.points == 0 {
            let cure = format!("give points within {}", self.domain());
            return Err(Error::points("no point lies on the part of the model that is shown", cure));
        }

        let mut worst = WorstResiduals::new(figure.size);
        // Dots about as wide as the gaps between points, so that dense data reads as a surface.
        let spacing = self.point_spacing() / figure.pixel.element_product().sqrt();
        let radius = if accuracy.points < 100_000 {
            (0.7 * spacing).clamp(1.0, 7.0)
        } else {
            (0.7 * spacing).min(7.0)
        };
        let dot: Vec<IVec2> = pixels_between(IVec2::splat(-7), IVec2::splat(7))
            .filter(|step| step.as_dvec2().length() <= radius + 0.3)
            .collect();
        for (centre, residual) in centres.pixels() {
            dot.iter().for_each(|&step| worst.add(centre + step, residual));
        }

        let mean_height = heights / accuracy.points as f64;
        let usual = || quantile(worst.values.iter().map(|residual| residual.abs()), 0.98);
        let limit = tolerance
            .map_or_else(usual, |tolerance| 2.0 * tolerance.at(mean_height))
            .max(1e-3 * accuracy.max_error.min(accuracy.rmse))
            .max(1e-12);
        for (pixel, residual) in worst.pixels() {
            figure.paint(pixel, diverging(0.5 + residual / limit / 2.0), 1.0);
        }
        for (centre, _) in on_land.pixels() {
            pixels_between(centre - 1, centre + 1).for_each(|pixel| figure.paint(pixel, ON_LAND, 1.0));
        }
        let key = traces::draw(self, &mut figure);
        let far_out = match tolerance {
            Some(_) => outside.pixels().collect(),
            None => centres.pixels().filter(|(_, residual)| residual.abs() > 4.0 * accuracy.rmse).collect(),
        };
        let rings = worst_places(far_out, 4.0 * (radius + 7.0));
        rings.iter().for_each(|&pixel| figure.ring(pixel, radius as f32 + 7.0));

        let is_depth = self.header.reference.positive == Positive::Down;
        let name =
            if is_depth { "Residual: point deeper than surface" } else { "Residual: point minus surface" };
        figure.colour_bar([-limit, limit], &self.header.reference.with_z_unit(name), diverging);
        let note = if rings.is_empty() { "" } else { "; the worst places are ringed" };
        let subtitle = format!(
            "{} points, largest residual {}. Each pixel shows its worst point{note}.",
            counted(accuracy.points),
            rounded(accuracy.max_error)
        );
        Ok(figure.finish(&(title(&accuracy, tolerance) + key), &subtitle))
    }
}

fn title(accuracy: &Accuracy, tolerance: Option<Tolerance>) -> String {
    let rmse = rounded(accuracy.rmse);
    match tolerance.zip(accuracy.outside_tolerance) {
        Some((tolerance, outside)) => {
            format!(
                "Residuals: RMSE {rmse}, {} within {tolerance}",
                percentage(accuracy.points - outside, accuracy.points)
            )
        }
        None => format!("Residuals: RMSE {rmse}, mean absolute {}", rounded(accuracy.mae)),
    }
}

/// The pixels of the largest residuals, no two within `apart`.
fn worst_places(mut residuals: Vec<(IVec2, f64)>, apart: f64) -> Vec<IVec2> {
    let mut places = Vec::new();
    while places.len() < MOST_RINGS {
        let Some(&(place, _)) = residuals.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) else {
            break;
        };
        residuals.retain(|(other, _)| (other - place).as_dvec2().length() >= apart);
        places.push(place);
    }
    places
}

/// For each pixel, the residual of the largest size, or NaN.
struct WorstResiduals {
    size: IVec2,
    values: Vec<f64>,
}

impl WorstResiduals {
    fn new(size: IVec2) -> Self {
        Self { size, values: vec![f64::NAN; size.element_product() as usize] }
    }

    fn add(&mut self, pixel: IVec2, residual: f64) {
        if pixel.cmpge(IVec2::ZERO).all() && pixel.cmplt(self.size).all() {
            let worst = &mut self.values[(pixel.y * self.size.x + pixel.x) as usize];
            if worst.is_nan() || residual.abs() > worst.abs() {
                *worst = residual;
            }
        }
    }

    fn pixels(&self) -> impl Iterator<Item = (IVec2, f64)> {
        pixels_between(IVec2::ZERO, self.size - 1)
            .zip(self.values.iter().copied())
            .filter(|(_, residual)| !residual.is_nan())
    }
}
