//! The smallest change of a spline's coefficients that takes it through the key points.

use glam::{DVec2, DVec3};
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use super::named;
use crate::heights::model::{Share, Surface};
use crate::maths::solve::{Effort, conjugate_gradients};
use crate::{CancelToken, Error, Result};

/// Each round also pins the coefficients that reached a bound.
const MOST_ROUNDS: usize = 20;
/// A key point is met within this share of the largest coefficient.
const ROUNDING: f64 = 1e-14;
/// A change of more than this many times the largest miss is a swing that no point asks for.
const WILDEST_CHANGE: f64 = 30.0;

/// `corner` is the south-west corner of the surface's domain.
pub(crate) fn corrected(
    mut surface: Surface,
    points: &[DVec3],
    corner: DVec2,
    bounds: [f64; 2],
) -> Result<Surface> {
    let shares: Vec<Vec<Share>> =
        points.iter().map(|point| surface.shares_at(point.truncate() - corner)).collect();
    surface.change_coefficients(|coefficients| correct(coefficients, points, &shares, bounds))?;
    Ok(surface)
}

fn correct(
    coefficients: &mut [f64],
    points: &[DVec3],
    shares: &[Vec<Share>],
    [lower, upper]: [f64; 2],
) -> Result<()> {
    let misses_of = |coefficients: &[f64]| -> Vec<f64> {
        let height = |shares: &[Share]| {
            shares.iter().map(|share| share.value * coefficients[share.function]).sum::<f64>()
        };
        points.iter().zip(shares).map(|(point, shares)| point.z - height(shares)).collect()
    };
    let (mut misses, mut is_pinned) = (misses_of(coefficients), vec![false; coefficients.len()]);
    let first_miss = largest(&misses).1;
    let rounding = ROUNDING * (largest(coefficients).1 + WILDEST_CHANGE * first_miss);
    for _ in 0..MOST_ROUNDS {
        if largest(&misses).1 <= rounding {
            return Ok(());
        }
        let (changes, multipliers) = least_change(shares, &misses, &is_pinned);
        if !changes.iter().all(|change| change.abs() <= WILDEST_CHANGE * first_miss) {
            return Err(unmet(points[largest(&multipliers).0]));
        }
        for ((coefficient, change), is_pinned) in coefficients.iter_mut().zip(changes).zip(&mut is_pinned) {
            *is_pinned |= !(lower..=upper).contains(&(*coefficient + change));
            *coefficient = (*coefficient + change).clamp(lower, upper);
        }
        misses = misses_of(coefficients);
    }
    Err(unmet(points[largest(&misses).0]))
}

/// The change of each coefficient, and the Lagrange multiplier of each key point.
fn least_change(shares: &[Vec<Share>], misses: &[f64], is_pinned: &[bool]) -> (Vec<f64>, Vec<f64>) {
    let free = || {
        (0..)
            .zip(shares)
            .flat_map(|(row, shares)| shares.iter().map(move |share| (row, share)))
            .filter(|(_, share)| !is_pinned[share.function])
    };
    let mut scaled = CooMatrix::new(shares.len(), is_pinned.len());
    free().for_each(|(row, share)| scaled.push(row, share.function, share.value / share.area.sqrt()));
    let scaled = CsrMatrix::from(&scaled);
    let effort = Effort { relative_tolerance: 0.0, most_iterations: 500, cancel: &CancelToken::default() };
    let misses = misses.iter().map(|&miss| [miss]).collect();
    let multipliers =
        conjugate_gradients(&(&scaled * &scaled.transpose()), misses, |_| false, effort).into_flattened();
    let mut changes = vec![0.0; is_pinned.len()];
    free().for_each(|(row, share)| changes[share.function] += multipliers[row] * share.value / share.area);
    (changes, multipliers)
}

/// The place and the size of the value that is furthest from zero.
fn largest(values: &[f64]) -> (usize, f64) {
    values.iter().map(|value| value.abs()).enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

fn unmet(point: DVec3) -> Error {
    Error::points(
        format!("{} is too close to another for this mesh", named(point)),
        "use [[method=lr]] with no limit on levels or coefficients, or leave one of them out",
    )
}
