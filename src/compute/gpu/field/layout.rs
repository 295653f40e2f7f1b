//! The Rust twins of the structs in the kernels that sample a field.

use bytemuck::{Pod, Zeroable};
use glam::DVec3;

use crate::geo::Run;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Anchored {
    pub anchor: [f32; 3],
    pub gap: u32,
    pub step: [f32; 3],
    pub padding: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Tangent {
    pub at: [f32; 3],
    pub value: f32,
    pub slope: [f32; 3],
    pub steepness: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct SumSettings {
    pub count: u32,
    pub continues: u32,
    pub slack: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct MomentSettings {
    pub count: u32,
    pub continues: u32,
    pub power: u32,
    pub squared_epsilon: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Bounded {
    pub value: f32,
    pub bound: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Ball {
    pub centre: [f32; 3],
    pub radius: f32,
    pub linear: [f32; 3],
    pub constant: f32,
    pub squares: [f32; 3],
    pub size: f32,
    pub products: [f32; 3],
    pub padding: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct BallNode {
    pub low: [f32; 3],
    pub after: u32,
    pub high: [f32; 3],
    pub balls: Run,
    pub padding: [u32; 3],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct BlendSettings {
    pub full_weight: f32,
    pub slack: f32,
}

pub(super) fn single(vector: DVec3) -> [f32; 3] {
    vector.as_vec3().into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::gpu::kernels::{assert_layouts, kernel};

    #[test]
    fn every_struct_is_laid_out_alike_in_rust_and_wgsl() {
        assert_layouts! {
            kernel!("cubic_sum");
            Tangent { at, value, slope, steepness }
            Anchored { anchor, step }
            SumSettings { count, continues, slack }
            Bounded { value, bound }
        }
        assert_layouts! {
            kernel!("moving_fit");
            Tangent { at, value, slope, steepness }
            MomentSettings { count, continues, power, squared_epsilon }
        }
        assert_layouts! {
            kernel!("blend");
            Ball { centre, radius, linear, constant, squares, size, products }
            BallNode { low, after, high, balls }
            BlendSettings { full_weight, slack }
            Bounded { value, bound }
        }
    }
}
