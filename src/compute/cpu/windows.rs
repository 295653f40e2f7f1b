//! Weighted averages over windows. One search from a place serves all its windows.

use glam::DVec2;
use rayon::prelude::*;

use crate::compute::box_tree::BoxTree;
use crate::compute::windows::{Indexed, LabelledSample, Place, Window, beyond_quartile, fences};
use crate::{CancelToken, Result};

pub(super) struct Index {
    samples: Vec<LabelledSample>,
    tree: BoxTree,
}

/// A sample's exact squared distance, its row, and its index in the tree. The row settles ties.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank(u128);

impl Rank {
    #[inline]
    fn new(squared: u64, row: u32, index: usize) -> Self {
        Self(u128::from(squared) << 64 | u128::from(row) << 32 | index as u128)
    }

    #[inline]
    fn squared(self) -> u64 {
        (self.0 >> 64) as u64
    }

    #[inline]
    fn index(self) -> usize {
        self.0 as u32 as usize
    }
}

/// One thread's working memory.
#[derive(Default)]
struct Found {
    /// In order.
    nearest: Vec<Rank>,
    /// All that the widest window with a reach takes, in no order.
    in_reach: Vec<Rank>,
    heights: Vec<i32>,
}

#[inline]
fn squared_distance(at: [u32; 2], min: [u32; 2], max: [u32; 2]) -> u64 {
    let gap =
        |axis: usize| u64::from(min[axis].saturating_sub(at[axis]).max(at[axis].saturating_sub(max[axis])));
    gap(0) * gap(0) + gap(1) * gap(1)
}

impl Index {
    pub fn new(mut samples: Vec<LabelledSample>) -> Self {
        Self { tree: BoxTree::arrange(&mut samples), samples }
    }

    /// Branch and bound: gathers what the place sees within the squared `reach`. After each leaf, `narrow`
    /// may give a shorter one.
    #[inline]
    fn gather(
        &self,
        place: Place,
        mut reach: u64,
        found: &mut Vec<Rank>,
        mut narrow: impl FnMut(&mut Vec<Rank>) -> Option<u64>,
    ) {
        let BoxTree { bounds, leaf_size } = &self.tree;
        let to_node = |node: usize| (squared_distance(place.at, bounds[node].min, bounds[node].max), node);
        let (first_leaf, mut waiting, mut depth) = (bounds.len() / 2, [(0, 1); 32], 1);
        found.clear();
        while depth > 0 {
            depth -= 1;
            let (mut squared, mut node) = waiting[depth];
            while squared <= reach && node < first_leaf {
                let children = [to_node(2 * node), to_node(2 * node + 1)];
                let nearer = usize::from(children[1].0 < children[0].0);
                ((squared, node), waiting[depth]) = (children[nearer], children[1 - nearer]);
                depth += 1;
            }
            if squared > reach {
                continue;
            }
            let start = ((node - first_leaf) * leaf_size).min(self.samples.len());
            let leaf = &self.samples[start..self.samples.len().min(start + leaf_size)];
            // Every sample is written and only some are counted, since a branch here is a coin toss.
            let mut count = found.len();
            found.resize(count + leaf.len(), Rank(0));
            for (index, sample) in (start..).zip(leaf) {
                let squared = squared_distance(place.at, sample.at, sample.at);
                found[count] = Rank::new(squared, sample.row, index);
                count += usize::from((squared <= reach) & !place.exclusion.covers(sample.label));
            }
            found.truncate(count);
            reach = narrow(found).unwrap_or(reach);
        }
    }

    /// In order. A selection whenever the candidates have doubled costs less than a heap.
    fn nearest(&self, place: Place, count: usize, found: &mut Vec<Rank>) {
        let keep_nearest = |found: &mut Vec<Rank>| {
            let furthest = found.select_nth_unstable(count - 1).1.squared();
            found.truncate(count);
            furthest
        };
        let mut enough = count;
        self.gather(place, u64::MAX, found, |found| {
            (found.len() >= enough).then(|| {
                enough = 2 * count;
                keep_nearest(found)
            })
        });
        keep_nearest(found);
        found.sort_unstable();
    }

    /// Adds Σ w·z and Σ w of the members to `sums`.
    #[inline]
    fn add(&self, sums: DVec2, window: Window, nearest: u64, members: impl Iterator<Item = Rank>) -> DVec2 {
        members.fold(sums, |sums, rank| {
            let sample = &self.samples[rank.index()];
            let weight = f64::from(sample.weight) * window.weight(rank.squared(), nearest);
            sums + weight * DVec2::new(sample.height.into(), 1.0)
        })
    }

    fn averages_at(
        &self,
        place: Place,
        windows: &[Window],
        filtered: bool,
        found: &mut Found,
        averages: &mut [f64],
    ) {
        let Found { nearest, in_reach, heights } = found;
        self.nearest(place, windows.iter().map(|window| window.neighbours()).fold(1, usize::max), nearest);
        let least = nearest[0].squared();
        let reach_of = |window: Window| match window {
            // More samples may lie on the spot than were asked for, and all of them share.
            Window::InverseDistance(count) if nearest[count - 1].squared() == 0 => Some(0),
            _ => window.reach_squared(least),
        };
        if let Some(reach) = windows.iter().copied().filter_map(reach_of).max() {
            self.gather(place, reach, in_reach, |_| None);
        }
        // The last window of the nearest, whose sums a wider one of its kind carries on.
        let mut last = None;
        for (average, &window) in averages.iter_mut().zip(windows) {
            let (candidates, reach) = match reach_of(window) {
                Some(reach) => (&in_reach[..], reach),
                None => (&nearest[..window.neighbours()], u64::MAX),
            };
            let members = candidates.iter().copied().filter(|rank| rank.squared() <= reach);
            let sums = if filtered {
                let height = |rank: Rank| self.samples[rank.index()].height;
                heights.clear();
                heights.extend(members.clone().map(height));
                let [lowest, highest] = fences(quartiles(heights));
                self.add(
                    DVec2::ZERO,
                    window,
                    least,
                    members.filter(|&rank| (lowest..=highest).contains(&height(rank))),
                )
            } else if reach_of(window).is_some() {
                self.add(DVec2::ZERO, window, least, members)
            } else {
                let carried = last.filter(|&(narrower, _)| window.extends(narrower));
                let (summed, sums) =
                    carried.map_or((0, DVec2::ZERO), |(narrower, sums)| (narrower.neighbours(), sums));
                last.insert((window, self.add(sums, window, least, candidates[summed..].iter().copied()))).1
            };
            *average = sums.x / sums.y;
        }
    }
}

fn quartiles(heights: &mut [i32]) -> [i32; 2] {
    let outer = beyond_quartile(heights.len());
    [outer, heights.len() - 1 - outer].map(|place| *heights.select_nth_unstable(place).1)
}

impl Indexed for Index {
    fn averages(
        &self,
        places: &[Place],
        windows: &[Window],
        filtered: bool,
        cancel: &CancelToken,
    ) -> Result<Vec<f64>> {
        let mut averages = vec![0.0; places.len() * windows.len()];
        let of_place = |found: &mut Found, (averages, &place): (&mut [f64], &Place)| {
            if !cancel.is_cancelled() {
                self.averages_at(place, windows, filtered, found, averages);
            }
        };
        averages
            .par_chunks_mut(windows.len())
            .zip(places)
            .with_min_len(16)
            .for_each_init(Found::default, of_place);
        cancel.check().map(|()| averages)
    }
}
