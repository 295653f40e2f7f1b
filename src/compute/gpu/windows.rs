//! The host's side of `kernels/nearest.wgsl` and `kernels/window_sums.wgsl`.

use std::cell::RefCell;

use bytemuck::{Pod, Zeroable};

use super::device::{Binding, Dispatch, Gpu, Slot, failed};
use super::kernels::{Kernel, kernel};
use super::tree::{Tree, upload_trees};
use crate::compute::windows::{Indexed, Window, beyond_quartile, fences};
use crate::geo::Sample;
use crate::{CancelToken, Result};

const NEAREST: Kernel = kernel!("tree", "nearest");
const WINDOW_SUMS: Kernel = kernel!("tree", "window_sums");

/// The values of `SearchSettings::start`.
const RESUME: u32 = 0;
const NEXT_TREE: u32 = 1;
const FIRST_TREE: u32 = 2;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Query {
    at: [u32; 2],
    lowest: i32,
    highest: i32,
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct SearchSettings {
    radius_squared: [u32; 2],
    window: u32,
    neighbours: u32,
    scale: f32,
    start: u32,
    round: u32,
    leaf_size: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct WindowSums {
    weight: f32,
    weighted_height: f32,
    base_height: i32,
    count: u32,
    too_low: u32,
    too_high: u32,
}

/// The host only makes room for these two.
type Search = [u32; 8];
type Rank = [u32; 4];

impl From<Window> for SearchSettings {
    fn from(window: Window) -> Self {
        let (kind, scale, squared) = match window {
            Window::Nearest(_) => (0, 0.0, 0),
            Window::InverseDistance(_) => (1, 0.0, 0),
            Window::Gaussian { scale } => (2, scale.clamp(1e-15, 1e30), 0),
            Window::Exponential { scale } => (3, scale.clamp(1e-15, 1e17), 0),
            Window::Within { radius } => (4, 0.0, u64::from(radius).pow(2)),
        };
        Self {
            radius_squared: [(squared >> 32) as u32, squared as u32],
            window: kind,
            neighbours: window.neighbours() as u32,
            scale: scale as f32,
            ..Self::default()
        }
    }
}

pub(super) struct Forest<'a> {
    gpu: &'a Gpu,
    trees: Vec<Tree>,
    scratch: RefCell<Scratch>,
}

#[derive(Default)]
struct Scratch {
    settings: Slot,
    queries: Slot,
    searches: Slot,
    heaps: Slot,
    last_busy_round: Slot,
    results: Slot,
    staging: Slot,
    round: u32,
}

/// As many places as the device holds the searches of.
struct Batch<'a> {
    gpu: &'a Gpu,
    scratch: &'a mut Scratch,
    places: &'a [[u32; 2]],
    queries: Binding,
    heaps: Binding,
}

impl<'a> Forest<'a> {
    pub fn new(gpu: &'a Gpu, samples: &[Sample]) -> Self {
        Self { gpu, trees: upload_trees(gpu, samples), scratch: RefCell::default() }
    }
}

impl Indexed for Forest<'_> {
    fn averages(
        &self,
        places: &[[u32; 2]],
        windows: &[Window],
        filtered: bool,
        cancel: &CancelToken,
    ) -> Result<Vec<f64>> {
        let (gpu, scratch) = (self.gpu, &mut *self.scratch.borrow_mut());
        let mut widest_first: Vec<usize> = (0..windows.len()).collect();
        widest_first.sort_by_key(|&index| std::cmp::Reverse(windows[index].neighbours()));
        let widest = windows[widest_first[0]];
        let batch_size = gpu.binding_capacity::<Rank>() / widest.neighbours().max(2);
        if batch_size == 0 {
            return Err(failed(format!("{} neighbours are too many for it", widest.neighbours())));
        }
        let mut averages = vec![0.0; places.len() * windows.len()];
        for (places, averages) in
            places.chunks(batch_size).zip(averages.chunks_mut(batch_size * windows.len()))
        {
            let mut batch = Batch::new(gpu, scratch, places, widest.neighbours());
            let mut held = widest.neighbours();
            batch.walk(NEAREST, widest, &self.trees, FIRST_TREE)?;
            for &index in &widest_first {
                cancel.check()?;
                let window = windows[index];
                if std::mem::replace(&mut held, window.neighbours()) > window.neighbours() {
                    batch.walk(NEAREST, window, &self.trees[..1], RESUME)?;
                }
                if filtered {
                    batch.fence_off_outliers(window, &self.trees)?;
                }
                for (row, sums) in averages.chunks_mut(windows.len()).zip(batch.sums(window, &self.trees)?) {
                    row[index] = f64::from(sums.base_height) + f64::from(sums.weighted_height / sums.weight);
                }
            }
        }
        Ok(averages)
    }
}

