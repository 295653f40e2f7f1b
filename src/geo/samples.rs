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

/// The training samples in Z-order, then the held-out samples in Z-order.
#[derive(Clone)]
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
    row: u32,
}

const UNUSED: u64 = u64::MAX;

impl Samples {
    /// Sorts the points that lie in the frame's region and have some weight. `weight` gets a point's row.
    pub fn new(cloud: &Cloud, frame: &Frame, weight: impl Fn(usize) -> f32 + Sync) -> Self {
        Self::of_sorted(sorted(cloud, frame, &weight), weight)
    }

    /// The same, and the row of each sample.
    pub fn with_rows(cloud: &Cloud, frame: &Frame, weight: impl Fn(usize) -> f32 + Sync) -> (Self, Vec<u32>) {
        let keyed = sorted(cloud, frame, &weight);
        let rows = keyed.par_iter().map(|sample| sample.row).collect();
        (Self::of_sorted(keyed, weight), rows)
    }

    fn of_sorted(mut keyed: Vec<Keyed>, weight: impl Fn(usize) -> f32 + Sync) -> Self {
        keyed.par_iter_mut().for_each(|slot| {
            let Keyed { key, height, row } = *slot;
            let at = [even_bits(key), even_bits(key >> 1)];
            *slot = bytemuck::cast(Sample { at, height, weight: weight(row as usize) });
        });
        Self { training: keyed.len() as u32, all: bytemuck::cast_vec(keyed) }
    }

    /// Moves the samples with these rising indices behind the others. None may be held out yet.
    pub fn holding_out(mut self, indices: &[u32]) -> Self {
        let held_out: Vec<Sample> = indices.iter().map(|&index| self.all[index as usize]).collect();
        let ends = indices.iter().skip(1).chain([&self.training]);
        for (earlier, (&index, &end)) in indices.iter().zip(ends).enumerate() {
            self.all.copy_within(index as usize + 1..end as usize, index as usize - earlier);
        }
        self.training -= indices.len() as u32;
        self.all[self.training as usize..].copy_from_slice(&held_out);
        self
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

fn sorted(cloud: &Cloud, frame: &Frame, weight: impl Fn(usize) -> f32 + Sync) -> Vec<Keyed> {
    let keyed_point = |(row, point): (usize, &[f64; 3])| {
        let is_used = frame.region.contains(position(point)) && weight(row) > 0.0;
        Keyed {
            key: if is_used { z_order(frame.square(position(point))) } else { UNUSED },
            height: (frame.height_to_steps(point[2]) + 0.5).floor() as i32,
            row: row as u32,
        }
    };
    let mut keyed: Vec<Keyed> = cloud.points.par_iter().enumerate().map(keyed_point).collect();
    keyed.par_sort_unstable_by_key(|sample| u128::from(sample.key) << 32 | u128::from(sample.row));
    keyed.truncate(keyed.partition_point(|sample| sample.key != UNUSED));
    keyed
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
