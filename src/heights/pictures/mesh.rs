//! The mesh of a spline, over the footprint of its points.

use glam::IVec2;

use super::traces;
use crate::draw::canvas::{Colour, INK, pixels_between};
use crate::draw::figure::Figure;
use crate::heights::model::Coverage;
use crate::numbers::counted;
use crate::{Model, Picture, PlotOptions, Result};

const FOOTPRINT: Colour = [206, 228, 244];

impl Model {
    /// Draws the mesh lines, which crowd where the surface has detail, or the sites of kriging and RBF.
    ///
    /// # Errors
    /// If an option makes no sense.
    pub fn mesh(&self, options: &PlotOptions) -> Result<Picture> {
        let region = options.checked_region(self.domain())?;
        let mut figure = Figure::new(region, options.width, &self.header.reference);
        let coverage = Coverage::of_figure(self, &figure, false);
        for pixel in pixels_between(IVec2::ZERO, figure.size - 1) {
            if !coverage.place(pixel.y as usize, figure.ground(pixel)).is_nan() {
                figure.paint(pixel, FOOTPRINT, 1.0);
            }
        }
        for line in self.surface.mesh_lines() {
            let [start, end] = line.map(|offset| self.domain().min() + offset);
            if start.cmple(region.max()).all() && end.cmpge(region.min()).all() {
                let [start, end] =
                    [start.max(region.min()), end.min(region.max())].map(|at| figure.pixel_at(at));
                if line[0] == line[1] {
                    pixels_between(start - 1, start + 1).for_each(|pixel| figure.paint(pixel, INK, 1.0));
                }
                // The last pixel is the next line's first. Lines finer than a pixel add up to darkness.
                let pixels = pixels_between(start, end).filter(|&pixel| pixel != end || start == end);
                pixels.for_each(|pixel| figure.paint(pixel, INK, 0.45));
            }
        }
        let subtitle = format!(
            "{}; {} coefficients. The blue area is {}.",
            self.surface.describe(),
            counted(self.coefficients()),
            if self.header.lake.is_some() { "the water" } else { "where the points lie" }
        );
        let key = traces::draw(self, &mut figure);
        Ok(figure.finish(&format!("Mesh{key}"), &subtitle))
    }
}
