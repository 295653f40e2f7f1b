//! A sketch of curves as pixels.

use std::collections::BTreeMap;

use glam::{DVec2, IVec2};
use image::imageops::interpolate_bilinear;
use image::{Rgb, RgbImage};

use super::Sketch;
use super::sketch::Stroke;
use crate::Picture;
use crate::draw::canvas::pixels_between;
use crate::draw::figure::Figure;
use crate::geo::Reference;

impl Sketch {
    pub(super) fn picture(&self, width: u32) -> Picture {
        let mut figure = Figure::new(self.region, width, &Reference::default());
        self.field.iter().for_each(|field| self.paint_field(&mut figure, field));
        let side = self.region.size().max_element() / figure.pixel.x;
        for stroke in self.layers.iter().flat_map(|(_, strokes)| strokes) {
            paint_stroke(&mut figure, stroke, stroke.width * side / 2.0);
        }
        if let Some(sharpest) = self.sharpest {
            figure.colour_bar([-sharpest, sharpest], "Curvature", Self::curvature_colour);
        }
        figure.finish(&self.captions[0], &self.captions[1])
    }

    fn paint_field(&self, figure: &mut Figure, field: &RgbImage) {
        let size = DVec2::new(field.width().into(), field.height().into());
        for pixel in pixels_between(IVec2::ZERO, figure.size - 1) {
            let share = (figure.ground(pixel) - self.region.min()) / self.region.size();
            let at =
                (DVec2::new(share.x, 1.0 - share.y) * size - 0.5).clamp(DVec2::ZERO, size - 1.0).as_vec2();
            let is_covered = (share - 0.5).abs().max_element() <= 0.502;
            if let Some(Rgb(colour)) = interpolate_bilinear(field, at.x, at.y).filter(|_| is_covered) {
                figure.paint(pixel, colour, 1.0);
            }
        }
    }
}

/// With round ends and smooth edges. A pixel that several segments touch is painted once.
fn paint_stroke(figure: &mut Figure, stroke: &Stroke, radius: f64) {
    let origin = figure.ground(IVec2::ZERO);
    let in_pixels = |at: &DVec2| (at - origin) / (figure.pixel * DVec2::new(1.0, -1.0));
    let vertices: Vec<DVec2> = stroke.vertices.iter().map(in_pixels).collect();
    let last = vertices[if stroke.closed { 0 } else { vertices.len() - 1 }];
    let mut covers = BTreeMap::<[i32; 2], f64>::new();
    for (&from, &to) in vertices.iter().zip(vertices[1..].iter().chain([&last])) {
        let corners = [from.min(to) - radius - 1.0, from.max(to) + radius + 1.0].map(|at| at.as_ivec2());
        for pixel in pixels_between(corners[0], corners[1]) {
            let along = (pixel.as_dvec2() - from).dot(to - from) / from.distance_squared(to).max(1e-12);
            let cover = radius + 0.5 - pixel.as_dvec2().distance(from.lerp(to, along.clamp(0.0, 1.0)));
            if cover > 0.0 {
                covers.entry(pixel.into()).and_modify(|most| *most = most.max(cover)).or_insert(cover);
            }
        }
    }
    covers.into_iter().for_each(|(pixel, cover)| figure.paint(pixel.into(), stroke.colour, cover as f32));
}
