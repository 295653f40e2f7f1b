//! The host's side of `kernels/nearest.wgsl` and `kernels/window_sums.wgsl`.

use std::cell::RefCell;

use bytemuck::{Pod, Zeroable};

use super::device::{Binding, Dispatch, Gpu, Slot, failed};
use super::kernels::{Shader, kernel};
use crate::compute::box_tree::BoxTree;
use crate::compute::windows::{Indexed, LabelledSample, Place, Window};
use crate::{CancelToken, Result};

const NEAREST: Shader = kernel!("tree", "nearest");
const WINDOW_SUMS: Shader = kernel!("tree", "window_sums");

/// As in the kernels: the most nodes that an invocation visits in one round.
const NEAREST_NODES: usize = 128;
const WINDOW_NODES: usize = 512;
/// The most rounds that are queued before a wait, so that the work can be cancelled.
const MOST_ROUNDS: usize = 256;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct TreeSettings {
    tree: u32,
    trees: u32,
    leaf_size: u32,
    neighbours: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct WindowSettings {
    radius_squared: [u32; 2],
    kind: u32,
    neighbours: u32,
    scale: f32,
    filtered: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct WindowSums {
    weight: f32,
    weighted_height: f32,
    base_height: i32,
    is_done: u32,
}

/// The host only makes room for these three.
type Search = [u32; 5];
type Averaging = [u32; 16];
type Rank = [u32; 4];

impl WindowSettings {
    fn new(window: Window, filtered: bool) -> Self {
        let (kind, scale, squared) = match window {
            Window::Nearest(_) => (0, 0.0, 0),
            Window::InverseDistance(_) => (1, 0.0, 0),
            Window::Gaussian { scale } => (2, scale.clamp(1e-15, 1e30), 0),
            Window::Exponential { scale } => (3, scale.clamp(1e-15, 1e17), 0),
            Window::Within { radius } => (4, 0.0, u64::from(radius).pow(2)),
        };
        Self {
            radius_squared: [(squared >> 32) as u32, squared as u32],
            kind,
            neighbours: window.neighbours() as u32,
            scale: scale as f32,
            filtered: filtered.into(),
        }
    }
}

/// As many trees as the samples need bindings.
pub(super) struct Forest<'a> {
    gpu: &'a Gpu,
    trees: Vec<Tree>,
    slots: RefCell<Slots>,
}

struct Tree {
    samples: Binding,
    bounds: Binding,
    leaf_size: usize,
}

#[derive(Default)]
struct Slots {
    places: Slot,
    searches: Slot,
    heaps: Slot,
    windows: Slot,
    averagings: Slot,
    results: Slot,
    staging: Slot,
}

impl<'a> Forest<'a> {
    pub fn new(gpu: &'a Gpu, mut samples: Vec<LabelledSample>) -> Self {
        let upload = |samples: &mut [LabelledSample]| {
            let BoxTree { bounds, leaf_size } = BoxTree::arrange(samples);
            Tree {
                samples: gpu.upload(&mut Slot::default(), samples),
                bounds: gpu.upload(&mut Slot::default(), &bounds),
                leaf_size,
            }
        };
        let trees = samples.chunks_mut(gpu.binding_capacity::<LabelledSample>()).map(upload).collect();
        Self { gpu, trees, slots: RefCell::default() }
    }

    /// The sums at all places for the first window, then for the next.
    fn sums(
        &self,
        places: &[Place],
        windows: &[WindowSettings],
        neighbours: usize,
        cancel: &CancelToken,
    ) -> Result<Vec<WindowSums>> {
        let (gpu, slots) = (self.gpu, &mut *self.slots.borrow_mut());
        let (count, pairs) = (places.len(), places.len() * windows.len());
        let places = gpu.upload(&mut slots.places, places);
        let windows = gpu.upload(&mut slots.windows, windows);
        let heaps = gpu.output::<Rank>(&mut slots.heaps, count * neighbours);
        let searches = gpu.zeroed::<Search>(&mut slots.searches, count)?;
        let averagings = gpu.zeroed::<Averaging>(&mut slots.averagings, pairs)?;
        let results = gpu.zeroed::<WindowSums>(&mut slots.results, pairs)?;
        let settings_of = |(number, tree): (usize, &Tree)| {
            let [tree, trees, leaf_size, neighbours] =
                [number, self.trees.len(), tree.leaf_size, neighbours].map(|count| count as u32);
            gpu.uniform(&mut Slot::default(), TreeSettings { tree, trees, leaf_size, neighbours })
        };
        let settings: Vec<Binding> = self.trees.iter().enumerate().map(settings_of).collect();

        let (mut searching, mut summing) = (Vec::new(), Vec::new());
        let heap_depth = 1 + neighbours.ilog2() as usize;
        for (Tree { samples, bounds, leaf_size }, settings) in self.trees.iter().zip(&settings) {
            let shared = [settings, samples, bounds, &places, &searches, &heaps];
            searching.push(Dispatch {
                kernel: NEAREST,
                bindings: shared.into(),
                invocations: count,
                steps: NEAREST_NODES * (leaf_size + 1) * heap_depth,
            });
            summing.push(Dispatch {
                kernel: WINDOW_SUMS,
                bindings: shared.into_iter().chain([&windows, &averagings, &results]).collect(),
                invocations: pairs,
                steps: WINDOW_NODES * (leaf_size + 1),
            });
        }

        // A round that finds nothing left to do costs far less than a wait, so the guess is generous.
        let mut rounds = 2 + neighbours / 32;
        loop {
            cancel.check()?;
            rounds = rounds.min(MOST_ROUNDS);
            let repeated = |round: &'_ [_]| std::iter::repeat_n(round.to_vec(), rounds).flatten();
            let dispatches: Vec<Dispatch> = repeated(&searching).chain(repeated(&summing)).collect();
            let sums: Vec<WindowSums> = gpu.run(&dispatches, &results, &mut slots.staging)?;
            if sums.iter().all(|sums| sums.is_done != 0) {
                return Ok(sums);
            }
            rounds *= 8;
        }
    }
}

impl Indexed for Forest<'_> {
    fn averages(
        &self,
        places: &[Place],
        windows: &[Window],
        filtered: bool,
        cancel: &CancelToken,
    ) -> Result<Vec<f64>> {
        let neighbours = windows.iter().map(|window| window.neighbours()).fold(1, usize::max);
        let batch_size = (self.gpu.binding_capacity::<Rank>() / neighbours)
            .min(self.gpu.binding_capacity::<Averaging>() / windows.len());
        if batch_size == 0 {
            return Err(failed(format!("{neighbours} neighbours are too many for it")));
        }
        let settings: Vec<_> = windows.iter().map(|&window| WindowSettings::new(window, filtered)).collect();
        let mut averages = Vec::with_capacity(places.len() * windows.len());
        for places in places.chunks(batch_size) {
            let sums = self.sums(places, &settings, neighbours, cancel)?;
            let by_place = (0..places.len()).flat_map(|place| sums[place..].iter().step_by(places.len()));
            averages.extend(
                by_place
                    .map(|sums| f64::from(sums.base_height) + f64::from(sums.weighted_height / sums.weight)),
            );
        }
        Ok(averages)
    }
}

