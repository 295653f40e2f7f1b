//! What a fit asks of a shore.

use std::sync::OnceLock;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::water::Water;
use crate::base::statistics::extremes;
use crate::geo::vector::polyline::{Polyline, length, spaced};
use crate::geo::{Cloud, Neighbours, Positive, Reference, Region, position};

/// The points that stand for the banks in a search.
const BANK_POINTS: f64 = 65_536.0;

/// A shoreline in a survey's coordinates, with its level settled.
pub(crate) struct Shore {
    pub water: Water,
    /// The given lines, as far as they have water on one side only. Their z is the level of the water.
    pub banks: Vec<Polyline>,
    /// The least and the greatest of that.
    pub levels: [f64; 2],
    pub warnings: Vec<String>,
    pub positive: Positive,
    metric: DVec2,
    /// Points along the banks, and their levels.
    index: OnceLock<(Neighbours, Vec<f64>)>,
}

impl Shore {
    /// At the level of the banks' vertices.
    pub(super) fn new(water: Water, banks: Vec<Polyline>, reference: &Reference) -> Self {
        let metric = reference.metric(water.bounds);
        let levels = extremes(banks.iter().flatten().map(|vertex| vertex.z));
        let (warnings, index) = Default::default();
        Self { water, banks, levels, warnings, positive: reference.positive, metric, index }
    }

    pub(super) fn set_level(&mut self, level: f64) {
        self.banks.iter_mut().flatten().for_each(|vertex| vertex.z = level);
        (self.levels, self.index) = ([level; 2], OnceLock::new());
    }

    /// The level of the water, which is that of the nearest bank.
    pub fn level_at(&self, position: DVec2) -> f64 {
        if self.levels[0] == self.levels[1] { self.levels[0] } else { self.nearest_bank(position).1 }
    }

    /// How far a point lies under the water, in the unit of z.
    pub fn depth_of(&self, point: DVec3) -> f64 {
        self.positive.sign() * (self.level_at(point.truncate()) - point.z)
    }

    /// The highest level of the water, as a z.
    pub fn top(&self) -> f64 {
        self.levels[usize::from(self.positive == Positive::Up)]
    }

    /// The least and the greatest z of a bed under water of this level.
    pub fn under(&self, level: f64) -> [f64; 2] {
        match self.positive {
            Positive::Up => [f64::NEG_INFINITY, level],
            Positive::Down => [level, f64::INFINITY],
        }
    }

    /// About its distance on the ground, and its level.
    pub fn nearest_bank(&self, position: DVec2) -> (f64, f64) {
        let (neighbours, levels) = self.index.get_or_init(|| {
            let points = spaced(&self.banks, self.metric, length(&self.banks, self.metric) / BANK_POINTS);
            let on_ground = points.iter().map(|point| point.truncate() * self.metric);
            (Neighbours::new(on_ground), points.iter().map(|point| point.z).collect())
        });
        let nearest = neighbours.closest(position * self.metric);
        (nearest.distance(), levels[nearest.index])
    }

    /// The rows of the points on land, among those in `region`.
    pub fn rows_on_land(&self, cloud: &Cloud, region: Option<Region>) -> Vec<usize> {
        let is_on_land =
            |at: DVec2| region.is_none_or(|region| region.contains(at)) && !self.water.contains(at);
        (0..cloud.points.len())
            .into_par_iter()
            .filter(|&row| is_on_land(position(&cloud.points[row])))
            .collect()
    }
}

impl PartialEq for Shore {
    fn eq(&self, other: &Self) -> bool {
        self.banks == other.banks
    }
}

impl std::fmt::Debug for Shore {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Shore").field("levels", &self.levels).finish_non_exhaustive()
    }
}