impl<'a> Batch<'a> {
    fn new(gpu: &'a Gpu, scratch: &'a mut Scratch, places: &'a [[u32; 2]], neighbours: usize) -> Self {
        let heaps = gpu.output::<Rank>(&mut scratch.heaps, places.len() * neighbours);
        let queries = upload_queries(gpu, scratch, places, std::iter::repeat([i32::MIN, i32::MAX]));
        Self { gpu, scratch, places, queries, heaps }
    }

    /// Dispatches until every search has been through every tree.
    fn walk(&mut self, kernel: Kernel, window: Window, trees: &[Tree], mut start: u32) -> Result<()> {
        let (gpu, scratch, invocations) = (self.gpu, &mut *self.scratch, self.places.len());
        let searches = gpu.output::<Search>(&mut scratch.searches, invocations);
        let results = gpu.output::<WindowSums>(&mut scratch.results, invocations);
        let busy = gpu.output::<u32>(&mut scratch.last_busy_round, 1);
        for Tree { samples, rows, bounds, leaf_size } in trees {
            loop {
                scratch.round += 1;
                let settings =
                    SearchSettings { start, round: scratch.round, leaf_size: *leaf_size, ..window.into() };
                let settings = gpu.uniform(&mut scratch.settings, settings);
                let mut bindings =
                    vec![&settings, samples, rows, bounds, &self.queries, &searches, &self.heaps, &busy];
                bindings.extend((kernel.name == WINDOW_SUMS.name).then_some(&results));
                if gpu.run::<u32>(
                    &[Dispatch { kernel, bindings, invocations, steps: 1 << 13 }],
                    &busy,
                    &mut scratch.staging,
                )? != [scratch.round]
                {
                    break;
                }
                start = RESUME;
            }
            start = NEXT_TREE;
        }
        Ok(())
    }

    fn sums(&mut self, window: Window, trees: &[Tree]) -> Result<Vec<WindowSums>> {
        self.walk(WINDOW_SUMS, window, trees, FIRST_TREE)?;
        let results = self.gpu.output::<WindowSums>(&mut self.scratch.results, self.places.len());
        self.gpu.run(&[], &results, &mut self.scratch.staging)
    }

    /// A window may hold any number of samples, so its quartiles are found by counting, a bit at a time.
    fn fence_off_outliers(&mut self, window: Window, trees: &[Tree]) -> Result<()> {
        let mut quartiles = vec![[-(1 << 30), 1 << 30]; self.places.len()];
        for step in (0..31).rev().map(|bit| 1 << bit) {
            let trials = quartiles.iter().map(|&[lower, upper]| [lower + step, upper - step]);
            self.queries = upload_queries(self.gpu, self.scratch, self.places, trials);
            for ([lower, upper], sums) in quartiles.iter_mut().zip(self.sums(window, trees)?) {
                let is_outer =
                    |beyond: u32| i32::from(beyond as usize <= beyond_quartile(sums.count as usize));
                *lower += step * is_outer(sums.too_low);
                *upper -= step * is_outer(sums.too_high);
            }
        }
        self.queries = upload_queries(self.gpu, self.scratch, self.places, quartiles.into_iter().map(fences));
        Ok(())
    }
}

fn upload_queries(
    gpu: &Gpu,
    scratch: &mut Scratch,
    places: &[[u32; 2]],
    heights: impl Iterator<Item = [i32; 2]>,
) -> Binding {
    let queries = places.iter().zip(heights).map(|(&at, [lowest, highest])| Query { at, lowest, highest });
    gpu.upload(&mut scratch.queries, &queries.collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::super::kernels::assert_layouts;
    use super::super::kernels::tests::layout_in;
    use super::*;

    #[test]
    fn every_struct_is_laid_out_alike_in_rust_and_wgsl() {
        assert_layouts! {
            WINDOW_SUMS;
            Query { at, lowest, highest }
            SearchSettings { radius_squared, window, neighbours, scale, start, round, leaf_size }
            WindowSums { weight, weighted_height, base_height, count, too_low, too_high }
        }
        assert_eq!(layout_in(NEAREST, "Search").0, size_of::<Search>());
        assert_eq!(layout_in(NEAREST, "Bounds").0, size_of::<crate::geo::Rect>());
    }
}
