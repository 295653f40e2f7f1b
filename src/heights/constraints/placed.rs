//! The constraints of a fit, in its survey's coordinates.

use std::path::PathBuf;

use glam::DVec3;

use super::key_points;
use crate::geo::{Extent, Shore};
use crate::{Breaklines, Cloud, Error, FitOptions, Region, Result, Shoreline};

/// A shore that is so many times as wide as the survey is the wrong one, or needs a region.
const WIDEST_SHORE: f64 = 1000.0;

/// Which polygons count, and at which level, is settled once: each part of the survey takes them as they are.
#[derive(Clone, Default)]
pub(crate) struct Constraints {
    pub shoreline: Option<Shoreline>,
    pub breaklines: Option<Breaklines>,
    /// Those that were asked for, and the water's highest level.
    pub bounds: [f64; 2],
    pub key_points: Vec<DVec3>,
    /// The file that errors about the key points should name.
    pub key_file: Option<PathBuf>,
}

impl Constraints {
    /// Places the lines by all the soundings, or by a sample of them. The key points wait for the [domain](Self::domain).
    pub fn placed(asked: &FitOptions, soundings: &Cloud) -> Result<Self> {
        let key_file = asked.key_points.source().map(Into::into);
        let mut placed = Self { bounds: asked.bounds(), key_file, ..Self::default() };
        // The check of the extent tells best what is wrong with so few.
        if soundings.points.len() < 3 {
            return Ok(placed);
        }
        let shoreline = asked.shoreline.as_ref().map(|own| own.placed(soundings, asked.shore_level));
        placed.shoreline = shoreline.transpose()?;
        if let Some(breaklines) = &asked.breaklines {
            let domain = placed.shore().map(|shore| shore.water.bounds);
            let domain = domain.or_else(|| Extent::of(soundings, None).region().ok());
            placed.breaklines =
                Some(breaklines.placed(soundings, domain.filter(|_| asked.region.is_none()))?);
        }
        if let Some(shore) = placed.shore() {
            let [lower, upper] = placed.bounds;
            if let Some(level) = shore.levels.into_iter().find(|level| !(lower..=upper).contains(level)) {
                let cure = "widen the bounds, or give another [[shore_level]]";
                return Err(Error::option(
                    format!("the shore's level of {level} is beyond the bounds"),
                    cure,
                ));
            }
            let [least, greatest] = shore.under(shore.top());
            placed.bounds = [lower.max(least), upper.min(greatest)];
        }
        Ok(placed)
    }

    /// Places the key points. It returns the region that was asked for, or else the box round them, the shore and the
    /// soundings in the water, whose extent is given.
    pub fn domain(&mut self, asked: &FitOptions, soundings: &Cloud, extent: &Extent) -> Result<Region> {
        let mut domain = asked.region.map_or_else(|| extent.region(), Ok)?;
        if let Some(water) = self.shore().map(|shore| shore.water.bounds).filter(|_| asked.region.is_none()) {
            if water.size().max_element() > WIDEST_SHORE * domain.size().max_element() {
                let cause = format!("the shoreline spans {water}, and the points only {domain}");
                return Err(Error::option(cause, "give a [[region]] round the points"));
            }
            domain = domain.including(water.min())?.including(water.max())?;
        }
        self.key_points = key_points::checked(soundings, domain, asked, self.shore())?;
        self.key_points.iter().try_fold(domain, |domain, point| domain.including(point.truncate()))
    }

    /// With only some of the key points.
    pub fn keeping(&self, is_kept: impl Fn(glam::DVec2) -> bool) -> Self {
        let key_points = self.key_points.iter().copied().filter(|point| is_kept(point.truncate()));
        Self { key_points: key_points.collect(), ..self.clone() }
    }

    pub fn shore(&self) -> Option<&Shore> {
        self.shoreline.as_ref()?.shore()
    }

    pub fn has_lines(&self) -> bool {
        self.shoreline.is_some() || self.breaklines.is_some()
    }
}
