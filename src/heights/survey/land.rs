//! The soundings that contradict a shore.

use std::borrow::Cow;

use glam::DVec3;
use rayon::prelude::*;

use crate::geo::{Shore, position};
use crate::{Cloud, Error, Region, Result};

#[derive(Default)]
pub(crate) struct Land {
    /// The soundings outside the shore, which are left out.
    pub soundings: Cloud,
    /// How many of the others are shoaler than the water's level.
    pub above_water: usize,
}

impl Land {
    /// Takes the soundings on land out of the cloud. Those outside the region count as neither.
    pub fn take(cloud: &mut Cow<Cloud>, shore: &Shore, region: Option<Region>) -> Result<Self> {
        if let Some(region) = region.filter(|&region| shore.water.area_in(region) == 0.0) {
            let cause = format!("the region {region} has no water within the shoreline");
            return Err(Error::points(cause, format!("choose one within {}", shore.water.bounds)));
        }
        let rows = shore.rows_on_land(cloud, region);
        let soundings = cloud.subset(&rows);
        if !rows.is_empty() {
            let others = (0..cloud.points.len()).filter(|row| rows.binary_search(row).is_err());
            *cloud = Cow::Owned(cloud.subset(&Vec::from_iter(others)));
        }
        let is_above = |point: &&[f64; 3]| {
            region.is_none_or(|region| region.contains(position(point)))
                && shore.depth_of(DVec3::from(**point)) < 0.0
        };
        Ok(Self { soundings, above_water: cloud.points.par_iter().filter(is_above).count() })
    }
}
