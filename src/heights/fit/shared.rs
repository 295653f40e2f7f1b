//! What the fit of a tile takes from its survey, where a whole fit would go by its own points.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::constants::ENOUGH_DISCS;
use crate::geo::Places;

/// A tile holds out a disc for so many of its points, and at least the second count.
const POINTS_PER_DISC: usize = 400;
const FEWEST_DISCS: usize = 300;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Shared {
    /// τ / δ and λ·δ, for a point spacing δ. So they mean the same on the ground at any spacing.
    pub smoothing: Option<[f64; 2]>,
    /// The most shape that a tile may leave in its residuals, for each coefficient.
    pub shape: Option<f64>,
    /// Of the survey's domain on the ground, which is the unit of length in the paper's smoothing term.
    pub longer_side: Option<f64>,
    /// The sigma that has weight 1.
    pub median_sigma: Option<f64>,
    /// The tile's part of the survey's footprint. From its own points it would draw a finer one, with fewer gaps.
    #[serde(skip)]
    pub places: Option<Arc<Places>>,
    /// The tile's share of the survey's points.
    #[serde(skip)]
    pub share: Option<f64>,
    /// The bytes that the fit may take, and its count of points.
    #[serde(skip)]
    pub room: Option<(u64, usize)>,
}

impl Shared {
    /// A tile that is told its smoothing and its detail holds points out mostly for its uncertainty. With as many discs
    /// as a whole survey, its mesh would be blind to a fifth of its ground.
    pub fn enough_discs(&self, points: usize) -> usize {
        self.shape.map_or(ENOUGH_DISCS, |_| (points / POINTS_PER_DISC).clamp(FEWEST_DISCS, ENOUGH_DISCS))
    }
}
