//! The points of a fit, in the local frame and in Z-order.
//!
//! They are sorted once and never move again. Any rectangle is then a few runs of consecutive
//! samples, so refining the mesh rewrites only a table of runs, on the CPU and on the GPU alike.

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::{Cloud, Frame, Run, position};

/// One point, laid out as `Sample` in `kernels/common.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Sample {
    pub at: [u32; 2],
    pub height: i32,
    pub weight: f32,
}

/// What a fit does with a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Training = 0,
    HeldOut = 1,
    Unused = 2,
}

/// The training samples in Z-order, then the held-out samples in Z-order.
pub(crate) struct Samples {
    all: Vec<Sample>,
    training: u32,
}

/// A sample while it is being sorted. It has a sample's size and alignment, so it becomes one in place.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
struct Keyed {
    /// The role in the top two bits, and the Z-order code below.
    key: u64,
    height: i32,
    row: u32,
}

const ROLE_SHIFT: u32 = 62;

impl Samples {
    /// Sorts the points that lie in the frame's region. `role` and `weight` get a point's row.
    pub fn new(
        cloud: &Cloud,
        frame: &Frame,
        role: impl Fn(usize) -> Role + Sync,
        weight: impl Fn(usize) -> f32 + Sync,
    ) -> Self {
        let keyed_point = |(row, point): (usize, &[f64; 3])| {
            let role = if frame.region.contains(position(point)) { role(row) } else { Role::Unused };
            Keyed {
                key: (role as u64) << ROLE_SHIFT | z_order(frame.square(position(point))),
                height: (frame.height_to_steps(point[2]) + 0.5).floor() as i32,
                row: row as u32,
            }
        };
        let mut keyed: Vec<Keyed> = cloud.points.par_iter().enumerate().map(keyed_point).collect();
        keyed.par_sort_unstable_by_key(|sample| u128::from(sample.key) << 32 | u128::from(sample.row));

        let before = |role: Role| keyed.partition_point(|sample| sample.key >> ROLE_SHIFT < role as u64);
        let (training, used) = (before(Role::HeldOut), before(Role::Unused));
        keyed.truncate(used);
        keyed.par_iter_mut().for_each(|slot| {
            let Keyed { key, height, row } = *slot;
            let code = key & ((1 << ROLE_SHIFT) - 1);
            let at = [even_bits(code), even_bits(code >> 1)];
            *slot = bytemuck::cast(Sample { at, height, weight: weight(row as usize) });
        });
        Self { all: bytemuck::cast_vec(keyed), training: training as u32 }
    }

    pub fn all(&self) -> &[Sample] {
        &self.all
    }

    pub fn training(&self) -> Run {
        Run { start: 0, end: self.training }
    }

    pub fn held_out(&self) -> Run {
        Run { start: self.training, end: self.all.len() as u32 }
    }

    #[inline]
    pub fn run(&self, run: Run) -> &[Sample] {
        &self.all[run.start as usize..run.end as usize]
    }
}

/// Interleaves the bits of x and y, with x in the even places.
#[inline]
pub(crate) fn z_order([x, y]: [u32; 2]) -> u64 {
    spread_bits(x) | spread_bits(y) << 1
}

#[inline]
fn spread_bits(value: u32) -> u64 {
    let mut bits = u64::from(value);
    bits = (bits | bits << 16) & 0x0000_ffff_0000_ffff;
    bits = (bits | bits << 8) & 0x00ff_00ff_00ff_00ff;
    bits = (bits | bits << 4) & 0x0f0f_0f0f_0f0f_0f0f;
    bits = (bits | bits << 2) & 0x3333_3333_3333_3333;
    (bits | bits << 1) & 0x5555_5555_5555_5555
}

#[inline]
fn even_bits(code: u64) -> u32 {
    let mut bits = code & 0x5555_5555_5555_5555;
    bits = (bits | bits >> 1) & 0x3333_3333_3333_3333;
    bits = (bits | bits >> 2) & 0x0f0f_0f0f_0f0f_0f0f;
    bits = (bits | bits >> 4) & 0x00ff_00ff_00ff_00ff;
    bits = (bits | bits >> 8) & 0x0000_ffff_0000_ffff;
    (bits | bits >> 16) as u32
}
