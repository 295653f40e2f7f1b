//! The triangles that map a dynamic surface to the square, over its border.

use super::dots;
use crate::base::numbers::counted;
use crate::draw::canvas::{Colour, INK};
use crate::draw::figure::Figure;
use crate::dynamic::Model;
use crate::geo::edges_of;
use crate::{Picture, PlotOptions, Result};

const SHORE: Colour = [30, 120, 210];

impl Model {
    /// Draws the triangles between the stations and the outline, and the border that the outline stands for.
    ///
    /// # Errors
    /// If an option makes no sense.
    pub fn mesh(&self, options: &PlotOptions) -> Result<Picture> {
        let region = self.shown(options)?;
        let mut figure = Figure::new(region, options.width, &self.header.reference);
        let rings = self.border.iter().flat_map(|border| border.polygons.iter().flatten());
        let corners = |triangle: &[u32; 3]| triangle.map(|vertex| self.chart.positions[vertex as usize]);
        let sides = self.chart.triangles.iter().map(corners).flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        let lines = rings.flat_map(|ring| edges_of(ring)).map(|edge| (edge, SHORE, 1.0));
        for (line, colour, opacity) in lines.chain(sides.map(|side| (side, INK, 0.4))) {
            dots(&figure, region, line).into_iter().for_each(|pixel| figure.paint(pixel, colour, opacity));
        }
        self.mark_stations(&mut figure, region, options.width);
        let [triangles, stations] = [self.chart.triangles.len(), self.header.stations].map(counted);
        let border = if self.border.is_some() { " The border is blue." } else { "" };
        Ok(figure.finish("Mesh", &format!("{triangles} triangles around {stations} stations.{border}")))
    }
}
