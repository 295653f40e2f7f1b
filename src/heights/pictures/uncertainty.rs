//! The picture of how sure each height is.

use glam::IVec2;

use super::traces;
use crate::base::numbers::rounded;
use crate::base::statistics::quantile;
use crate::draw::canvas::{Colour, pixels_between};
use crate::draw::figure::Figure;
use crate::heights::model::Coverage;
use crate::{Backend, Model, Picture, PlotOptions, Result};

impl Model {
    /// Draws the [`uncertainty`](Self::uncertainty).
    ///
    /// # Errors
    /// If the model has none, an option makes no sense, or the GPU fails.
    pub fn uncertainty_map(&self, options: &PlotOptions, backend: &Backend) -> Result<Picture> {
        let mut figure =
            Figure::new(options.checked_region(self.domain())?, options.width, &self.header.reference);
        let (size, coverage) = (figure.size, Coverage::of_figure(self, &figure, options.unmasked));
        let ground = |index: usize| coverage.place_of_pixel(&figure, index);
        let widths = self.half_widths(size.element_product() as usize, ground, backend)?;

        let [median, most, top] = [0.5, 0.95, 0.99].map(|share| quantile(widths.iter().copied(), share));
        let top = top.max(f64::MIN_POSITIVE);
        for (pixel, width) in
            pixels_between(IVec2::ZERO, size - 1).zip(widths).filter(|(_, width)| !width.is_nan())
        {
            figure.paint(pixel, tint(width / top), 1.0);
        }
        figure.colour_bar([0.0, top], &self.header.reference.with_z_unit("Half-width at 95 %"), tint);
        let subtitle = format!(
            "A new sounding lies this near the surface 95 times in 100. It is below {} on 95 % of the area.",
            rounded(most)
        );
        let key = traces::draw(self, &mut figure);
        Ok(figure.finish(&format!("Uncertainty: median ±{}{key}", rounded(median)), &subtitle))
    }
}

/// From pale for sure to dark. The root spreads the many small values.
fn tint(share: f64) -> Colour {
    colorous::YELLOW_GREEN_BLUE.eval_continuous(share.clamp(0.0, 1.0).sqrt()).into_array()
}
