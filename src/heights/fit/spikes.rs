//! Finds isolated spikes before the fit, so that every method can ignore them.
//!
//! A point is judged against a robust plane through its nearest neighbours, in units of their own
//! scatter, so rough ground raises the bar. If two neighbours stand out on the same side, the three
//! are a feature, and the point keeps its full weight however far out it is.

use glam::{DMat3, DVec2, DVec3};

use crate::geo::{Neighbours, position};
use crate::{CancelToken, Cloud, Region, Result};

const NEIGHBOURS: usize = 14;
const WITNESSES_OF_A_FEATURE: usize = 2;
/// In standard deviations: a lone point starts to lose weight at the first, and has none at the second.
const SUSPECT: f64 = 4.0;
const SPIKE: f64 = 7.0;
/// Turns the median of absolute residuals into a standard deviation, and allows for the plane's share.
const SPREAD_PER_MEDIAN: f64 = 1.7;

/// How far a point stands from its neighbours' plane.
#[derive(Clone, Copy, Default)]
struct Standing {
    distance: f32,
    spread: f32,
    is_witnessed: bool,
}

/// For each row, a weight from 1 down to 0 for a spike.
pub(super) fn trust(cloud: &Cloud, region: Region, metric: DVec2, cancel: &CancelToken) -> Result<Vec<f32>> {
    let rows = cloud.rows_in(region);
    let mut trust = vec![1.0; cloud.points.len()];
    if rows.len() <= NEIGHBOURS {
        return Ok(trust);
    }
    let on_ground =
        |row: usize| ((position(&cloud.points[row]) - region.min()) * metric).extend(cloud.points[row][2]);
    let index = Neighbours::new(rows.iter().map(|&row| on_ground(row).truncate()));
    let stand = |&row: &usize| {
        let point = on_ground(row);
        let nearest = index.nearest(point.truncate(), NEIGHBOURS + 1);
        let mut others = nearest.map(|near| rows[near.index]).filter(|&other| other != row);
        standing(std::array::from_fn(|_| others.next().map_or(DVec3::ZERO, |other| on_ground(other) - point)))
    };
    let standings: Vec<Standing> = cancel.map(&rows, stand)?;

    // A few neighbours can agree by luck or by rounding, so the survey's usual spread is the least.
    let mut spreads: Vec<f32> = standings.iter().map(|standing| standing.spread).collect();
    let usual = *spreads.select_nth_unstable_by(rows.len() / 2, f32::total_cmp).1;
    let least = usual.max(rounding_of_heights(cloud, &rows) as f32);
    for (&row, standing) in rows.iter().zip(standings).filter(|(_, standing)| !standing.is_witnessed) {
        let excess =
            (f64::from(standing.distance / standing.spread.max(least)) - SUSPECT) / (SPIKE - SUSPECT);
        trust[row] = (1.0 - excess.clamp(0.0, 1.0)).powi(2) as f32;
    }
    Ok(trust)
}

/// The neighbours are given relative to the point.
fn standing(neighbours: [DVec3; NEIGHBOURS]) -> Standing {
    let residuals_from = |plane: DVec3| neighbours.map(|other| other.z - plane.dot(other.with_z(1.0)));
    let mut plane = DVec3::Z * median(neighbours.map(|other| other.z));
    for _ in 0..3 {
        let residuals = residuals_from(plane);
        let cutoff = 4.0 * SPREAD_PER_MEDIAN * median(residuals.map(f64::abs)) + f64::MIN_POSITIVE;
        plane = weighted_plane(
            &neighbours,
            residuals.map(|residual| (1.0 - (residual / cutoff).powi(2)).max(0.0).powi(2)),
        );
    }
    let (residuals, own) = (residuals_from(plane), -plane.z);
    let witnesses = residuals.iter().filter(|&&residual| residual / own > 1.0 / 3.0).count();
    Standing {
        distance: own.abs() as f32,
        spread: (SPREAD_PER_MEDIAN * median(residuals.map(f64::abs))) as f32,
        is_witnessed: witnesses >= WITNESSES_OF_A_FEATURE,
    }
}

/// The slopes in x and y, and the height at the origin. Across a line of points the plane is level.
fn weighted_plane(points: &[DVec3], weights: [f64; NEIGHBOURS]) -> DVec3 {
    let (mut normal, mut right) = (DMat3::ZERO, DVec3::ZERO);
    for (point, weight) in points.iter().zip(weights) {
        let terms = point.with_z(1.0);
        normal += DMat3::from_cols(terms * terms.x, terms * terms.y, terms) * weight;
        right += terms * point.z * weight;
    }
    let ridge = 1e-4 * (normal.x_axis.x + normal.y_axis.y);
    let ridge = if ridge > 0.0 { ridge } else { 1.0 };
    (normal + DMat3::from_diagonal(DVec3::new(ridge, ridge, 0.0))).inverse() * right
}

fn median(mut values: [f64; NEIGHBOURS]) -> f64 {
    *values.select_nth_unstable_by(NEIGHBOURS / 2, f64::total_cmp).1
}

/// The smallest usual step between heights, since on flat ground rounded heights have no spread at all.
fn rounding_of_heights(cloud: &Cloud, rows: &[usize]) -> f64 {
    let mut heights: Vec<f64> =
        rows.iter().step_by(rows.len().div_ceil(4096)).map(|&row| cloud.points[row][2]).collect();
    heights.sort_by(f64::total_cmp);
    let middle = &heights[heights.len() / 20..heights.len() - heights.len() / 20];
    let steps = middle.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0);
    steps.reduce(f64::min).unwrap_or(0.0).max(1e-9 * middle[0].abs()).max(f32::MIN_POSITIVE.into())
}
