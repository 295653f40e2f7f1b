//! Weighted averages over windows, with a k-d tree for the search.

use glam::DVec2;
use rayon::prelude::*;

use crate::compute::windows::{Indexed, Window, beyond_quartile, fences};
use crate::geo::{Neighbours, Sample};
use crate::{CancelToken, Result};

pub(super) struct Tree {
    samples: Vec<Sample>,
    neighbours: Neighbours,
}

/// A sample's exact squared distance and its row, which is the order that settles ties.
type Rank = (u64, usize);

/// One thread's working memory.
#[derive(Default)]
struct Found {
    /// In order.
    nearest: Vec<Rank>,
    /// All that the widest window with a reach takes, in no order.
    in_reach: Vec<Rank>,
    heights: Vec<i32>,
}

fn position(at: [u32; 2]) -> DVec2 {
    at.map(f64::from).into()
}

impl Tree {
    pub fn new(samples: Vec<Sample>) -> Self {
        Self { neighbours: Neighbours::new(samples.iter().map(|sample| position(sample.at))), samples }
    }

    fn rank(&self, place: [u32; 2], row: usize) -> Rank {
        let [dx, dy] = [0, 1].map(|axis| u64::from(self.samples[row].at[axis].abs_diff(place[axis])));
        (dx * dx + dy * dy, row)
    }

    fn within(&self, place: [u32; 2], squared: u64, found: &mut Vec<Rank>) {
        // The tree rounds its distances, so it is asked for a little more.
        let rows = self.neighbours.within(position(place), squared as f64 * (1.0 + 1e-14) + 1.0);
        found.clear();
        found.extend(rows.map(|row| self.rank(place, row)).filter(|rank| rank.0 <= squared));
    }

    /// At least `count` nearest, with all that tie with the last.
    fn nearest(&self, place: [u32; 2], count: usize, found: &mut Vec<Rank>) {
        found.clear();
        found.extend(
            self.neighbours.nearest(position(place), count + 1).map(|near| self.rank(place, near.index)),
        );
        found.sort_unstable();
        if found.get(count).is_some_and(|next| next.0 - found[count - 1].0 <= next.0 >> 48) {
            self.within(place, found[count].0, found);
            found.sort_unstable();
        }
    }

    fn average(&self, window: Window, filtered: bool, found: &mut Found) -> f64 {
        let nearest = found.nearest[0].0;
        let (candidates, reach) = match (window, window.reach_squared(nearest)) {
            (_, Some(reach)) => (&found.in_reach[..], reach),
            (Window::InverseDistance(count), _) if found.nearest[count - 1].0 == 0 => (&found.nearest[..], 0),
            _ => (&found.nearest[..window.neighbours()], u64::MAX),
        };
        let members = candidates
            .iter()
            .filter(|rank| rank.0 <= reach)
            .map(|&(squared, row)| (squared, &self.samples[row]));
        let [mut lowest, mut highest] = [i32::MIN, i32::MAX];
        if filtered {
            found.heights.clear();
            found.heights.extend(members.clone().map(|(_, sample)| sample.height));
            let (outer, last) = (beyond_quartile(found.heights.len()), found.heights.len() - 1);
            [lowest, highest] =
                fences([outer, last - outer].map(|place| *found.heights.select_nth_unstable(place).1));
        }
        let sums: DVec2 = members
            .filter(|(_, sample)| (lowest..=highest).contains(&sample.height))
            .map(|(squared, sample)| {
                DVec2::new(sample.height.into(), 1.0)
                    * f64::from(sample.weight)
                    * window.weight(squared, nearest)
            })
            .sum();
        sums.x / sums.y
    }
}

impl Indexed for Tree {
    fn averages(
        &self,
        places: &[[u32; 2]],
        windows: &[Window],
        filtered: bool,
        cancel: &CancelToken,
    ) -> Result<Vec<f64>> {
        let count = windows.iter().map(|window| window.neighbours()).max().unwrap_or(1);
        let mut averages = vec![0.0; places.len() * windows.len()];
        let of_place = |found: &mut Found, (averages, &place): (&mut [f64], &[u32; 2])| {
            if cancel.is_cancelled() {
                return;
            }
            self.nearest(place, count, &mut found.nearest);
            if let Some(reach) =
                windows.iter().filter_map(|window| window.reach_squared(found.nearest[0].0)).max()
            {
                self.within(place, reach, &mut found.in_reach);
            }
            for (average, &window) in averages.iter_mut().zip(windows) {
                *average = self.average(window, filtered, found);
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