#[cfg(test)]
mod tests {
    use super::super::kernels::assert_layouts;
    use super::super::kernels::tests::layout_in;
    use super::*;
    use crate::compute::windows::Exclusion;

    #[test]
    fn every_struct_is_laid_out_alike_in_rust_and_wgsl() {
        assert_layouts! {
            WINDOW_SUMS;
            LabelledSample { at, height, weight, row, label }
            Exclusion { mask, label }
            Place { at, exclusion }
            TreeSettings { tree, trees, leaf_size, neighbours }
            WindowSettings { radius_squared, kind, neighbours, scale, filtered }
            WindowSums { weight, weighted_height, base_height, is_done }
        }
        assert_eq!(layout_in(NEAREST, "Search").0, size_of::<Search>());
        assert_eq!(layout_in(WINDOW_SUMS, "Averaging").0, size_of::<Averaging>());
        assert_eq!(layout_in(NEAREST, "Bounds").0, size_of::<crate::geo::Rect>());
    }

    #[test]
    fn the_host_knows_how_long_a_round_is() {
        assert!(NEAREST.text.contains(&format!("const NODES = {NEAREST_NODES}u;")));
        assert!(WINDOW_SUMS.text.contains(&format!("const NODES = {WINDOW_NODES}u;")));
    }
}
