//! Covers the points with balls, and fits a quadric in each.

use std::f64::consts::PI;

use glam::DVec3;
use rayon::prelude::*;

use super::quadric::{self, OrientedPoint};
use crate::base::statistics::median;
use crate::compute::field::{Blend, LocalFit};
use crate::scan::Neighbourhoods;
use crate::{CancelToken, Result};

/// Every point lies within this share of some ball's radius, where that ball alone has the full weight.
const CORE: f64 = 0.6;
/// A ball this many times larger than usual must show that it lies on a surface.
const SPARSE: f64 = 2.0;
/// The mean squared difference between the normals and the gradient, above which a fit shows no surface.
const SHAPELESS: f64 = 0.3;
/// A point is lifted if it is further than this share of its neighbourhood's radius from their plane.
const LIFTED: f64 = 0.15;
/// The degrees of freedom that a quadric spends on one sheet.
const FREEDOM: f64 = 6.0;
/// A wider ball of n points may have a risk that is larger by this share / √n, which is chance.
const SLACK_BY_CHANCE: f64 = 0.5;
/// And by this share for each unit of the present balls' misfit of the normals: on a thin rim they may owe their
/// low risk to a bead or a hole. At 0 such a rim keeps its handles, and a sharp edge stays a little sharper.
const SLACK_PER_MISFIT: f64 = 3.0;

/// A centre and a radius.
type Place = (DVec3, f64);

#[derive(Clone, Copy)]
struct Ball {
    /// Its area is left open.
    fit: LocalFit,
    area_per_point: f64,
    /// The root mean square distance of its points.
    misfit: f64,
    /// The mean squared distance to expect of new points.
    risk: f64,
    /// The mean squared difference between the normals and the gradient.
    normal_misfit: f64,
}

/// What the balls are fitted to.
#[derive(Clone, Copy)]
pub(super) struct Samples<'a> {
    pub near: &'a Neighbourhoods<'a>,
    pub normals: &'a [DVec3],
    pub held_out: Option<&'a [bool]>,
    pub least_radius: f64,
    pub cancel: &'a CancelToken,
}

pub(super) struct Cover {
    balls: Vec<Ball>,
    /// For each point, a ball whose core holds it.
    owners: Vec<u32>,
}

impl Cover {
    /// With balls as small as the points and the least radius allow.
    pub fn finest(samples: Samples) -> Result<Self> {
        let (places, owners) = samples.places(1.0)?;
        let fit = |&(centre, radius): &Place| samples.fit(centre, radius, &samples.members(centre, radius));
        Ok(Self { balls: samples.cancel.map(&places, fit)?, owners })
    }

    /// With balls of `scale` times the finest radius wherever they predict as well as the present ones. So
    /// they grow on smooth parts, and stay small on edges and thin parts.
    pub fn widened(&self, samples: Samples, scale: f64) -> Result<Self> {
        let (places, owners) = samples.places(scale)?;
        let fit_if_better = |&(centre, radius): &Place| {
            let members = samples.members(centre, radius);
            let ball = samples.fit(centre, radius, &members);
            let present = mean(&members, |index, _| self.owner(index).risk);
            let misfit = mean(&members, |index, _| self.owner(index).normal_misfit);
            let slack = SLACK_BY_CHANCE / members.count().sqrt() + SLACK_PER_MISFIT * misfit;
            (ball.risk <= (1.0 + slack) * present).then_some(ball)
        };
        let wider = samples.cancel.map(&places, fit_if_better)?;
        let candidates: Vec<Option<Ball>> =
            wider.into_iter().chain(self.balls.iter().copied().map(Some)).collect();
        let (mut balls, mut numbers) = (Vec::new(), vec![None; candidates.len()]);
        let owner = |(&new, &old): (&u32, &u32)| {
            let best =
                if candidates[new as usize].is_some() { new as usize } else { places.len() + old as usize };
            *numbers[best].get_or_insert_with(|| {
                balls.extend(candidates[best]);
                balls.len() as u32 - 1
            })
        };
        let owners = owners.iter().zip(&self.owners).map(owner).collect();
        Ok(Self { balls, owners })
    }

    /// The same balls, fitted to other samples.
    pub fn refitted(self, samples: Samples) -> Result<Self> {
        let fit = |&Ball { fit: LocalFit { centre, radius, .. }, .. }: &Ball| {
            samples.fit(centre, radius, &samples.members(centre, radius))
        };
        Ok(Self { balls: samples.cancel.map(&self.balls, fit)?, ..self })
    }

    fn owner(&self, point: usize) -> &Ball {
        &self.balls[self.owners[point] as usize]
    }

    /// At each point, the normal of its ball's quadric.
    pub fn normals(&self, samples: Samples) -> Vec<DVec3> {
        let normal = |(point, &at): (usize, &DVec3)| {
            let LocalFit { centre, radius, quadric, .. } = self.owner(point).fit;
            quadric.gradient((at - centre) / radius).normalize_or(samples.normals[point])
        };
        samples.near.positions.par_iter().enumerate().map(normal).collect()
    }

