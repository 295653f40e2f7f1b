//! A radix sort into Z-order, from the most significant digit. It needs no second array.

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use crate::geo::z_order;

/// The first digit is the square of a grid with 2⁶ a side.
const FIRST_BITS: u32 = 6;
const BUCKETS: usize = 1 << (2 * FIRST_BITS);
/// Later digits are no wider, so that their counts stay in the first cache.
const MOST_BITS: u32 = 11;
/// Up to this many are sorted by insertion.
const FEW: usize = 20;
/// Strays can crowd a survey into one bucket. A larger one is sorted in place, by all threads.
const CROWDED: usize = 1 << 18;

/// A sample while it is being sorted. It has a sample's size and alignment, so it becomes one in place.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
pub(super) struct Keyed {
    pub key: u64,
    pub row: u32,
}

/// The rows that have a `square` of the lattice, by its Z-order code and then by row.
pub(super) fn by_z_order(rows: usize, square: impl Fn(usize) -> Option<[u32; 2]> + Sync) -> Vec<Keyed> {
    let per_part = rows.div_ceil(4 * rayon::current_num_threads()).max(1 << 15);
    let squares = |part: usize| {
        (part * per_part..rows.min((part + 1) * per_part)).filter_map(|row| Some((square(row)?, row as u32)))
    };
    let bucket = |at: [u32; 2]| at.map(|steps| (steps >> (31 - FIRST_BITS)) as usize);
    let count = |part: usize| {
        let mut counts = vec![[0; 1 << FIRST_BITS]; 1 << FIRST_BITS];
        squares(part).map(|(at, _)| bucket(at)).for_each(|[column, row]| counts[row][column] += 1);
        let mut in_z_order = vec![0; BUCKETS];
        for (row, counts) in (0..).zip(counts) {
            (0..).zip(counts).for_each(|(column, count)| in_z_order[z_order([column, row]) as usize] = count);
        }
        in_z_order
    };
    let counts: Vec<Vec<usize>> = (0..rows.div_ceil(per_part)).into_par_iter().map(count).collect();

    // Each part has a stretch of its own in each bucket, so rows stay in order and no two threads meet.
    let mut keyed: Vec<Keyed> = bytemuck::zeroed_vec(counts.iter().flatten().sum());
    let mut stretches: Vec<Vec<_>> = counts.iter().map(|_| Vec::with_capacity(BUCKETS)).collect();
    let lengths = (0..BUCKETS).flat_map(|bucket| counts.iter().map(move |counts| counts[bucket]));
    for (number, stretch) in cut(&mut keyed, lengths).enumerate() {
        stretches[number % counts.len()].push(stretch.iter_mut());
    }
    stretches.into_par_iter().enumerate().for_each(|(part, mut stretches)| {
        squares(part).for_each(|(at, row)| {
            let key = z_order(at);
            let slot = stretches[(key >> (62 - 2 * FIRST_BITS)) as usize].next();
            *slot.expect("every row was counted") = Keyed { key, row };
        });
    });

    let lengths = (0..BUCKETS).map(|bucket| counts.iter().map(|counts| counts[bucket]).sum());
    let buckets: Vec<&mut [Keyed]> = cut(&mut keyed, lengths).filter(|bucket| bucket.len() > 1).collect();
    buckets.into_par_iter().for_each_init(Vec::new, |scratch, bucket| match bucket.len() {
        ..=CROWDED => sort(bucket, scratch),
        _ => bucket.par_sort_unstable_by_key(|item| u128::from(item.key) << 32 | u128::from(item.row)),
    });
    keyed
}

fn cut(mut all: &mut [Keyed], lengths: impl Iterator<Item = usize>) -> impl Iterator<Item = &mut [Keyed]> {
    lengths.map(move |length| all.split_off_mut(..length).expect("the lengths add up to the whole"))
}

/// It is stable.
fn sort(items: &mut [Keyed], scratch: &mut Vec<Keyed>) {
    let differing = items.iter().fold(0, |bits, item| bits | (item.key ^ items[0].key));
    let Some(highest) = differing.checked_ilog2() else { return };
    let bits = items.len().ilog2().min(MOST_BITS).min(highest + 1);
    let digit = |item: &Keyed| (item.key >> (highest + 1 - bits)) as usize & ((1 << bits) - 1);

    let mut counts = vec![0u32; 1 << bits];
    items.iter().for_each(|item| counts[digit(item)] += 1);
    let mut total = 0;
    counts.iter_mut().for_each(|count| total += std::mem::replace(count, total));
    scratch.clear();
    scratch.extend_from_slice(items);
    for item in &*scratch {
        let next = &mut counts[digit(item)];
        items[*next as usize] = *item;
        *next += 1;
    }

    let mut start = 0;
    for end in counts.into_iter().map(|end| end as usize) {
        match &mut items[std::mem::replace(&mut start, end)..end] {
            [] | [_] => {}
            some if some.len() <= FEW => some.sort_by_key(|item| item.key),
            many => sort(many, scratch),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    #[test]
    fn the_order_is_that_of_a_plain_sort_however_the_points_crowd() {
        for (rows, side) in [(0, 1), (1, 1), (5000, 3), (70_000, 1 << 31), (2 * CROWDED, 1 << 9)] {
            let mut random = Random::new(rows as u64);
            let squares: Vec<_> = (0..rows)
                .map(|row| (row % 7 != 3).then(|| [(); 2].map(|()| random.below(side) as u32)))
                .collect();
            let mut expected: Vec<(u64, u32)> =
                (0..).zip(&squares).filter_map(|(row, &at)| Some((z_order(at?), row))).collect();
            expected.sort_unstable();

            let sorted = by_z_order(rows, |row| squares[row]);

            assert!(sorted.into_iter().map(|Keyed { key, row }| (key, row)).eq(expected), "{rows} rows");
        }
    }
}
