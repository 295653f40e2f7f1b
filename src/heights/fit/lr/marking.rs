//! How many splits a level makes. Small steps spend coefficients best, and large ones save levels.

use crate::heights::fit::constants::{FEWEST_SPLITS, MOST_SPLITS, PRICE, WORTH_TRYING};

/// With this many samples for each coefficient, a pass over them costs far more than a wasted coefficient.
const CROWDED: usize = 500;

/// Dörfler marking: the fewest of the falling `gains` that make up `share` of them all.
pub(super) fn bulk(gains: &[f64], share: f64) -> usize {
    let mut spare = (1.0 - share) * gains.iter().sum::<f64>();
    let left_out = gains.iter().rev().take_while(|&gain| {
        spare -= gain;
        spare > 0.0
    });
    gains.len() - left_out.count()
}

/// The splits of the small level that ends a fit. Whole levels alone would end anywhere within a factor of two
/// of the size that is worth its price, so this one grows with the rate that is foreseen for it.
pub(super) fn last(size: usize, forecast: f64) -> usize {
    (FEWEST_SPLITS * size as f64 * (forecast.clamp(PRICE, WORTH_TRYING) / PRICE)).ceil() as usize
}

/// How many of the falling `gains` a model of `size` coefficients takes.
pub(super) fn marked(gains: &[f64], share: f64, size: usize, samples: usize) -> usize {
    let most =
        if samples > CROWDED * size { usize::MAX } else { (MOST_SPLITS * size as f64).ceil() as usize };
    bulk(gains, share).min(most).max(last(size, 0.0)).min(gains.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bulk_is_the_shortest_start_that_reaches_the_share() {
        let gains = [50.0, 30.0, 15.0, 5.0];
        assert_eq!([0.1, 0.49, 0.51, 0.9, 1.0].map(|share| bulk(&gains, share)), [1, 1, 2, 3, 4]);
        assert_eq!(bulk(&[], 0.5), 0);
    }

    #[test]
    fn a_level_is_neither_too_small_to_pay_nor_too_large_to_aim() {
        let even = [1.0; 2000];
        let one_rock: Vec<f64> = [1e9].into_iter().chain(even).collect();
        assert_eq!(marked(&one_rock, 0.8, 1000, 10_000), 100);
        assert_eq!(marked(&even, 0.8, 1000, 10_000), 500);
        assert!(marked(&even, 0.8, 1000, 1_000_000).abs_diff(1600) <= 1);
        assert_eq!([-0.1, 0.02, 0.5].map(|forecast| last(1000, forecast)), [100, 200, 250]);
        assert_eq!(marked(&even[..7], 0.8, 1000, 10_000), 7);
    }
}
