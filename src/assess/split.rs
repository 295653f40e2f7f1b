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

/// Deals the rows at random into folds whose sizes differ by one at most. Each fold is in rising order.
pub(crate) fn deal_into_folds(rows: &[usize], fold_count: usize, seed: u64) -> Vec<Vec<usize>> {
    let mut shuffled = rows.to_vec();
    shuffled.sort_by_cached_key(|&row| Random::stream(seed, row as u64).bits());
    let fold = |first: usize| {
        let mut fold: Vec<usize> = shuffled.iter().copied().skip(first).step_by(fold_count).collect();
        fold.sort_unstable();
        fold
    };
    (0..fold_count).map(fold).collect()
}
