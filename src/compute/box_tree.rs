//! A balanced k-d tree with a box for each node, which the CPU and `kernels/tree.wgsl` walk alike.

use rayon::prelude::*;

use super::windows::LabelledSample;
use crate::geo::Rect;

const LARGEST_LEAF: usize = 16;
/// This many samples are enough to tell which side of a node is longer.
const PROBED: usize = 32;
/// Further from any place than any sample is.
const NOWHERE: Rect = Rect { min: [i32::MAX as u32; 2], max: [0; 2] };

pub(super) struct BoxTree {
    /// The root is node 1, and the children of n are 2n and 2n + 1. Here a rectangle's `max` is inside it.
    pub bounds: Vec<Rect>,
    /// The leaves take this many samples in turn, until there are no more.
    pub leaf_size: usize,
}

impl BoxTree {
    /// Puts the samples in the order of the leaves.
    pub fn arrange(samples: &mut [LabelledSample]) -> Self {
        let leaves = samples.len().div_ceil(LARGEST_LEAF).next_power_of_two();
        let leaf_size = samples.len().div_ceil(leaves);
        split(samples, leaves, leaf_size);
        let mut bounds = vec![NOWHERE; 2 * leaves];
        bounds[leaves..]
            .par_iter_mut()
            .zip(samples.par_chunks(leaf_size))
            .for_each(|(leaf, held)| *leaf = bounds_of(held.iter()));
        for node in (1..leaves).rev() {
            bounds[node] = bounds[2 * node].union(&bounds[2 * node + 1]);
        }
        Self { bounds, leaf_size }
    }
}

/// Cuts across the longer side until each leaf's samples lie together.
fn split(samples: &mut [LabelledSample], leaves: usize, leaf_size: usize) {
    if samples.len() <= leaf_size {
        return;
    }
    let middle = (leaves / 2 * leaf_size).min(samples.len());
    if middle < samples.len() {
        let axis = bounds_of(samples.iter().step_by(samples.len().div_ceil(PROBED))).size().max_position();
        samples.select_nth_unstable_by_key(middle, |sample| sample.at[axis]);
    }
    let (lower, upper) = samples.split_at_mut(middle);
    rayon::join(|| split(lower, leaves / 2, leaf_size), || split(upper, leaves / 2, leaf_size));
}

fn bounds_of<'a>(samples: impl Iterator<Item = &'a LabelledSample>) -> Rect {
    samples.fold(NOWHERE, |all, sample| all.union(&Rect { min: sample.at, max: sample.at }))
}
