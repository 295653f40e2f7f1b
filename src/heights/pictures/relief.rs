//! Shaded relief, coloured by height.

use glam::IVec2;

use super::traces;
use crate::base::numbers::{counted, rounded};
use crate::base::statistics::quantile;
use crate::draw::canvas::{Colour, pixels_between};
use crate::draw::figure::Figure;
use crate::draw::hillshade::{lit, slopes, vertical_exaggeration};
use crate::heights::model::Coverage;
use crate::{Backend, Model, Picture, PlotOptions, Positive, Result};

impl Model {
    /// Draws the surface, lit from the north-west.
    ///
    /// # Errors
    /// If an option makes no sense, or the GPU fails.
    pub fn relief(&self, options: &PlotOptions, backend: &Backend) -> Result<Picture> {
        let mut figure =
            Figure::new(options.checked_region(self.domain())?, options.width, &self.header.reference);
        let size = figure.size;
        let coverage = Coverage::of_figure(self, &figure, options.unmasked);
        let ground = |index: usize| coverage.place_of_pixel(&figure, index);
        let heights = self.heights(size.element_product() as usize, ground, backend)?;
        let is_depth = self.header.reference.positive == Positive::Down;
        let slopes = slopes(&heights, &figure, &self.header.reference, self.domain());

        let stretch = vertical_exaggeration(&slopes);
        let [low, high] = [0.001, 0.999].map(|share| quantile(heights.iter().copied(), share));
        let high = high.max(low + 1e-6 * low.abs().max(1e-6));
        let [low, high] = if is_depth { [high, low] } else { [low, high] };
        for ((pixel, height), slope) in pixels_between(IVec2::ZERO, size - 1).zip(&heights).zip(slopes) {
            if !height.is_nan() {
                figure.paint(pixel, lit(tint((height - low) / (high - low)), slope * stretch), 1.0);
            }
        }
        figure.colour_bar(
            [low, high],
            &self.header.reference.with_z_unit(if is_depth { "Depth" } else { "z" }),
            tint,
        );
        let subtitle = format!(
            "{} coefficients, from {} to {}. Lit from the north-west, with heights stretched {} times.",
            counted(self.coefficients()),
            rounded(quantile(heights.iter().copied(), 0.0)),
            rounded(quantile(heights.iter().copied(), 1.0)),
            rounded(stretch)
        );
        let key = traces::draw(self, &mut figure);
        Ok(figure.finish(&format!("Shaded relief{key}"), &subtitle))
    }
}

/// Viridis without its darkest end, on which shading would not show.
fn tint(share: f64) -> Colour {
    let colour = colorous::VIRIDIS.eval_continuous(0.1 + 0.9 * share.clamp(0.0, 1.0));
    colour.into_array().map(|channel| (f64::from(channel) * 0.8 + 36.0) as u8)
}
