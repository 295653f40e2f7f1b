//! The colours of a map. They are few enough for a GIF to keep them all, so none flickers.

use std::collections::HashMap;

use image::Rgb;

use crate::Picture;
use crate::draw::canvas::{Colour, INK, PAPER};

const LEVELS: usize = 224;
/// From ink to paper, for the edges of letters.
const GREYS: u8 = 32;

pub(super) struct Palette(Vec<Colour>);

impl Palette {
    pub fn new() -> Self {
        let levels = (0..LEVELS).map(|level| colorous::VIRIDIS.eval_rational(level, LEVELS).into_array());
        let grey = |step: u8| {
            [0, 1, 2].map(|at| {
                INK[at] + (u16::from(PAPER[at] - INK[at]) * u16::from(step) / u16::from(GREYS - 1)) as u8
            })
        };
        Self(levels.chain((0..GREYS).map(grey)).collect())
    }

    /// At a share of the way up the scale.
    pub fn tint(&self, share: f64) -> Colour {
        self.0[((share * LEVELS as f64) as usize).min(LEVELS - 1)]
    }

    /// Gives each pixel the nearest colour of the palette.
    pub fn confine(&self, picture: &mut Picture) {
        let (mut nearest, mut last) = (HashMap::new(), [PAPER; 2]);
        for Rgb(pixel) in picture.0.pixels_mut() {
            if *pixel != last[0] {
                let distance = |colour: &Colour| {
                    colour.iter().zip(*pixel).map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum::<u32>()
                };
                let search = || self.0.iter().copied().min_by_key(distance).unwrap_or(PAPER);
                last = [*pixel, *nearest.entry(*pixel).or_insert_with(search)];
            }
            *pixel = last[1];
        }
    }
}
