//! Shaded relief, coloured by height.

use glam::{DVec2, DVec3, IVec2};

use crate::draw::canvas::{Colour, pixels_between};
use crate::draw::figure::Figure;
use crate::geo::Reference;
use crate::numbers::{counted, rounded};
use crate::statistics::quantile;
use crate::{Backend, Model, Picture, PlotOptions, Positive, Region, Result};

/// From the north-west, 45° above the horizon.
const SUN: DVec3 = DVec3::new(-0.5, 0.5, std::f64::consts::FRAC_1_SQRT_2);
/// Heights are stretched until a tenth of the ground is steeper than this.
const TELLING_SLOPE: f64 = 0.7;

impl Model {
    /// Draws the surface, lit from the north-west.
    ///
    /// # Errors
    /// If an option makes no sense, or the GPU fails.
    pub fn relief(&self, options: &PlotOptions, backend: &Backend) -> Result<Picture> {
        let mut figure =
            Figure::new(options.checked_region(self.domain())?, options.width, &self.header.reference);
        let size = figure.size;
        let ground = |index: usize| {
            self.masked(
                figure.ground(IVec2::new(index as i32 % size.x, index as i32 / size.x)),
                options.unmasked,
            )
        };
        let heights = self.heights(size.element_product() as usize, ground, backend)?;
        let is_depth = self.header.reference.positive == Positive::Down;
        let slopes = slopes(&heights, &figure, &self.header.reference, self.domain());

        let stretch = telling_stretch(&slopes);
        let [low, high] = [0.001, 0.999].map(|share| quantile(heights.iter().copied(), share));
        let high = high.max(low + 1e-6 * low.abs().max(1e-6));
        let [low, high] = if is_depth { [high, low] } else { [low, high] };
        for ((pixel, height), slope) in pixels_between(IVec2::ZERO, size - 1).zip(&heights).zip(slopes) {
            if !height.is_nan() {
                figure.paint(pixel, lit(tint((height - low) / (high - low)), slope * stretch), 1.0);
            }
        }
        figure.colour_bar([low, high], if is_depth { "Depth" } else { "z" }, tint);
        let subtitle = format!(
            "{} coefficients, from {} to {}. Lit from the north-west, with heights stretched {} times.",
            counted(self.coefficients()),
            rounded(quantile(heights.iter().copied(), 0.0)),
            rounded(quantile(heights.iter().copied(), 1.0)),
            rounded(stretch)
        );
        Ok(figure.finish("Shaded relief", &subtitle))
    }
}

/// The slope of the ground at each pixel of the map.
pub(crate) fn slopes(heights: &[f64], figure: &Figure, reference: &Reference, domain: Region) -> Vec<DVec2> {
    let run = figure.pixel
        * reference.metric(domain)
        * if reference.positive == Positive::Down { -1.0 } else { 1.0 };
    pixels_between(IVec2::ZERO, figure.size - 1)
        .map(|pixel| rise(heights, figure.size, pixel) / run)
        .collect()
}

pub(crate) fn telling_stretch(slopes: &[DVec2]) -> f64 {
    let steep = quantile(slopes.iter().map(|slope| slope.length()), 0.9);
    if steep > 1e-12 { TELLING_SLOPE / steep } else { 1.0 }
}

pub(crate) fn lit(colour: Colour, slope: DVec2) -> Colour {
    let light = 0.3 + 0.7 * (-slope).extend(1.0).normalize().dot(SUN).max(0.0) / SUN.z;
    colour.map(|channel| (f64::from(channel) * light) as u8)
}

/// The rise per pixel to the east and to the north, from whichever neighbours have a height.
fn rise(heights: &[f64], size: IVec2, pixel: IVec2) -> DVec2 {
    let height = |at: IVec2| {
        let is_inside = at.cmpge(IVec2::ZERO).all() && at.cmplt(size).all();
        if is_inside { heights[(at.y * size.x + at.x) as usize] } else { f64::NAN }
    };
    let along = |step: IVec2| {
        let (behind, here, ahead) = (height(pixel - step), height(pixel), height(pixel + step));
        [(ahead - behind) / 2.0, ahead - here, here - behind]
            .into_iter()
            .find(|rise| !rise.is_nan())
            .unwrap_or(0.0 * here)
    };
    DVec2::new(along(IVec2::X), along(IVec2::NEG_Y))
}

/// Viridis without its darkest end, on which shading would not show.
fn tint(share: f64) -> Colour {
    let colour = colorous::VIRIDIS.eval_continuous(0.1 + 0.9 * share.clamp(0.0, 1.0));
    colour.into_array().map(|channel| (f64::from(channel) * 0.8 + 36.0) as u8)
}
