//! The guides in the local frame.

use glam::DVec2;

use super::{Guides, POINTS_PER_CELL, allowed_miss};
use crate::geo::{Frame, Samples, Shore};
use crate::heights::options::Recipe;

/// Lengths are on the ground, and heights in steps.
pub(crate) struct GuideSamples<'a> {
    pub samples: Samples,
    pub frame: Frame,
    pub shore: Option<&'a Shore>,
    /// The most that a sample lies from the next.
    pub pitch: f64,
    /// As in [`Guides`].
    pub coarse: f64,
    pub finest: f64,
    pub allowed_miss: f64,
    /// Of the soundings.
    pub spacing: f64,
}

impl<'a> GuideSamples<'a> {
    /// `range` is that of the heights of the soundings and the lines.
    pub fn new(guides: &'a Guides, frame: Frame, recipe: &Recipe, range: [f64; 2], spacing: f64) -> Self {
        // No cell is halved more often than there may be levels.
        let first = frame.ground_size() / DVec2::from(frame.cells.map(f64::from));
        let least = recipe.mesh.max_levels.map_or(0.0, |levels| first.max_element() / (levels as f64).exp2());
        Self {
            samples: Samples::new(&guides.points, &frame, |_| 1.0),
            frame,
            shore: guides.shore(),
            pitch: guides.finest / POINTS_PER_CELL,
            coarse: guides.coarse.max(least),
            finest: guides.finest.max(least),
            allowed_miss: (allowed_miss(recipe.tolerance(), range) / frame.height_step)
                .max(Frame::HEIGHT_RANGE * 1e-6),
            spacing,
        }
    }
}
