//! One pass over a survey on disk: its extent, and a sample that follows its density.

use std::cmp::Ordering;

use rayon::prelude::*;

use crate::formats::input::Spool;
use crate::geo::{Extent, Shore, position};
use crate::{CancelToken, Cloud, Error, Region, Result};

/// The samples of a full tile.
const SAMPLES_IN_TILE: usize = 1024;
/// The footprint of n points needs 16 √n samples, and 8,192 at least.
const SAMPLES_PER_ROOT: usize = 32;
const FEWEST_SAMPLES: usize = 1 << 14;

pub(crate) struct Census {
    pub extent: Extent,
    pub sample: Cloud,
}

impl Census {
    /// Of the points in the region, and within the shore if there is one.
    pub fn of(
        spool: &Spool,
        (region, shore): (Option<Region>, Option<&Shore>),
        tile_points: usize,
        cancel: &CancelToken,
    ) -> Result<Self> {
        let (mut extent, mut sample, mut stride) = (Extent::EMPTY, spool.empty_cloud(), 1);
        spool.visit(region, cancel, &mut |batch| {
            let in_water = |shore: &Shore| -> Vec<[f64; 3]> {
                batch.par_iter().filter(|point| shore.water.contains(position(point))).copied().collect()
            };
            let in_water = shore.map(in_water);
            let (points, before) = (in_water.as_deref().unwrap_or(batch), extent.count);
            extent = extent.union(Extent::of_points(points, None));
            let widest = (tile_points / SAMPLES_IN_TILE)
                .min(extent.count.isqrt() / SAMPLES_PER_ROOT)
                .min(extent.count / FEWEST_SAMPLES);
            while 2 * stride <= widest {
                sample.points = sample.points.iter().copied().step_by(2).collect();
                stride *= 2;
            }
            sample
                .points
                .extend(points.iter().skip(before.next_multiple_of(stride) - before).step_by(stride));
            true
        })?;
        // Later steps take some of the sample, which must not depend on how the points were dealt into files.
        sample.points.sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        match region {
            Some(region) if extent.count == 0 => Err(Error::points(
                format!("the region {region} holds none of the {} points", spool.count()),
                "choose one that does; seafit info tells where they lie",
            )),
            _ => Ok(Self { extent, sample }),
        }
    }
}
