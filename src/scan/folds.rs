//! The points that a trial fit leaves out.

use glam::DVec3;
use rayon::prelude::*;

use crate::base::random::Random;

const FEWEST_FOLDS: usize = 10;
/// More points in a fold would tell no more.
const LARGEST_FOLD: usize = 20_000;
/// Fewer tell nothing.
const SMALLEST_FOLD: usize = 5;

/// For each position, whether it is in this one of ten or more folds. The position alone decides, so a
/// repeated point is never on both sides. `None` if either side would have too few.
pub(crate) fn held_out(positions: &[DVec3], fold: u64) -> Option<Vec<bool>> {
    let folds = FEWEST_FOLDS.max(positions.len() / LARGEST_FOLD) as u64;
    let hash =
        |at: DVec3| at.to_array().into_iter().fold(0, |seed, x| Random::stream(seed, x.to_bits()).bits());
    let flags: Vec<bool> = positions.par_iter().map(|&at| hash(at + 0.0) % folds == fold).collect();
    let count = flags.iter().filter(|&&is_held_out| is_held_out).count();
    (SMALLEST_FOLD..=positions.len() / 2).contains(&count).then_some(flags)
}
