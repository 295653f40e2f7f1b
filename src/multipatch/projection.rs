//! The site of a surface that is closest to a point.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::mesh::{Topology, from_frame, to_frame};
use crate::compute::nets::{Jet, Net, Site};
use crate::compute::vectorised;
use crate::geo::Neighbours;
use crate::{CancelToken, Result};

const MOST_STEPS: usize = 20;
const MOST_HALVINGS: usize = 6;
/// In u or v.
const LONGEST_STEP: f64 = 0.5;
const SHORTEST_STEP: f64 = 1e-10;
/// A step that would shorten the squared distance by less than this share is not worth taking.
const LEAST_GAIN: f64 = 1e-9;
/// A search starts from about this many samples in all, within these bounds along a side of each face.
const SEEDS: f64 = 40_000.0;
const SEEDS_PER_SIDE: [usize; 2] = [8, 32];
/// A point this many times the RMS distance away may have stopped in the wrong hollow, and tries more seeds.
const SUSPECT: f64 = 2.0;
const SECOND_CHANCES: usize = 4;
/// Among so many seeds, one that faces the right way is looked for.
const SEEDS_TO_FACE: usize = 48;
const POINTS_PER_JOB: usize = 1024;

/// The centres of a square grid of cells on each face.
pub(super) fn cell_centres(faces: usize, per_side: usize) -> Vec<Site> {
    let centre = |cell: usize| ((cell % per_side) as f64 + 0.5) / per_side as f64;
    let site = |cell: usize| Site {
        face: (cell / per_side / per_side) as u32,
        u: centre(cell / per_side),
        v: centre(cell),
    };
    (0..faces * per_side * per_side).map(site).collect()
}

pub(super) fn distances(nets: &[Net], points: &[DVec3], sites: &[Site]) -> Vec<f64> {
    let distance = |(point, site): (&DVec3, &Site)| jet(nets, *site).position.distance(*point);
    points.par_iter().zip(sites).map(distance).collect()
}

pub(super) fn root_mean_square(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

#[inline(always)]
fn jet(nets: &[Net], site: Site) -> Jet {
    nets[site.face as usize].jet(site.u, site.v)
}

pub(super) struct Projector<'a> {
    topology: &'a Topology,
    nets: &'a [Net],
    cancel: &'a CancelToken,
    seeds: Vec<Site>,
    tree: Neighbours<3>,
}

impl<'a> Projector<'a> {
    pub fn new(topology: &'a Topology, nets: &'a [Net], cancel: &'a CancelToken) -> Self {
        let per_side =
            ((SEEDS / nets.len() as f64).sqrt() as usize).clamp(SEEDS_PER_SIDE[0], SEEDS_PER_SIDE[1]);
        let seeds = cell_centres(nets.len(), per_side);
        let positions: Vec<DVec3> = seeds.par_iter().map(|&seed| jet(nets, seed).position).collect();
        Self { topology, nets, cancel, seeds, tree: Neighbours::new(positions.iter().copied()) }
    }

    /// The sites of points that have none yet, and their distances.
    pub fn locate(&self, points: &[DVec3]) -> Result<(Vec<Site>, Vec<f64>)> {
        let mut sites = self.cancel.map(points, |&point| self.seeds[self.tree.closest(point).index])?;
        let distances = self.improve(points, &mut sites)?;
        Ok((sites, distances))
    }

    /// The same for points with normals, which keep them from the far side of a thin part.
    pub fn locate_facing(&self, points: &[DVec3], normals: &[DVec3]) -> Result<(Vec<Site>, Vec<f64>)> {
        let located = self.cancel.map((points, normals), |(&point, &normal)| {
            let faces = |seed: &Site| jet(self.nets, *seed).normal().dot(normal) > 0.0;
            let closest = self.seeds[self.tree.closest(point).index];
            let others =
                || self.tree.nearest(point, SEEDS_TO_FACE).map(|seed| self.seeds[seed.index]).find(faces);
            self.descend(point, Some(closest).filter(faces).or_else(others).unwrap_or(closest))
        })?;
        Ok(located.into_iter().unzip())
    }

    /// Moves each site closer to its point, and never further. Returns the distances.
    pub fn improve(&self, points: &[DVec3], sites: &mut [Site]) -> Result<Vec<f64>> {
        let mut distances = vec![0.0; points.len()];
        let jobs = (
            points.par_chunks(POINTS_PER_JOB),
            sites.par_chunks_mut(POINTS_PER_JOB),
            distances.par_chunks_mut(POINTS_PER_JOB),
        );
        self.cancel.map(jobs, |(points, sites, distances)| self.descend_all(points, sites, distances))?;

        let suspect = SUSPECT * root_mean_square(&distances);
        self.cancel.map((points, sites, &mut distances), |(&point, site, distance)| {
            if *distance > suspect {
                self.try_other_seeds(point, site, distance);
            }
        })?;
        Ok(distances)
    }