    /// The radius of a typical point's ball.
    pub fn radius(&self) -> f64 {
        median((0..self.owners.len()).map(|point| self.owner(point).fit.radius))
    }

    /// The typical distance of the points from their fits.
    pub fn noise(&self) -> f64 {
        median((0..self.owners.len()).map(|point| self.owner(point).misfit))
    }

    pub fn blend(&self, samples: Samples) -> Blend {
        let mut balls = self.balls.clone();
        for (point, &owner) in self.owners.iter().enumerate().filter(|&(point, _)| samples.has(point)) {
            let ball = &mut balls[owner as usize];
            ball.fit.area += samples.normals[point] * ball.area_per_point;
        }
        let widest = SPARSE * self.radius();
        balls.retain(|ball| ball.fit.radius <= widest || ball.normal_misfit <= SHAPELESS);
        Blend::new(balls.into_iter().map(|ball| ball.fit).collect(), samples.near.dimension)
    }
}

/// The points in a ball, and which each is.
struct Members {
    indices: Vec<usize>,
    points: Vec<OrientedPoint>,
    weight: f64,
}

impl Members {
    /// (Σw)² / Σw², so many points of one weight would tell as much.
    fn count(&self) -> f64 {
        self.weight / mean(self, |_, point| point.weight)
    }
}

fn mean(members: &Members, of: impl Fn(usize, &OrientedPoint) -> f64) -> f64 {
    let terms =
        members.indices.iter().zip(&members.points).map(|(&index, point)| point.weight * of(index, point));
    terms.sum::<f64>() / members.weight
}

impl Samples<'_> {
    fn has(&self, point: usize) -> bool {
        self.held_out.is_none_or(|held_out| !held_out[point])
    }

    /// Puts a ball on each point that no core holds yet. Returns them, and each point's ball.
    fn places(&self, scale: f64) -> Result<(Vec<Place>, Vec<u32>)> {
        const NONE: u32 = u32::MAX;
        let (mut places, mut owners) = (Vec::new(), vec![NONE; self.normals.len()]);
        for (index, &at) in self.near.positions.iter().enumerate() {
            if owners[index] != NONE {
                continue;
            }
            self.cancel.check()?;
            let (centre, radius) = self.footing(at);
            let radius = scale * self.least_radius.max(radius);
            owners[index] = places.len() as u32;
            for point in self.near.tree.within(centre, (CORE * radius).powi(2)) {
                owners[point] = owners[point].min(places.len() as u32);
            }
            places.push((centre, radius));
        }
        Ok((places, owners))
    }

    /// The centre and the radius of a point's smallest ball. One right on a point that noise has lifted would
    /// hold little else, and fit a bead round it. So it goes to the plane of the neighbours.
    fn footing(&self, at: DVec3) -> Place {
        let around = self.near.around(at);
        let (plane, radius) = (self.near.spread(&around[1..]), around[around.len() - 1].distance());
        let height = (at - plane.centre).dot(plane.normal);
        if height.abs() <= LIFTED * radius {
            return (at, radius);
        }
        let foot = at - height * plane.normal;
        // Beside a thin wall or a wire, that plane is no surface.
        let lowered = self.near.radius(foot);
        if lowered < radius { (foot, lowered) } else { (at, radius) }
    }

    fn members(&self, centre: DVec3, radius: f64) -> Members {
        let indices: Vec<usize> =
            self.near.tree.within(centre, radius * radius).filter(|&point| self.has(point)).collect();
        let oriented = |&index: &usize| {
            let at = (self.near.positions[index] - centre) / radius;
            OrientedPoint { at, normal: self.normals[index], weight: (1.0 - at.length_squared()).max(0.0) }
        };
        let points: Vec<OrientedPoint> = indices.iter().map(oriented).collect();
        Members { weight: points.iter().map(|point| point.weight).sum(), indices, points }
    }

    fn fit(&self, centre: DVec3, radius: f64, members: &Members) -> Ball {
        let quadric = quadric::fit(&members.points);
        let square = radius * radius * mean(members, |_, point| quadric.value(point.at).powi(2));
        let steepness = mean(members, |_, point| quadric.gradient(point.at).length_squared());
        // Akaike's final prediction error.
        let leverage = (FREEDOM / members.count()).min(0.75);
        // The integral of the weight over a flat piece, shared among the points that sample it.
        let weighted_area =
            if self.near.dimension == 2 { 4.0 / 3.0 * radius } else { PI / 2.0 * radius * radius };
        Ball {
            fit: LocalFit { centre, radius, quadric, area: DVec3::ZERO },
            area_per_point: weighted_area / members.weight,
            misfit: square.sqrt(),
            risk: square / steepness * (1.0 + leverage) / (1.0 - leverage),
            normal_misfit: mean(members, |_, point| {
                quadric.gradient(point.at).distance_squared(point.normal)
            }),
        }
    }
}
