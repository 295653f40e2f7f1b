//! Very many rows at one position, as a moored vessel or a stuck receiver logs. No cut can part them, so a tile takes some.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::chunk::Record;

/// About so many rows stand for a stack. Their mean has a twentieth of a row's noise.
const KEPT_ROWS: f64 = 500.0;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Stack {
    pub at: [f64; 2],
    /// One row in so many is kept.
    stride: usize,
}

/// A row of a stack that no tile has.
pub(crate) struct Surplus {
    pub stack: u32,
    /// It is 0 in a survey without lines.
    pub line: u32,
    pub z: f64,
}

fn key(point: &[f64]) -> [u64; 2] {
    [point[0], point[1]].map(|value| (value + 0.0).to_bits())
}

impl Stack {
    /// Finds the positions with more than `most` rows, from samples that each stand for `rows_each`. The samples are thinned
    /// as the rows will be.
    pub fn find(samples: &mut Vec<[f64; 3]>, rows_each: f64, most: usize) -> Vec<Self> {
        let mut keys = Vec::from_iter(samples.iter().map(|point| key(point)));
        keys.sort_unstable();
        let stack = |run: &[[u64; 2]]| {
            let rows = run.len() as f64 * rows_each;
            let is_stack = rows > (most as f64).max(4.0 * KEPT_ROWS) && run.len() > 1;
            is_stack.then(|| Self { at: run[0].map(f64::from_bits), stride: (rows / KEPT_ROWS) as usize })
        };
        let stacks: Vec<Self> = keys.chunk_by(PartialEq::eq).filter_map(stack).collect();
        let mut is_due = counter(&stacks);
        samples.retain(|point| stack_at(&stacks, point).is_none_or(&mut is_due));
        drop(is_due);
        stacks
    }
}

/// The stacks are in the order in which they were found.
pub(super) fn stack_at(stacks: &[Stack], point: &[f64; 3]) -> Option<usize> {
    stacks.binary_search_by_key(&key(point), |stack| key(&stack.at)).ok()
}

/// Counts a row of a stack, and tells whether it is one to keep.
fn counter(stacks: &[Stack]) -> impl FnMut(usize) -> bool {
    let mut counts = vec![0usize; stacks.len()];
    move |stack| {
        counts[stack] += 1;
        (counts[stack] - 1).is_multiple_of(stacks[stack].stride)
    }
}

/// Whether a tile has each of a chunk's records, which are in the order of their rows. The lowest and the highest of each line
/// are kept, so that a tolerance or a shoal that holds for a stack's kept rows holds for all.
pub(super) fn kept(records: &[Record], stacks: &[Stack]) -> Vec<bool> {
    let (mut kept, mut is_due, mut extremes) = (vec![true; records.len()], counter(stacks), HashMap::new());
    for (place, record) in records.iter().enumerate() {
        let Some(stack) = stack_at(stacks, &record.point) else { continue };
        kept[place] = is_due(stack);
        let [lowest, highest] = extremes.entry((stack, record.line)).or_insert([place; 2]);
        if record.point[2] < records[*lowest].point[2] {
            *lowest = place;
        } else if record.point[2] > records[*highest].point[2] {
            *highest = place;
        }
    }
    extremes.into_values().flatten().for_each(|place| kept[place] = true);
    kept
}
