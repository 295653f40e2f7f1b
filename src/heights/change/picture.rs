//! The picture of a change.

use glam::{DVec2, IVec2};

use super::Change;
use crate::base::numbers::rounded;
use crate::base::statistics::quantile;
use crate::draw::canvas::pixels_between;
use crate::draw::colours::diverging;
use crate::draw::figure::Figure;
use crate::{Band, Picture, PlotOptions, Positive, Region, Result};

/// How much of its colour a change keeps that is not detected.
const FAINT: f64 = 0.25;

impl Change {
    /// Draws the change, and fades what lies within the level of detection.
    ///
    /// # Errors
    /// If an option makes no sense.
    pub fn picture(&self, options: &PlotOptions) -> Result<Picture> {
        let (grid, [west, east, south, north]) = (&self.grid, self.grid.edges());
        let region = options.checked_region(Region::new(west, east, south, north)?)?;
        let (changes, levels) = (grid.values(), grid.band(Band::Uncertainty).unwrap_or_default());
        let detected = changes.iter().zip(levels).filter(|(change, level)| change.abs() > **level);
        let limit = quantile(detected.map(|(change, _)| change.abs().into()), 0.95)
            .max(self.report.level_of_detection);

        let mut figure = Figure::new(region, options.width, &grid.reference);
        // Ground that rose is red, whichever way z points.
        let up = grid.reference.positive.sign();
        for pixel in pixels_between(IVec2::ZERO, figure.size - 1) {
            let at = ((figure.ground(pixel) - grid.corner) * DVec2::new(1.0, -1.0) / grid.spacing).floor();
            let (column, row) = (at.x as usize, at.y as usize);
            let cell = row.saturating_mul(grid.size[0]).saturating_add(column);
            if at.min_element() >= 0.0
                && column < grid.size[0]
                && changes.get(cell).is_some_and(|change| !change.is_nan())
            {
                let strength = if changes[cell].abs() > levels[cell] { 1.0 } else { FAINT };
                let share = (up * f64::from(changes[cell]) / limit).clamp(-1.0, 1.0);
                figure.paint(pixel, diverging(0.5 + strength * share / 2.0), 1.0);
            }
        }
        let name =
            if grid.reference.positive == Positive::Down { "Change of depth" } else { "Change of height" };
        figure.colour_bar([-up * limit, up * limit], &grid.reference.with_z_unit(name), diverging);
        let subtitle = format!(
            "Detected on {:.1} % of the area. Change within the level of detection, about {}, is faded.",
            100.0 * self.report.detected_share,
            rounded(self.report.level_of_detection)
        );
        Ok(figure.finish(&format!("Change: net volume {}", self.report.describe_net()), &subtitle))
    }
}
