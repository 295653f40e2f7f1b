//! How far a point stands from a robust plane through its nearest neighbours.

use glam::{DMat3, DVec2, DVec3};

use crate::geo::{Neighbours, position};
use crate::{CancelToken, Cloud, Region, Result};

const NEIGHBOURS: usize = 14;
const WITNESSES_OF_A_FEATURE: usize = 2;
/// Turns the median of absolute residuals into a standard deviation, and allows for the plane's share.
const SPREAD_PER_MEDIAN: f64 = 1.7;

#[derive(Clone, Copy)]
pub(super) struct Standing {
    /// From the plane. It is zero if other points stand out on the same side.
    pub lone_distance: f32,
    /// The neighbours' standard deviation about the plane.
    pub spread: f32,
    /// Their third largest residual, which is large even where only a few of them are on rough ground.
    pub roughness: f32,
}

/// Of the `judged` rows, with neighbours from `rows`. If those are too few, there are none.
pub(super) fn standings(
    cloud: &Cloud,
    region: Region,
    rows: &[usize],
    judged: &[usize],
    cancel: &CancelToken,
) -> Result<Vec<Standing>> {
    if rows.len() <= NEIGHBOURS {
        return Ok(Vec::new());
    }
    let metric = cloud.reference.metric(region);
    let on_ground = |row: usize| -> DVec2 { (position(&cloud.points[row]) - region.min()) * metric };
    let index = Neighbours::new(rows.iter().map(|&row| on_ground(row)));
    cancel.map(judged, |&row| {
        let nearest = index.nearest(on_ground(row), NEIGHBOURS + 1);
        let mut others = nearest.map(|near| rows[near.index]).filter(|&other| other != row);
        let beside = |other: usize| (on_ground(other) - on_ground(row)).extend(cloud.points[other][2]);
        standing(cloud.points[row][2], std::array::from_fn(|_| beside(others.next().unwrap_or(row))))
    })
}

/// The neighbours' positions are relative to the point's. Its height has no part in the plane, even by rounding.
fn standing(height: f64, neighbours: [DVec3; NEIGHBOURS]) -> Standing {
    let level = median(neighbours.map(|other| other.z));
    let neighbours = neighbours.map(|other| other.with_z(other.z - level));
    let residuals_from = |plane: DVec3| neighbours.map(|other| other.z - plane.dot(other.with_z(1.0)));
    let mut plane = DVec3::ZERO;
    for _ in 0..3 {
        let residuals = residuals_from(plane);
        let cutoff = 4.0 * SPREAD_PER_MEDIAN * median(residuals.map(f64::abs)) + f64::MIN_POSITIVE;
        plane = weighted_plane(
            &neighbours,
            residuals.map(|residual| (1.0 - (residual / cutoff).powi(2)).max(0.0).powi(2)),
        );
    }
    let (residuals, own) = (residuals_from(plane), height - level - plane.z);
    let witnesses = residuals.iter().filter(|&&residual| residual / own > 1.0 / 3.0).count();
    let mut sizes = residuals.map(f64::abs);
    Standing {
        lone_distance: if witnesses < WITNESSES_OF_A_FEATURE { own.abs() as f32 } else { 0.0 },
        spread: (SPREAD_PER_MEDIAN * median(sizes)) as f32,
        roughness: *sizes.select_nth_unstable_by(NEIGHBOURS - 3, f64::total_cmp).1 as f32,
    }
}

/// The slopes in x and y, and the height at the origin. Across a line of points the plane is level.
fn weighted_plane(points: &[DVec3], weights: [f64; NEIGHBOURS]) -> DVec3 {
    let (mut normal, mut right) = (DMat3::ZERO, DVec3::ZERO);
    for (point, weight) in points.iter().zip(weights) {
        let terms = point.with_z(1.0);
        normal += DMat3::from_cols(terms * terms.x, terms * terms.y, terms) * weight;
        right += terms * (point.z * weight);
    }
    let ridge = 1e-4 * (normal.x_axis.x + normal.y_axis.y);
    let ridge = if ridge > 0.0 { ridge } else { 1.0 };
    (normal + DMat3::from_diagonal(DVec3::new(ridge, ridge, 0.0))).inverse() * right
}

fn median(mut values: [f64; NEIGHBOURS]) -> f64 {
    *values.select_nth_unstable_by(NEIGHBOURS / 2, f64::total_cmp).1
}
