//! The mesh of a spline, over the footprint of its points.

use glam::{DVec2, IVec2};

use super::traces;
use crate::base::numbers::counted;
use crate::draw::canvas::{Colour, INK, pixels_between};
use crate::draw::figure::Figure;
use crate::heights::model::mosaic::foremost;
use crate::heights::model::{Coverage, Surface};
use crate::{Model, Picture, PlotOptions, Region, Result};

const FOOTPRINT: Colour = [206, 228, 244];

impl Model {
    /// Draws the mesh lines, which crowd where the surface has detail, or the sites of kriging and RBF. Each
    /// tile's are drawn where it counts most.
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
        match &self.tiles {
            None => draw_lines(&mut figure, region, &self.surface, self.domain(), &|_| true),
            Some(tiles) => {
                for (number, entry) in tiles.meeting([region.min(), region.max()]) {
                    let near: Vec<_> = tiles.meeting([entry.domain.min(), entry.domain.max()]).collect();
                    let is_foremost = |at| foremost(near.iter().copied(), at) == Some(number);
                    draw_lines(&mut figure, region, &tiles.tile(number)?.surface, entry.domain, &is_foremost);
                }
            }
        }
        let subtitle = format!(
            "{}; {} coefficients. The blue area is {}.",
            self.describe_surface(),
            counted(self.coefficients()),
            if self.header.lake.is_some() { "the water" } else { "where the points lie" }
        );
        let key = traces::draw(self, &mut figure);
        Ok(figure.finish(&format!("Mesh{key}"), &subtitle))
    }
}

fn draw_lines(
    figure: &mut Figure,
    region: Region,
    surface: &Surface,
    domain: Region,
    is_shown: &dyn Fn(DVec2) -> bool,
) {
    for line in surface.mesh_lines() {
        let [start, end] = line.map(|offset| domain.min() + offset);
        if start.cmple(region.max()).all() && end.cmpge(region.min()).all() {
            let [start, end] = [start.max(region.min()), end.min(region.max())].map(|at| figure.pixel_at(at));
            if line[0] == line[1] {
                pixels_between(start - 1, start + 1).for_each(|pixel| figure.paint(pixel, INK, 1.0));
            }
            // The last pixel is the next line's first. Lines finer than a pixel add up to darkness.
            let pixels = pixels_between(start, end).filter(|&pixel| pixel != end || start == end);
            for pixel in pixels {
                if is_shown(figure.ground(pixel)) {
                    figure.paint(pixel, INK, 0.45);
                }
            }
        }
    }
}
