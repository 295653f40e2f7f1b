//! What the coordinates mean. A model takes this from its points, and hands it on to each output.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::{Crs, Region};

/// Of a sphere with the Earth's mean radius.
const METRES_PER_DEGREE: f64 = 6_371_008.8 * std::f64::consts::PI / 180.0;

/// The direction in which z grows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Positive {
    /// z is a height
    #[default]
    Up,
    /// z is a depth
    Down,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Reference {
    pub crs: Option<Crs>,
    /// Whether x and y are degrees of longitude and latitude.
    pub geographic: bool,
    pub positive: Positive,
}

impl Reference {
    /// The ground distance of one unit of x and of y. Degrees are measured in metres at the region's
    /// middle latitude. That is a plain stretch, so a spline in metres is a spline in degrees too.
    pub fn metric(&self, region: Region) -> DVec2 {
        let latitude = region.min().midpoint(region.max()).y.clamp(-89.99, 89.99);
        if self.geographic {
            DVec2::new(latitude.to_radians().cos(), 1.0) * METRES_PER_DEGREE
        } else {
            DVec2::ONE
        }
    }
}
