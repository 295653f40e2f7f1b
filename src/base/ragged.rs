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

    pub fn item_count(&self) -> usize {
        self.items.len()
    }

    pub fn lists(&self) -> impl Iterator<Item = &[T]> {
        (0..self.len()).map(|index| &self[index])
    }
}

impl Ragged<u32> {
    /// For each number below `count`, the lists that hold it, in rising order.
    pub fn transposed(&self, count: usize) -> Self {
        self.inverted(count, |list, _| list)
    }

    /// For each number below `count`, its places in the lists laid end to end, in rising order.
    pub fn places_of_items(&self, count: usize) -> Self {
        self.inverted(count, |_, place| place)
    }

    /// `label` gets an item's list and its place.
    ///
    /// Each thread reads all the items and files those in its own range of numbers, so no two write one entry.
    fn inverted(&self, count: usize, label: impl Fn(usize, usize) -> usize + Sync) -> Self {
        let mut lengths: Vec<u32> = written_zeros(count);
        let per_job = count.div_ceil(rayon::current_num_threads().min(4)).max(1 << 13);
        lengths.par_chunks_mut(per_job).enumerate().for_each(|(job, lengths)| {
            for &item in &self.items {
                if let Some(length) = lengths.get_mut((item as usize).wrapping_sub(job * per_job)) {
                    *length += 1;
                }
            }
        });
        let starts = running_total(lengths.into_iter().map(|length| length as usize));
        let mut items = vec![0; self.items.len()];
        let mut rest = &mut items[..];
        let part = |first: usize| {
            let length = starts[count.min(first + per_job)] - starts[first];
            (first, rest.split_off_mut(..length).expect("the lists add up to the items"))
        };
        let parts: Vec<(usize, &mut [u32])> = (0..count).step_by(per_job).map(part).collect();
        parts.into_par_iter().for_each(|(first, items)| {
            let own = &starts[first..count.min(first + per_job)];
            let mut next: Vec<usize> = own.iter().map(|start| start - starts[first]).collect();
            for (index, list) in self.lists().enumerate() {
                for (place, &item) in (self.starts[index]..).zip(list) {
                    if let Some(next) = next.get_mut((item as usize).wrapping_sub(first)) {
                        items[*next] = label(index, place) as u32;
                        *next += 1;
                    }
                }
            }
        });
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
