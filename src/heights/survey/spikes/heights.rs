//! The heights of a survey, whatever its spikes.

use crate::geo::Extent;
use crate::{Cloud, Region};

/// A marker for missing data, such as -999, is at least this far from the usual heights,
const NEAREST_MARKER: f64 = 500.0;
/// and this many times their range.
const MARKER_RANGES: f64 = 20.0;

pub(super) struct UsualHeights {
    /// The 5th and the 95th percentile.
    limits: [f64; 2],
    /// The smallest step between heights, since on flat ground rounded heights have no spread at all.
    pub rounding: f64,
    markers: [Option<f64>; 2],
}

impl UsualHeights {
    pub fn new(cloud: &Cloud, region: Region, extent: &Extent) -> Self {
        let some = cloud.sample(region, extent.count.div_ceil(4096));
        let mut heights: Vec<f64> = some.map(|point| point[2]).collect();
        heights.sort_by(f64::total_cmp);
        let middle = &heights[heights.len() / 20..heights.len() - heights.len() / 20];
        let limits = [*middle.first().unwrap_or(&extent.min.z), *middle.last().unwrap_or(&extent.max.z)];
        let steps = middle.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0);
        let rounding =
            steps.reduce(f64::min).unwrap_or(0.0).max(1e-9 * limits[0].abs()).max(f32::MIN_POSITIVE.into());
        let usual = Self { limits, rounding, markers: [None; 2] };

        let is_marker = |&height: &f64| {
            usual.excess(height) > NEAREST_MARKER.max(MARKER_RANGES * usual.range())
                && cloud.points.iter().filter(|point| point[2] == height).nth(1).is_some()
        };
        Self { markers: [extent.min.z, extent.max.z].map(|height| Some(height).filter(is_marker)), ..usual }
    }

    pub fn range(&self) -> f64 {
        self.limits[1] - self.limits[0]
    }

    /// How far a height lies above or below the usual ones.
    #[inline]
    pub fn excess(&self, height: f64) -> f64 {
        (self.limits[0] - height).max(height - self.limits[1])
    }

    /// Whether it is the lowest or highest of all, far out, and repeated. A run of such points is no feature.
    pub fn is_marker(&self, height: f64) -> bool {
        self.markers.contains(&Some(height))
    }
}
