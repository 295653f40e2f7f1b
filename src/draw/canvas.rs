//! Pixels, and the few marks that a figure is made of.

use ab_glyph::{Font, FontRef, ScaleFont};
use glam::{IVec2, Vec2};
use image::{Rgb, RgbImage};

pub(crate) type Colour = [u8; 3];

pub(crate) const PAPER: Colour = [255, 255, 255];
pub(crate) const INK: Colour = [20, 24, 30];

pub(crate) struct Canvas {
    pub image: RgbImage,
    font: FontRef<'static>,
}

/// A line of text, and how it hangs from its anchor.
#[derive(Clone, Copy)]
pub(crate) struct Label<'a> {
    pub text: &'a str,
    pub size: f32,
    /// The share of the text that comes before the anchor: 0 starts there, and 0.5 is centred.
    pub align: f32,
    /// Whether it reads from bottom to top.
    pub upright: bool,
}

impl Canvas {
    pub fn new(size: IVec2) -> Self {
        let font =
            FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).expect("the embedded font is valid");
        Self { image: RgbImage::from_pixel(size.x as u32, size.y as u32, Rgb(PAPER)), font }
    }

    /// Pixels off the canvas are ignored.
    pub fn blend(&mut self, at: IVec2, colour: Colour, opacity: f32) {
        if let Some(Rgb(pixel)) = self.image.get_pixel_mut_checked(at.x as u32, at.y as u32) {
            for (old, new) in pixel.iter_mut().zip(colour) {
                *old = (f32::from(*old) + (f32::from(new) - f32::from(*old)) * opacity.clamp(0.0, 1.0))
                    .round() as u8;
            }
        }
    }

    /// Fills the rectangle between two corners, both included.
    pub fn fill(&mut self, a: IVec2, b: IVec2, colour: Colour) {
        pixels_between(a, b).for_each(|at| self.blend(at, colour, 1.0));
    }

    /// A frame just outside the rectangle.
    pub fn outline(&mut self, corner: IVec2, size: IVec2) {
        let (min, max) = (corner - 1, corner + size);
        for (a, b) in [
            (min, min.with_x(max.x)),
            (min, min.with_y(max.y)),
            (max, max.with_x(min.x)),
            (max, max.with_y(min.y)),
        ] {
            self.fill(a, b, INK);
        }
    }

    pub fn ring(&mut self, centre: IVec2, radius: f32) {
        let reach = radius as i32 + 3;
        for at in pixels_between(centre - reach, centre + reach) {
            let off_ring = ((at - centre).as_vec2().length() - radius).abs();
            // A halo keeps it visible on dark ground.
            self.blend(at, PAPER, 2.6 - off_ring);
            self.blend(at, INK, 1.3 - off_ring);
        }
    }

    pub fn text_width(&self, text: &str, size: f32) -> f32 {
        let font = self.font.as_scaled(size);
        text.chars().map(|character| font.h_advance(font.glyph_id(character))).sum()
    }

    /// The anchor is at half the height of the digits.
    pub fn text(&mut self, anchor: IVec2, label: Label) {
        let font = self.font.clone().into_scaled(label.size);
        let mut pen =
            Vec2::new(-label.align * self.text_width(label.text, label.size), 0.31 * label.size).round();
        for character in label.text.chars() {
            let glyph = font.glyph_id(character).with_scale_and_position(label.size, (pen.x, pen.y));
            pen.x += font.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                let offset = IVec2::new(corner.x as i32 + x as i32, corner.y as i32 + y as i32);
                // The face is light, and would print faint without the boost.
                self.blend(
                    anchor + if label.upright { -offset.perp() } else { offset },
                    INK,
                    1.45 * coverage,
                );
            });
        }
    }
}

pub(crate) fn pixels_between(a: IVec2, b: IVec2) -> impl Iterator<Item = IVec2> {
    let (min, max) = (a.min(b), a.max(b));
    (min.y..=max.y).flat_map(move |y| (min.x..=max.x).map(move |x| IVec2::new(x, y)))
}
