//! How many neighbours it takes to see the surface through the noise and between the scan lines.

use glam::DVec3;
use rayon::prelude::*;

use crate::base::statistics::median;
use crate::geo::{Neighbour, Neighbours, Spread};

/// Enough for clean points, on a curve and on a surface.
const FEWEST: [usize; 2] = [6, 16];
const MOST: usize = 1024;
/// A neighbourhood shows a surface if thickness / breadth < `THIN` and breadth / length > `BROAD`.
const THIN: f64 = 0.3;
const BROAD: f64 = 0.3;
/// One that is thicker than this is all noise, or holds both faces of a wall.
const SHAPELESS: f64 = 0.6;
/// How many points a typical figure is taken from.
const PROBES: usize = 1024;

pub(crate) struct Neighbourhoods<'a> {
    pub positions: &'a [DVec3],
    pub tree: Neighbours<3>,
    pub dimension: usize,
    count: usize,
}

impl<'a> Neighbourhoods<'a> {
    /// Normals, where they are known, keep the two faces of a thin wall from passing for noise.
    pub fn new(positions: &'a [DVec3], normals: Option<&[DVec3]>, dimension: usize) -> Self {
        let count = FEWEST[dimension - 2].min((positions.len() / 6).max(5));
        let mut this = Self { positions, tree: Neighbours::new(positions.iter().copied()), dimension, count };
        if dimension == 3 {
            this.count = this.count_for_noise(normals);
        }
        this
    }

    /// Noise makes small neighbourhoods thick, and curvature large ones. The first hollow between the two counts,
    /// since far larger ones take a thin wall for one sheet.
    fn count_for_noise(&self, normals: Option<&[DVec3]>) -> usize {
        let thickness = |count: usize| {
            self.typical(|at| {
                let mut around = self.broadened(at, count);
                if let Some(normals) = normals {
                    let own = normals[around[0].index];
                    around.retain(|neighbour| normals[neighbour.index].dot(own) > 0.0);
                }
                self.spread(&around).flatness()
            })
        };
        let (mut best, mut count) = ((thickness(self.count), self.count), 2 * self.count);
        while best.0 > THIN && count <= self.most() {
            let thickness = thickness(count);
            if thickness < 0.9 * best.0 {
                best = (thickness, count);
            } else if best.0 < SHAPELESS {
                break;
            }
            count *= 2;
        }
        best.1
    }

    /// The usual size of a neighbourhood.
    pub fn count(&self) -> usize {
        self.count
    }

    fn most(&self) -> usize {
        MOST.min(self.positions.len() / 16)
    }

    /// How many times more points a neighbourhood has than clean points would need.
    pub fn redundancy(&self) -> usize {
        self.count.div_ceil(FEWEST[self.dimension - 2])
    }

    /// The points that show the surface around a position, nearest first.
    pub fn around(&self, at: DVec3) -> Vec<Neighbour> {
        self.broadened(at, self.count)
    }

    fn broadened(&self, at: DVec3, count: usize) -> Vec<Neighbour> {
        let found: Vec<Neighbour> = self.tree.nearest(at, count).collect();
        let is_narrow = || {
            let [_, breadth, length] = self.spread(&found).deviations;
            breadth < BROAD * length
        };
        let may_grow = self.dimension == 3 && 2 * count <= self.most().min(16 * self.count);
        if may_grow && is_narrow() { self.broadened(at, 2 * count) } else { found }
    }

    pub fn spread(&self, neighbours: &[Neighbour]) -> Spread {
        Spread::of(neighbours.iter().map(|neighbour| self.positions[neighbour.index]))
    }

    /// The radius of the neighbourhood of a position.
    pub fn radius(&self, at: DVec3) -> f64 {
        self.around(at).last().map_or(0.0, |furthest| furthest.distance())
    }

    /// The median of a measure, over points from all parts.
    pub fn typical(&self, measure: impl Fn(DVec3) -> f64 + Sync) -> f64 {
        let step = self.positions.len().div_ceil(PROBES);
        median(self.positions.par_iter().step_by(step).map(|&at| measure(at)).collect::<Vec<_>>())
    }
}
