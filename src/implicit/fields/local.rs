//! Covers the points with balls, and fits a quadric in each.
//!
//! A ball is as small as the points and the cells allow, so the work grows with the area in cells, and
//! noise below that scale is averaged away.

use std::f64::consts::PI;

use glam::DVec3;

use super::quadric::{self, OrientedPoint};
use crate::compute::field::{Blend, LocalFit};
use crate::geo::Neighbour;
use crate::implicit::input::Neighbourhoods;
use crate::statistics::median;
use crate::{CancelToken, Result};

/// The least radius, in cells.
const SMALLEST_BALL: f64 = 2.5;
/// Every point lies within this share of some ball's radius, where that ball alone has the full weight.
const CORE: f64 = 0.6;
/// A ball this many times larger than usual must show that it lies on a surface.
const SPARSE: f64 = 2.0;
/// A point whose neighbourhood is this many times wider than those of its neighbours is a stray.
const STRAY: f64 = 4.0;
/// The mean squared difference between the normals and the gradient, above which a fit shows no surface.
const SHAPELESS: f64 = 0.3;

pub(super) struct LocalFits {
    pub blend: Blend,
    /// The typical distance of the points from their fits.
    pub noise: f64,
}

struct Ball {
    centre: DVec3,
    radius: f64,
    /// Of the points that this ball was the first to cover.
    normal_sum: DVec3,
}

/// How well a fit matches its points.
struct FitError {
    distance: f64,
    normals: f64,
}

/// `smoothing` is a least radius.
pub(super) fn fit(
    near: &Neighbourhoods,
    normals: &[DVec3],
    cell: f64,
    smoothing: f64,
    cancel: &CancelToken,
) -> Result<LocalFits> {
    let least_radius = smoothing.max(SMALLEST_BALL * cell);
    if near.dimension == 3 {
        return fit_to_samples(near, normals, least_radius, cancel);
    }
    let (positions, normals) = with_filled_edges(near.positions, normals, cell);
    fit_to_samples(&Neighbourhoods::new(&positions, None, 2), &normals, least_radius, cancel)
}

/// An outline with further points along its edges, since a long edge may have nothing but its ends.
fn with_filled_edges(outline: &[DVec3], normals: &[DVec3], cell: f64) -> (Vec<DVec3>, Vec<DVec3>) {
    let edges = || outline.iter().copied().zip(outline.iter().copied().cycle().skip(1));
    let step = cell.max(edges().map(|(a, b)| a.distance(b)).sum::<f64>() / (8 * outline.len()) as f64);
    let right_of = |(a, b): (DVec3, DVec3)| (b - a).cross(DVec3::Z);
    let side = edges().zip(normals).map(|(edge, &normal)| right_of(edge).dot(normal)).sum::<f64>().signum();
    let filling = edges().flat_map(|(a, b)| {
        let parts = (a.distance(b) / step).ceil() as u32;
        let normal = right_of((a, b)).normalize_or_zero() * side;
        (1..parts).map(move |part| (a.lerp(b, f64::from(part) / f64::from(parts)), normal))
    });
    outline.iter().copied().zip(normals.iter().copied()).chain(filling).unzip()
}

fn fit_to_samples(
    near: &Neighbourhoods,
    normals: &[DVec3],
    least_radius: f64,
    cancel: &CancelToken,
) -> Result<LocalFits> {
    let usual_radius = near.typical(|at| near.radius(at)).max(least_radius);
    let balls = cover(near, normals, least_radius, usual_radius, cancel)?;
    let (fits, distances): (Vec<LocalFit>, Vec<f64>) = cancel
        .map(&balls, |ball| fit_in(ball, near, normals))?
        .into_iter()
        .filter(|(fit, misfit)| fit.radius <= SPARSE * usual_radius || misfit.normals <= SHAPELESS)
        .map(|(fit, misfit)| (fit, misfit.distance))
        .unzip();
    Ok(LocalFits { blend: Blend::new(fits, near.dimension), noise: median(distances) })
}

/// Puts a ball on each point that no core holds yet.
fn cover(
    near: &Neighbourhoods,
    normals: &[DVec3],
    least_radius: f64,
    usual_radius: f64,
    cancel: &CancelToken,
) -> Result<Vec<Ball>> {
    let (mut balls, mut is_covered) = (Vec::new(), vec![false; normals.len()]);
    for (index, &centre) in near.positions.iter().enumerate() {
        if is_covered[index] {
            continue;
        }
        cancel.check()?;
        let around = near.around(centre);
        let radius = least_radius.max(around[around.len() - 1].distance());
        if radius > SPARSE * usual_radius && is_stray(near, &around) {
            continue;
        }
        let core = near.tree.within(centre, (CORE * radius).powi(2));
        let taken = core.filter(|&index| !std::mem::replace(&mut is_covered[index], true));
        balls.push(Ball { centre, radius, normal_sum: taken.map(|index| normals[index]).sum() });
    }
    Ok(balls)
}

/// Whether a point's neighbours are far denser than itself, or all keep their distance from it. On a
/// surface, the nearest eighth of them would lie well within the core.
fn is_stray(near: &Neighbourhoods, around: &[Neighbour]) -> bool {
    let radius = around[around.len() - 1].distance();
    around[around.len().div_ceil(8)].distance() > CORE * radius
        || radius > STRAY * near.radius(near.positions[around[around.len() / 2].index])
}

fn fit_in(
    &Ball { centre, radius, normal_sum }: &Ball,
    near: &Neighbourhoods,
    normals: &[DVec3],
) -> (LocalFit, FitError) {
    let points: Vec<OrientedPoint> = (near.tree.within(centre, radius * radius))
        .map(|index| {
            let at = (near.positions[index] - centre) / radius;
            OrientedPoint { at, normal: normals[index], weight: (1.0 - at.length_squared()).max(0.0) }
        })
        .collect();
    let quadric = quadric::fit(&points);
    let total: f64 = points.iter().map(|point| point.weight).sum();
    let mean = |of: &dyn Fn(&OrientedPoint) -> f64| {
        points.iter().map(|point| point.weight * of(point)).sum::<f64>() / total
    };
    let misfit = FitError {
        distance: radius * mean(&|point| quadric.value(point.at).powi(2)).sqrt(),
        normals: mean(&|point| quadric.gradient(point.at).distance_squared(point.normal)),
    };
    // The integral of the weight over a flat piece, shared among the points that sample it.
    let weighted_area = if near.dimension == 2 { 4.0 / 3.0 * radius } else { PI / 2.0 * radius * radius };
    (LocalFit { centre, radius, quadric, area: normal_sum * weighted_area / total }, misfit)
}
