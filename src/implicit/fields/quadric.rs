//! The quadric that vanishes at some points and has their normals as its gradient, by least squares.
//!
//! Unlike a height over a tangent plane, it can follow both faces of a thin wall, or go round a wire.

use faer::Mat;
use glam::DVec3;

use crate::compute::field::Quadric;
use crate::maths::solve::solve_dense;

/// How much a normal counts beside a position. Positions are the better known, and normals are there to
/// fix the scale and the side.
const NORMAL_WEIGHT: f64 = 0.02;
/// Keeps a quadric flat in the directions in which the points leave it free.
const RIDGE: f64 = 2e-5;
/// For x, y and z, the monomials whose derivatives are 1, 2x, y and z, or their like.
const DERIVED: [[usize; 4]; 3] = [[1, 4, 7, 9], [2, 5, 8, 7], [3, 6, 9, 8]];

/// A point in the unit ball.
pub(super) struct OrientedPoint {
    pub at: DVec3,
    pub normal: DVec3,
    pub weight: f64,
}

pub(super) fn fit(points: &[OrientedPoint]) -> Quadric {
    let (mut matrix, mut right) = ([[0.0; 10]; 10], [0.0; 10]);
    for &OrientedPoint { at, normal, weight } in points {
        let [x, y, z] = at.to_array();
        let monomials = [1.0, x, y, z, x * x, y * y, z * z, x * y, y * z, z * x];
        for (row, first) in matrix.iter_mut().zip(monomials) {
            row.iter_mut().zip(monomials).for_each(|(entry, second)| *entry += weight * first * second);
        }
        for (axis, places) in DERIVED.into_iter().enumerate() {
            let derivatives = [1.0, 2.0 * at[axis], at[(axis + 1) % 3], at[(axis + 2) % 3]];
            for (row, first) in places.into_iter().zip(derivatives) {
                let weighted = NORMAL_WEIGHT * weight * first;
                right[row] += weighted * normal[axis];
                for (column, second) in places.into_iter().zip(derivatives) {
                    matrix[row][column] += weighted * second;
                }
            }
        }
    }
    let ridge = RIDGE * matrix[0][0];
    (4..10).for_each(|row| matrix[row][row] += ridge);
    let solution = solve_dense(
        Mat::from_fn(10, 10, |row, column| matrix[row][column]),
        Mat::from_fn(10, 1, |row, _| right[row]),
    );
    let three = |first: usize| DVec3::from([0, 1, 2].map(|axis| solution[(first + axis, 0)]));
    Quadric { constant: solution[(0, 0)], linear: three(1), squares: three(4), products: three(7) }
}
