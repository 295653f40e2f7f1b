//! The points of a fit, in the local frame and in Z-order.
//!
//! They are sorted once and never move again. Any rectangle is then a few runs of consecutive
//! samples, so refining the mesh rewrites only a table of runs, on the CPU and on the GPU alike.

mod sort;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use self::sort::Keyed;
use super::z_order::{even_bits, precedes};
use crate::geo::{Cloud, Frame, position};

/// One point. Most surveys have no weights, so those are kept apart.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Sample {
    pub at: [u32; 2],
    pub height: i32,
}

/// The training samples in Z-order, then the held-out samples in Z-order.
#[derive(Clone)]
pub(crate) struct Samples {
    all: Vec<Sample>,
    /// Empty if all are 1.
    weights: Vec<f32>,
    training: u32,
}

impl Samples {
    /// Sorts the points that lie in the frame's region and have some weight. `weight` gets a point's row.
    pub fn new(cloud: &Cloud, frame: &Frame, weight: impl Fn(usize) -> f32 + Sync) -> Self {
        Self::of_sorted(sorted(cloud, frame, &weight), cloud, frame, weight)
    }

    /// The same, and the row of each sample.
    pub fn with_rows(cloud: &Cloud, frame: &Frame, weight: impl Fn(usize) -> f32 + Sync) -> (Self, Vec<u32>) {
        let keyed = sorted(cloud, frame, &weight);
        let rows = keyed.par_iter().map(|sample| sample.row).collect();
        (Self::of_sorted(keyed, cloud, frame, weight), rows)
    }

    fn of_sorted(
        mut keyed: Vec<Keyed>,
        cloud: &Cloud,
        frame: &Frame,
        weight: impl Fn(usize) -> f32 + Sync,
    ) -> Self {
        let weight = |sample: &Keyed| weight(sample.row as usize);
        let is_even = keyed.par_chunks(1 << 16).all(|part| part.iter().all(|sample| weight(sample) == 1.0));
        let weights = if is_even { Vec::new() } else { keyed.par_iter().map(weight).collect() };
        keyed.par_iter_mut().for_each(|slot| {
            let Keyed { key, row } = *slot;
            let height = (frame.height_to_steps(cloud.points[row as usize][2]) + 0.5).floor() as i32;
            *slot = bytemuck::cast(Sample { at: [even_bits(key), even_bits(key >> 1)], height });
        });
        Self { training: keyed.len() as u32, all: bytemuck::cast_vec(keyed), weights }
    }

    /// Moves the samples with these rising indices behind the others. None may be held out yet.
    pub fn holding_out(mut self, indices: &[u32]) -> Self {
        move_to_the_end(&mut self.all, indices);
        if !self.weights.is_empty() {
            move_to_the_end(&mut self.weights, indices);
        }
        self.training -= indices.len() as u32;
        self
    }

    /// Puts the held-out samples back among the others.
    pub fn released(mut self) -> Self {
        let place = |sample: &Sample| self.first_from(self.training(), sample.at) as usize;
        let places: Vec<usize> = self.run(self.held_out()).par_iter().with_min_len(1024).map(place).collect();
        insert_from_the_end(&mut self.all, &places);
        if !self.weights.is_empty() {
            insert_from_the_end(&mut self.weights, &places);
        }
        Self { training: self.all.len() as u32, ..self }
    }

    /// The index at which a place belongs in a sorted run.
    pub fn first_from(&self, run: Run, place: [u32; 2]) -> u32 {
        run.start + self.run(run).partition_point(|sample| precedes(sample.at, place)) as u32
    }

    #[inline]
    pub fn weight(&self, index: u32) -> f32 {
        self.weights.get(index as usize).copied().unwrap_or(1.0)
    }

    /// The samples of a run, each with its weight.
    pub fn weighted(&self, run: Run) -> impl Iterator<Item = (Sample, f32)> {
        (run.start..run.end).map(|index| (self.all[index as usize], self.weight(index)))
    }

    pub fn has_weights(&self) -> bool {
        !self.weights.is_empty()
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
    sort::by_z_order(cloud.points.len(), |row| {
        let at = position(&cloud.points[row]);
        (frame.region.contains(at) && weight(row) > 0.0).then(|| frame.square(at))
    })
}

fn move_to_the_end<T: Copy>(all: &mut [T], indices: &[u32]) {
    let (moved, count): (Vec<T>, _) = (indices.iter().map(|&index| all[index as usize]).collect(), all.len());
    let ends = indices.iter().skip(1).map(|&end| end as usize).chain([count]);
    for (earlier, (&index, end)) in indices.iter().zip(ends).enumerate() {
        all.copy_within(index as usize + 1..end, index as usize - earlier);
    }
    all[count - moved.len()..].copy_from_slice(&moved);
}

/// Moves each of the last items in front of the one at its place. The places rise.
fn insert_from_the_end<T: Copy>(all: &mut [T], places: &[usize]) {
    let mut end = all.len() - places.len();
    let moved = all[end..].to_vec();
    for (earlier, (&place, item)) in places.iter().zip(moved).enumerate().rev() {
        all.copy_within(place..end, place + earlier + 1);
        (all[place + earlier], end) = (item, place);
    }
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
