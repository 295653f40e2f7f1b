//! What the coordinates mean. A model takes this from its points, and hands it on to each output.

use std::fmt;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::{Crs, Region};
use crate::{Error, Result};

/// Of a sphere with the Earth's mean radius.
const METRES_PER_DEGREE: f64 = 6_371_008.8 * std::f64::consts::PI / 180.0;

/// The direction in which z grows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub enum Positive {
    /// z is a height
    #[default]
    Up,
    /// z is a depth
    Down,
}

impl fmt::Display for Positive {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(if *self == Self::Down { "down" } else { "up" })
    }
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
        self.metric_at(region.min().midpoint(region.max()).y)
    }

    /// The same at one latitude.
    pub fn metric_at(&self, y: f64) -> DVec2 {
        if self.geographic {
            DVec2::new(y.clamp(-89.99, 89.99).to_radians().cos(), 1.0) * METRES_PER_DEGREE
        } else {
            DVec2::ONE
        }
    }

    /// An error unless points with the other reference can be used with `owner`, which has this one.
    pub fn admit(&self, other: &Self, owner: &str) -> Result<()> {
        match self.crs.as_ref().zip(other.crs.as_ref()) {
            Some((ours, theirs)) if !ours.agrees_with(theirs) => Err(Error::points(
                format!("the points' CRS, {theirs}, is not {owner}'s {ours}"),
                "seafit does not reproject; if the points' label is wrong, add [[ignore_file_crs]]",
            )),
            _ if other.positive == Positive::Down && self.positive == Positive::Up => Err(Error::points(
                format!("the points are depths, and {owner} has heights"),
                "change their sign, or give [[positive=up]] if they do agree",
            )),
            _ => Ok(()),
        }
    }

    /// What outputs call z.
    pub fn height_name(&self) -> &'static str {
        if self.positive == Positive::Down { "depth" } else { "elevation" }
    }

    /// What outputs call x and y.
    pub fn position_names(&self) -> [&'static str; 2] {
        if self.geographic { ["lon", "lat"] } else { ["x", "y"] }
    }

    /// The same place in the region's range of longitudes. Any other x stays as it is.
    #[inline]
    pub fn x_in(&self, region: Region, x: f64) -> f64 {
        let [west, east, ..] = region.edges();
        if !self.geographic || (west..=east).contains(&x) {
            return x;
        }
        let turned = x + 360.0 * ((west.midpoint(east) - x) / 360.0).round();
        // Adding a turn rounds, which must not push a point off the edge.
        let clamped = turned.clamp(west, east);
        if (turned - clamped).abs() < 1e-12 { clamped } else { turned }
    }

    /// How far east a region must move to be in the range of longitudes of another.
    pub fn shift(&self, from: Region, to: Region) -> f64 {
        let apart = (to.min().x + to.max().x - from.min().x - from.max().x) / 2.0;
        if self.geographic { 360.0 * (apart / 360.0).round() } else { 0.0 }
    }
}
