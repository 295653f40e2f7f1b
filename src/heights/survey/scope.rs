//! Where a part lies, and what it is told by its survey.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Region;
use crate::geo::Footprint;
use crate::heights::constraints::Constraints;
use crate::heights::options::constants::ENOUGH_DISCS;

/// A tile holds out a disc for so many of its points, and at least the second count.
const POINTS_PER_DISC: usize = 400;
const FEWEST_DISCS: usize = 300;

/// A whole fit has `None` wherever it can, and goes by its own points.
#[derive(Clone)]
pub(crate) struct Scope {
    pub region: Region,
    pub constraints: Constraints,
    /// The survey's. From its own points it would draw a finer one, with fewer gaps.
    pub footprint: Option<Arc<Footprint>>,
    /// The part's share of the survey's points.
    pub share: Option<f64>,
    /// The bytes that its fit may take, and its count of points.
    pub room: Option<(u64, usize)>,
    pub common: Common,
}

/// What all tiles of a survey have in common.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Common {
    /// Of the survey's domain on the ground, which is the unit of length in the paper's smoothing term.
    pub longer_side: Option<f64>,
    /// The sigma that has weight 1.
    pub median_sigma: Option<f64>,
}

impl Scope {
    pub fn whole(region: Region, constraints: Constraints) -> Self {
        Self { region, constraints, footprint: None, share: None, room: None, common: Common::default() }
    }

    /// How many discs a matched hold-out aims for. A tile that is told its smoothing and its detail holds points out
    /// mostly for its uncertainty. With as many discs as a whole survey, its mesh would be blind to a fifth of its ground.
    pub fn enough_discs(&self, points: usize) -> usize {
        let of_tile = |_| (points / POINTS_PER_DISC).clamp(FEWEST_DISCS, ENOUGH_DISCS);
        self.share.map_or(ENOUGH_DISCS, of_tile)
    }
}