    fn try_other_seeds(&self, point: DVec3, site: &mut Site, distance: &mut f64) {
        for seed in self.tree.nearest(point, SECOND_CHANCES) {
            let (mut other, mut reached) = ([self.seeds[seed.index]], [0.0]);
            self.descend_all(&[point], &mut other, &mut reached);
            if reached[0] < *distance {
                (*site, *distance) = (other[0], reached[0]);
            }
        }
    }

    fn descend_all(&self, points: &[DVec3], sites: &mut [Site], distances: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for ((&point, site), distance) in points.iter().zip(sites).zip(distances) {
                    (*site, *distance) = self.descend(point, *site);
                }
            },
        );
    }

    /// Gauss–Newton steps, each halved until it brings the site closer.
    #[inline(always)]
    fn descend(&self, point: DVec3, mut site: Site) -> (Site, f64) {
        let mut here = jet(self.nets, site);
        let mut squared = here.position.distance_squared(point);
        'steps: for _ in 0..MOST_STEPS {
            let mut step = self.step(site, &here, point - here.position);
            let gain = (step.x * here.along_u + step.y * here.along_v).length_squared();
            let length = step.abs().max_element();
            if !(length > SHORTEST_STEP && gain > LEAST_GAIN * squared) {
                break;
            }
            step *= (LONGEST_STEP / length).min(1.0);
            for _ in 0..MOST_HALVINGS {
                let trial = self.moved(site, step);
                let there = jet(self.nets, trial);
                if there.position.distance_squared(point) < squared {
                    (site, here, squared) = (trial, there, there.position.distance_squared(point));
                    continue 'steps;
                }
                step /= 2.0;
            }
            break;
        }
        (site, squared.sqrt())
    }

    /// To the foot of the point on the tangent plane, or along the border if that foot is beyond it.
    #[inline(always)]
    fn step(&self, site: Site, jet: &Jet, offset: DVec3) -> DVec2 {
        let lengths = DVec2::new(jet.along_u.length_squared(), jet.along_v.length_squared());
        let (skew, pull) =
            (jet.along_u.dot(jet.along_v), DVec2::new(jet.along_u.dot(offset), jet.along_v.dot(offset)));
        let free = DVec2::new(lengths.y * pull.x - skew * pull.y, lengths.x * pull.y - skew * pull.x)
            / (lengths.element_product() - skew * skew);
        let is_border = |side: usize| self.topology.twin(4 * site.face as usize + side).is_none();
        let is_barred = |at: f64, step: f64, [low, high]: [usize; 2]| {
            (at == 0.0 && step < 0.0 && is_border(low)) || (at == 1.0 && step > 0.0 && is_border(high))
        };
        let sliding = pull / lengths;
        let step = if !is_barred(site.u, free.x, [3, 1]) && !is_barred(site.v, free.y, [0, 2]) {
            free
        } else if is_barred(site.u, free.x, [3, 1]) && !is_barred(site.v, sliding.y, [0, 2]) {
            sliding.with_x(0.0)
        } else {
            sliding.with_y(0.0)
        };
        if step.is_finite() { step } else { DVec2::ZERO }
    }

    /// Crosses up to two sides, the one overstepped most first. Near an extraordinary vertex the two faces'
    /// parameters do not quite line up, which is harmless since a worse site is not taken.
    #[inline(always)]
    fn moved(&self, site: Site, step: DVec2) -> Site {
        let (mut face, mut at) = (site.face as usize, [site.u + step.x, site.v + step.y]);
        for _ in 0..2 {
            let mut exit: Option<(usize, [f64; 2])> = None;
            for corner in 0..4 {
                let [along, inward] = to_frame(corner, at, 1.0);
                if inward < exit.map_or(0.0, |(_, [_, beyond])| -beyond)
                    && let Some(twin) = self.topology.twin(4 * face + corner)
                {
                    exit = Some((twin, [1.0 - along, -inward]));
                }
            }
            let Some((twin, beyond)) = exit else { break };
            (face, at) = (twin / 4, from_frame(twin % 4, beyond, 1.0));
        }
        Site { face: face as u32, u: at[0].clamp(0.0, 1.0), v: at[1].clamp(0.0, 1.0) }
    }
}
