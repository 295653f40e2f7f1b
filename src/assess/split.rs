//! Seeded divisions of the points into those that are fitted and those that are held out.

use glam::DVec2;

use crate::random::Random;

const HELD_OUT_SHARE: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Split {
    None,
    Random { seed: u64 },
    Blocks { seed: u64, origin: DVec2, size: DVec2 },
}

impl Split {
    #[inline]
    pub fn holds_out(&self, row: usize, position: DVec2) -> bool {
        match *self {
            Self::None => false,
            Self::Random { seed } => Random::stream(seed, row as u64).uniform() < HELD_OUT_SHARE,
            Self::Blocks { seed, origin, size } => {
                let block = (position - origin) / size;
                Random::stream(seed, (block.x as u64) << 32 ^ block.y as u64).uniform() < HELD_OUT_SHARE
            }
        }
    }
}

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
