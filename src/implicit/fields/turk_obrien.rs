//! Interpolation by cubed distances and a linear polynomial (Turk and O'Brien, 2002).

use faer::Mat;
use glam::{DMat4, DVec4};

use super::conditions::{linear_function, right_hand_sides};
use crate::compute::field::{CubicSum, Tangent};
use crate::maths::solve::solve_dense;

/// With true normals, the coefficients of the tangent planes are interpolated, each with the same matrix.
pub(super) fn interpolate(conditions: &[Tangent], dimension: usize, has_trend: bool) -> CubicSum {
    let count = conditions.len();
    let axes: &[usize] = match dimension {
        _ if !has_trend => &[],
        2 => &[0, 1, 3],
        _ => &[0, 1, 2, 3],
    };
    let entry = |row: usize, column: usize| match (conditions.get(row.min(column)), row.max(column)) {
        (Some(first), second) if second < count => first.at.distance(conditions[second].at).powi(3),
        (Some(first), second) => first.at.extend(1.0)[axes[second - count]],
        (None, _) => 0.0,
    };
    let size = count + axes.len();
    let solution = solve_dense(Mat::from_fn(size, size, entry), right_hand_sides(conditions, size));

    let source = |(row, &Tangent { at, .. }): (usize, &Tangent)| {
        let weight = linear_function(&solution, row);
        Tangent { at, value: weight.dot(at.extend(1.0)), slope: weight.truncate() }
    };
    let mut trend = DMat4::from_diagonal(DVec4::ZERO);
    for (row, &axis) in (count..).zip(axes) {
        *trend.col_mut(axis) = linear_function(&solution, row);
    }
    CubicSum { sources: conditions.iter().enumerate().map(source).collect(), trend }
}
