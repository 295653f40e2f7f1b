//! The Rust twins of the structs in `kernels/`.

use bytemuck::{Pod, Zeroable};

use crate::geo::Run;
use crate::maths::spline::Patch;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Sample {
    pub at: [u32; 2],
    pub height: i32,
    pub weight: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Task {
    pub polynomial: [f32; 16],
    pub low: [u32; 2],
    pub high: [u32; 2],
    pub runs: Run,
    pub pieces: Run,
    pub base_height: i32,
    pub padding: [u32; 3],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Piece {
    pub in_u: [f32; 4],
    pub in_v: [f32; 4],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct ResidualSettings {
    pub probe_even: [f32; 3],
    pub tolerance_squared: f32,
    pub probe_odd: [f32; 2],
    pub per_depth: f32,
    pub sea_level: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct TaskResiduals {
    pub detail: [f32; 2],
    pub tilted_detail: [f32; 2],
    pub probe_squares: [f32; 2],
    pub outside: u32,
    pub worst: f32,
    pub absolute: f32,
    pub squares: f32,
    pub weighted_squares: f32,
    pub shared_with_previous: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct TreeNode {
    pub at: u32,
    pub link: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Cell {
    pub polynomial: [f32; 16],
    pub centre: [u32; 2],
    pub per_half_size: [f32; 2],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Answer {
    pub cell: u32,
    pub value: f32,
}

/// The patch less `base`, rounded only after the subtraction.
pub(super) fn polynomial_above(patch: &Patch, base: f64) -> [f32; 16] {
    let mut coefficients = patch.0.to_cols_array();
    coefficients[0] -= base;
    coefficients.map(|coefficient| coefficient as f32)
}

#[cfg(test)]
mod tests {
    use super::super::kernels::{assert_layouts, kernel};
    use super::*;

    #[test]
    fn every_struct_is_laid_out_alike_in_rust_and_wgsl() {
        assert_layouts! {
            kernel!("residuals");
            Sample { at, height, weight }
            Run { start, end }
            Task { polynomial, low, high, runs, pieces, base_height }
            Piece { in_u, in_v }
            ResidualSettings { probe_even, tolerance_squared, probe_odd, per_depth, sea_level }
            TaskResiduals {
                detail, tilted_detail, probe_squares, outside, worst, absolute, squares, weighted_squares,
                shared_with_previous
            }
        }
        assert_layouts! {
            kernel!("evaluate");
            TreeNode { at, link }
            Cell { polynomial, centre, per_half_size }
            Answer { cell, value }
        }
    }
}
