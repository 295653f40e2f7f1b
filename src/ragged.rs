//! Many short lists in one allocation.

use std::ops::Index;

use rayon::prelude::*;

#[derive(Clone, Debug)]
pub(crate) struct Ragged<T> {
    /// List `i` is `items[starts[i]..starts[i + 1]]`.
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Send + Sync> Ragged<T> {
    /// Builds `count` lists in parallel. `fill` gets a list's number, and an empty vector for its items.
    pub fn build(count: usize, fill: impl Fn(usize, &mut Vec<T>) + Sync) -> Self {
        let lists_per_job = (count / 64).clamp(1, 1024);
        let parts: Vec<(Vec<usize>, Vec<T>)> = (0..count.div_ceil(lists_per_job))
            .into_par_iter()
            .map(|job| {
                let (mut lengths, mut items, mut list) = (Vec::new(), Vec::new(), Vec::new());
                for index in job * lists_per_job..count.min((job + 1) * lists_per_job) {
                    list.clear();
                    fill(index, &mut list);
                    lengths.push(list.len());
                    items.extend_from_slice(&list);
                }
                (lengths, items)
            })
            .collect();
        let starts = running_total(parts.iter().flat_map(|(lengths, _)| lengths.iter().copied()));
        let mut items = Vec::with_capacity(starts[count]);
        for (_, part) in parts {
            items.extend_from_slice(&part);
        }
        Self { starts, items }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn lists(&self) -> impl Iterator<Item = &[T]> {
        (0..self.len()).map(|index| &self[index])
    }
}

impl Ragged<u32> {
    /// For each number below `count`, the lists that hold it, in rising order.
    pub fn transposed(&self, count: usize) -> Self {
        let mut lengths: Vec<usize> = written_zeros(count);
        for &item in &self.items {
            lengths[item as usize] += 1;
        }
        let starts = running_total(lengths.into_iter());
        let mut next = starts.clone();
        let mut items = vec![0; self.items.len()];
        for (index, list) in self.lists().enumerate() {
            for &item in list {
                items[next[item as usize]] = index as u32;
                next[item as usize] += 1;
            }
        }
        Self { starts, items }
    }
}

impl<T> Index<usize> for Ragged<T> {
    type Output = [T];

    #[inline]
    fn index(&self, index: usize) -> &[T] {
        &self.items[self.starts[index]..self.starts[index + 1]]
    }
}

/// Zeros that have been written. Those of `vec!` are one shared page until then, and to read such a page
/// before writing it stops every thread.
pub(crate) fn written_zeros<T: bytemuck::Zeroable + Send>(count: usize) -> Vec<T> {
    (0..count).into_par_iter().with_min_len(1 << 16).map(|_| T::zeroed()).collect()
}

/// Zero, then the sum of the lengths so far.
pub(crate) fn running_total(lengths: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut total = 0;
    let totals = lengths.map(|length| {
        total += length;
        total
    });
    std::iter::once(0).chain(totals).collect()
}
