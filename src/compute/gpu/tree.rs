//! A balanced tree of boxes over samples, laid out for `kernels/tree.wgsl`.

use rayon::prelude::*;

use super::device::{Binding, Gpu, Slot};
use crate::geo::{Rect, Sample};

const LARGEST_LEAF: usize = 16;
/// Further from any place than any sample is.
const NOWHERE: Rect = Rect { min: [i32::MAX as u32; 2], max: [0; 2] };

pub(super) struct Tree {
    pub samples: Binding,
    pub rows: Binding,
    /// Here a rectangle's `max` is inside it.
    pub bounds: Binding,
    pub leaf_size: u32,
}

/// As many trees as the samples need bindings.
pub(super) fn upload_trees(gpu: &Gpu, samples: &[Sample]) -> Vec<Tree> {
    let mut numbered: Vec<(Sample, u32)> = samples.iter().copied().zip(0..).collect();
    numbered.chunks_mut(gpu.binding_capacity::<Sample>()).map(|chunk| upload_tree(gpu, chunk)).collect()
}

fn upload_tree(gpu: &Gpu, numbered: &mut [(Sample, u32)]) -> Tree {
    let leaves = numbered.len().div_ceil(LARGEST_LEAF).next_power_of_two();
    let leaf_size = numbered.len().div_ceil(leaves);
    arrange(numbered, leaves, leaf_size);
    let mut bounds = vec![NOWHERE; 2 * leaves];
    bounds[leaves..]
        .par_iter_mut()
        .zip(numbered.par_chunks(leaf_size))
        .for_each(|(leaf, held)| *leaf = bounds_of(held));
    for node in (1..leaves).rev() {
        bounds[node] = bounds[2 * node].union(&bounds[2 * node + 1]);
    }
    let (samples, rows): (Vec<Sample>, Vec<u32>) = numbered.iter().copied().unzip();
    Tree {
        samples: gpu.upload(&mut Slot::default(), &samples),
        rows: gpu.upload(&mut Slot::default(), &rows),
        bounds: gpu.upload(&mut Slot::default(), &bounds),
        leaf_size: leaf_size as u32,
    }
}

/// Cuts across the longer side until each leaf's samples lie together.
fn arrange(numbered: &mut [(Sample, u32)], leaves: usize, leaf_size: usize) {
    if numbered.len() <= leaf_size {
        return;
    }
    let middle = (leaves / 2 * leaf_size).min(numbered.len());
    if middle < numbered.len() {
        let axis = bounds_of(numbered).size().max_position();
        numbered.select_nth_unstable_by_key(middle, |(sample, _)| sample.at[axis]);
    }
    let (lower, upper) = numbered.split_at_mut(middle);
    rayon::join(|| arrange(lower, leaves / 2, leaf_size), || arrange(upper, leaves / 2, leaf_size));
}

fn bounds_of(numbered: &[(Sample, u32)]) -> Rect {
    numbered.iter().fold(NOWHERE, |all, (sample, _)| all.union(&Rect { min: sample.at, max: sample.at }))
}
