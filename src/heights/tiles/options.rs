//! How large the tiles are, and how much memory the job may take.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer};

use crate::base::numbers::counted;
use crate::{Breaklines, Error, FitOptions, Result, Shoreline};

/// With more points a survey is tiled unasked. So many take 760 MB in a whole fit, and more with their coefficients.
const MOST_POINTS_WHOLE: usize = 20_000_000;
/// Smaller tiles spend more of their time on what each fit does once, and fewer larger ones fit side by side.
const USUAL_TILE_POINTS: usize = 1_000_000;
/// Smaller tiles would be mostly overlap.
pub(super) const FEWEST_TILE_POINTS: usize = 1000;
/// What a point takes in a fit at worst: on tracks, where five folds have nearly a coefficient for each.
pub(super) const MOST_BYTES_PER_POINT: f64 = 4000.0;
/// A tile's points with its overlap, over its own.
pub(super) const WITH_OVERLAP: f64 = 1.2;
/// What the program, the plan and the allocator's slack take beside the tiles.
const RESERVE: u64 = 60_000_000;
/// What a vertex of a shore or of a breakline takes throughout a job: as read, as placed, and in the model.
const BYTES_PER_VERTEX: u64 = 160;
/// Scattering a file holds its rows by the half million.
const LEAST_MEMORY: u64 = 200_000_000;

/// The options of a tiled fit. By default more than 20 million points are tiled, by a million.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TileOptions {
    /// The most points in a tile, its overlap aside. A survey with no more is fitted whole.
    pub tile_points: Option<usize>,
    /// What one process may take. Tiles are made small enough for two to fit.
    pub memory: Option<MemorySize>,
}

impl TileOptions {
    /// Whether so many points are fitted whole, whatever they are like. Otherwise a [`Job`](super::Job) decides.
    pub fn is_whole(&self, points: usize, options: &FitOptions) -> bool {
        points <= self.surely_whole(options)
    }

    pub(super) fn surely_whole(&self, options: &FitOptions) -> usize {
        self.most_whole(options).min(self.points_in_room(MOST_BYTES_PER_POINT))
    }

    pub(super) fn check(&self) -> Result<()> {
        if let Some(points) = self.tile_points.filter(|&points| points < FEWEST_TILE_POINTS) {
            let cure = format!("give [[tile_points]] of {} or more", counted(FEWEST_TILE_POINTS));
            return Err(Error::option(format!("a tile of {points} points would be mostly overlap"), cure));
        }
        match self.memory.filter(|size| size.0 < LEAST_MEMORY) {
            Some(size) => Err(Error::option(
                format!("{size} is too little memory for a fit"),
                format!("give [[memory={}]] or more", MemorySize(LEAST_MEMORY)),
            )),
            None => Ok(()),
        }
    }

    /// With the memory that a shore and breaklines leave.
    pub(super) fn beside_lines(&self, fit: &FitOptions) -> Result<Self> {
        let Some(MemorySize(bytes)) = self.memory else { return Ok(*self) };
        let vertices = fit.shoreline.as_ref().map_or(0, Shoreline::vertices)
            + fit.breaklines.as_ref().map_or(0, Breaklines::vertices);
        let taken = BYTES_PER_VERTEX * vertices as u64;
        let least =
            RESERVE + taken + (2.0 * WITH_OVERLAP * MOST_BYTES_PER_POINT) as u64 * FEWEST_TILE_POINTS as u64;
        if bytes < least {
            let enough = MemorySize(least.next_multiple_of(10_000_000));
            return Err(Error::option(
                format!("lines of {} vertices leave no memory for a tile", counted(vertices)),
                format!("give [[memory={enough}]] or more, or simplify them"),
            ));
        }
        Ok(Self { memory: Some(MemorySize(bytes - taken)), ..*self })
    }

    pub(super) fn are_given(&self) -> bool {
        *self != Self::default()
    }

    /// The bytes that fits may take.
    pub(super) fn room(&self) -> Option<u64> {
        self.memory.map(|size| size.0 - RESERVE)
    }

    /// How many points have room at so many bytes each.
    pub(super) fn points_in_room(&self, bytes_per_point: f64) -> usize {
        self.room().map_or(usize::MAX, |room| (room as f64 / bytes_per_point) as usize)
    }

    /// The most points that are fitted whole, if the memory allows. Options that describe one mesh, and methods that
    /// have none, are not tiled unasked.
    pub(super) fn most_whole(&self, fit: &FitOptions) -> usize {
        let is_one_mesh = fit.cells.is_some() || fit.max_levels.is_some();
        let is_radial = fit.implied_method().is_some_and(|method| method.is_radial());
        self.tile_points.unwrap_or(if is_one_mesh || is_radial { usize::MAX } else { MOST_POINTS_WHOLE })
    }

    /// The most points in a tile, if the memory allows.
    pub(super) fn most_in_tile(&self) -> usize {
        self.tile_points.unwrap_or(USUAL_TILE_POINTS)
    }
}

/// An amount of memory. It parses from `500M`, `8G`, `1.5GB` or a count of bytes; M is 10⁶, and Mi 2²⁰.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemorySize(pub u64);

impl FromStr for MemorySize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        let unit = lower.trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == '.');
        let (number, unit) = (&lower[..lower.len() - unit.len()], unit.trim_start());
        let prefix = unit.strip_suffix('b').unwrap_or(unit);
        let (prefix, base) = prefix.strip_suffix('i').map_or((prefix, 1000f64), |prefix| (prefix, 1024.0));
        let power = ["", "k", "m", "g", "t"].iter().position(|known| *known == prefix);
        let bytes =
            number.parse::<f64>().ok().zip(power).map(|(number, power)| number * base.powi(power as i32));
        bytes.map(|bytes| Self(bytes as u64)).ok_or_else(|| {
            Error::option(format!("{text:?} is no amount of memory"), "give one such as 500M or 8G")
        })
    }
}

impl fmt::Display for MemorySize {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            bytes @ 0..1_000_000 => write!(out, "{bytes}B"),
            bytes @ 1_000_000..1_000_000_000 => write!(out, "{}M", bytes as f64 / 1e6),
            bytes => write!(out, "{}G", bytes as f64 / 1e9),
        }
    }
}

impl<'de> Deserialize<'de> for MemorySize {
    fn deserialize<D: Deserializer<'de>>(input: D) -> std::result::Result<Self, D::Error> {
        let given = serde_json::Value::deserialize(input)?;
        given.as_str().map_or_else(|| given.to_string().parse(), str::parse).map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        let sizes =
            ["500M", "8g", "1.5 GB", "2GiB", "4096"].map(|text| text.parse::<MemorySize>().unwrap().0);
        assert_eq!(sizes, [500_000_000, 8_000_000_000, 1_500_000_000, 2 << 30, 4096]);
        assert!(["", "G", "-1G", "5 apples", "1e9"].iter().all(|text| text.parse::<MemorySize>().is_err()));
    }
}
