//! The smallest change of a spline's coefficients that takes it through the key points.

use glam::{DVec2, DVec3};
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use super::named;
use crate::heights::model::Surface;
use crate::solve::{Effort, conjugate_gradients};
use crate::spline::{Basis, Patchwork, Piece};
use crate::{CancelToken, Error, Result};

/// Each round also pins the coefficients that reached a bound.
const MOST_ROUNDS: usize = 20;
/// A key point is met within this share of the largest coefficient.
const ROUNDING: f64 = 1e-14;
/// A change of more than this many times the largest miss is a swing that no point asks for.
const WILDEST_CHANGE: f64 = 30.0;

/// One B-spline at one key point.
struct Share {
    function: usize,
    value: f64,
    /// The area that a change of its coefficient disturbs.
    cost: f64,
}

/// `corner` is the south-west corner of the surface's domain.
pub(in crate::heights::fit) fn corrected(
    mut surface: Surface,
    points: &[DVec3],
    corner: DVec2,
    bounds: [f64; 2],
) -> Result<Surface> {
    let shares: Vec<Vec<Share>> =
        points.iter().map(|point| shares_at(&surface, point.truncate() - corner)).collect();
    match &mut surface {
        Surface::Lr(spline, patchwork) => {
            correct(&mut spline.coefficients, points, &shares, bounds)?;
            **patchwork = Patchwork::new(spline);
        }
        Surface::Tensor(spline) => correct(&mut spline.coefficients, points, &shares, bounds)?,
        Surface::Radial(_) => unreachable!("the options were checked"),
    }
    Ok(surface)
}

fn shares_at(surface: &Surface, offset: DVec2) -> Vec<Share> {
    match surface {
        Surface::Lr(spline, patchwork) => {
            let (cell, mut pieces) = (patchwork.locate(offset), Vec::new());
            let [min, max] = patchwork.corners(cell);
            spline.space.pieces(cell, &mut pieces);
            let share = |piece: &Piece| {
                let support = spline.space.splines[piece.function as usize].support();
                let side = |axis: usize| {
                    patchwork.rulers[axis].position(support.max[axis])
                        - patchwork.rulers[axis].position(support.min[axis])
                };
                Share {
                    function: piece.function as usize,
                    value: piece.value(2.0 * (offset - min) / (max - min) - 1.0),
                    cost: side(0) * side(1),
                }
            };
            pieces.iter().map(share).collect()
        }
        Surface::Tensor(spline) => {
            let [x, y] = &spline.axes;
            let ((column, in_x), (row, in_y)) = (x.values(offset.x), y.values(offset.y));
            let share = |(across, up): (usize, usize)| Share {
                function: (row + up) * x.dimension() + column + across,
                value: in_x[across] * in_y[up],
                cost: 1.0,
            };
            (0..=y.degree).flat_map(|up| (0..=x.degree).map(move |across| (across, up))).map(share).collect()
        }
        Surface::Radial(_) => Vec::new(),
    }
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
    free().for_each(|(row, share)| scaled.push(row, share.function, share.value / share.cost.sqrt()));
    let scaled = CsrMatrix::from(&scaled);
    let effort = Effort { relative_tolerance: 0.0, most_iterations: 500, cancel: &CancelToken::default() };
    let misses = misses.iter().map(|&miss| [miss]).collect();
    let multipliers =
        conjugate_gradients(&(&scaled * &scaled.transpose()), misses, |_| false, effort).into_flattened();
    let mut changes = vec![0.0; is_pinned.len()];
    free().for_each(|(row, share)| changes[share.function] += multipliers[row] * share.value / share.cost);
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
