//! The points of a fit, in the local frame and in Z-order.
//!
//! They are sorted once and never move again. Any rectangle is then a few runs of consecutive
//! samples, so refining the mesh rewrites only a table of runs, on the CPU and on the GPU alike.

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::{Cloud, Frame, position};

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
    Training,
    HeldOut,
    Unused,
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
    /// The Z-order code, or [`UNUSED`].
    key: u64,
    height: i32,
    /// Twice the row, and 1 more if it is held out.
    tag: u32,
}

const UNUSED: u64 = u64::MAX;

impl Samples {
    /// Sorts the points that lie in the frame's region. `role` and `weight` get a point's row.
    ///
    /// Points at one position take the role of the first, or a held-out one would be tested against its twin.
    pub fn new(
        cloud: &Cloud,
        frame: &Frame,
        role: impl Fn(usize) -> Role + Sync,
        weight: impl Fn(usize) -> f32 + Sync,
    ) -> Self {
        let keyed_point = |(row, point): (usize, &[f64; 3])| {
            let role = if frame.region.contains(position(point)) { role(row) } else { Role::Unused };
            Keyed {
                key: if role == Role::Unused { UNUSED } else { z_order(frame.square(position(point))) },
                height: (frame.height_to_steps(point[2]) + 0.5).floor() as i32,
                tag: 2 * row as u32 + u32::from(role == Role::HeldOut),
            }
        };
        let mut keyed: Vec<Keyed> = cloud.points.par_iter().enumerate().map(keyed_point).collect();
        keyed.par_sort_unstable_by_key(|sample| u128::from(sample.key) << 32 | u128::from(sample.tag));

        keyed.truncate(keyed.partition_point(|sample| sample.key != UNUSED));
        let mut first = Keyed { key: UNUSED, height: 0, tag: 0 };
        let is_held_out = |sample: &mut Keyed| {
            if { sample.key } != { first.key } {
                first = *sample;
            }
            first.tag % 2 == 1
        };
        let mut held_out: Vec<Keyed> = keyed.extract_if(.., is_held_out).collect();
        let training = keyed.len();
        keyed.append(&mut held_out);
        keyed.par_iter_mut().for_each(|slot| {
            let Keyed { key, height, tag } = *slot;
            *slot = bytemuck::cast(Sample {
                at: [even_bits(key), even_bits(key >> 1)],
                height,
                weight: weight(tag as usize / 2),
            });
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

/// The samples `start..end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Run {
    pub start: u32,
    pub end: u32,
}

impl Run {
    pub fn len(&self) -> u32 {
        self.end - self.start
    }
}
