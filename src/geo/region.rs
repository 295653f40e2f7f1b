//! An axis-parallel rectangle in the input's coordinates.

use std::fmt;
use std::str::FromStr;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// A rectangle with some area. It parses from, and displays as, `west/east/south/north`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "[f64; 4]", into = "[f64; 4]")]
pub struct Region {
    min: [f64; 2],
    max: [f64; 2],
}

impl Region {
    /// The rectangle with these edges.
    ///
    /// # Errors
    /// If the edges are out of order, or not finite.
    pub fn new(west: f64, east: f64, south: f64, north: f64) -> Result<Self> {
        let region = Self { min: [west, south], max: [east, north] };
        let size = region.size();
        if size.min_element() > 0.0 && size.element_product().is_normal() {
            Ok(region)
        } else {
            Err(Error::option(
                format!("the region {west:?}/{east:?}/{south:?}/{north:?} has no area that can be measured"),
                "give west/east/south/north, with west below east and south below north",
            ))
        }
    }

    /// West, east, south and north.
    pub fn edges(&self) -> [f64; 4] {
        [self.min[0], self.max[0], self.min[1], self.max[1]]
    }

    pub(crate) fn min(&self) -> DVec2 {
        self.min.into()
    }

    pub(crate) fn max(&self) -> DVec2 {
        self.max.into()
    }

    /// A box that is wider on each side by a share of its diagonal. `None` if it has no area.
    pub(crate) fn padded([min, max]: [DVec2; 2], share: f64) -> Option<Self> {
        let pad = share * min.distance(max);
        Self::new(min.x - pad, max.x + pad, min.y - pad, max.y + pad).ok()
    }

    pub(crate) fn including(self, position: DVec2) -> Result<Self> {
        let (min, max) = (self.min().min(position), self.max().max(position));
        Self::new(min.x, max.x, min.y, max.y)
    }

    /// Its part of the box with these corners, if that has some area.
    pub(crate) fn clipped(self, [min, max]: [DVec2; 2]) -> Option<Self> {
        let (min, max) = (self.min().max(min), self.max().min(max));
        Self::new(min.x, max.x, min.y, max.y).ok()
    }

    pub(crate) fn size(&self) -> DVec2 {
        self.max() - self.min()
    }

    /// The part to grid or draw: the one wanted, which must overlap this region, or else this region.
    pub(crate) fn view(self, wanted: Option<Self>) -> Result<Self> {
        match wanted {
            Some(wanted) if (wanted.min().cmpge(self.max()) | wanted.max().cmple(self.min())).any() => {
                Err(Error::option(
                    format!("the region {wanted} misses the model"),
                    format!("choose one within {self}"),
                ))
            }
            _ => Ok(wanted.unwrap_or(self)),
        }
    }

    /// Whether it touches the box with these corners.
    pub(crate) fn meets(&self, [min, max]: [DVec2; 2]) -> bool {
        min.cmple(self.max()).all() && max.cmpge(self.min()).all()
    }

    /// Edges count as inside.
    #[inline]
    pub(crate) fn contains(&self, position: DVec2) -> bool {
        position.cmpge(self.min()).all() && position.cmple(self.max()).all()
    }
}

impl TryFrom<[f64; 4]> for Region {
    type Error = Error;

    fn try_from([west, east, south, north]: [f64; 4]) -> Result<Self> {
        Self::new(west, east, south, north)
    }
}

impl From<Region> for [f64; 4] {
    fn from(region: Region) -> Self {
        region.edges()
    }
}

impl FromStr for Region {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let edges: Option<Vec<f64>> = text.split('/').map(|edge| edge.trim().parse().ok()).collect();
        match edges.as_deref() {
            Some(&[west, east, south, north]) => Self::new(west, east, south, north),
            _ => Err(Error::option(
                format!("{text:?} is not a region"),
                "give four numbers as west/east/south/north",
            )),
        }
    }
}

impl fmt::Display for Region {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [west, east, south, north] = self.edges();
        write!(out, "{west}/{east}/{south}/{north}")
    }
}
