//! Seeded divisions of the points into folds.

use crate::base::random::Random;

/// Deals the rows at random into folds, each in rising order. Rows with one first twin stay together, so
/// there may be fewer folds than were asked for.
pub(crate) fn deal_into_folds(
    rows: &[usize],
    first_twins: &[u32],
    fold_count: usize,
    seed: u64,
) -> Vec<Vec<usize>> {
    let mut shuffled = rows.to_vec();
    shuffled.sort_by_cached_key(|&row| Random::stream(seed, first_twins[row].into()).bits());
    let mut folds = vec![Vec::new(); fold_count];
    for (number, twins) in shuffled.chunk_by(|&a, &b| first_twins[a] == first_twins[b]).enumerate() {
        folds[number % fold_count].extend(twins);
    }
    folds.retain(|fold| !fold.is_empty());
    folds.iter_mut().for_each(|fold| fold.sort_unstable());
    folds
}
