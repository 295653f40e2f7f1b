//! Which cells a level splits, by its goal. Small steps spend coefficients best, and large ones save levels.

use glam::DVec2;

use super::indicator::Promise;
use crate::compute::CellResiduals;
use crate::heights::options::constants::{FEWEST_SPLITS, MOST_SPLITS};

/// Dörfler's parameter: a level takes the splits that together promise this share of the gain. To a tolerance, smaller
/// steps spend coefficients better.
const BULK: f64 = 0.9;
const BULK_TO_A_TOLERANCE: f64 = 0.8;
/// With this many samples for each coefficient, a pass over them costs far more than a wasted coefficient.
const CROWDED: usize = 500;

#[derive(Clone, Copy)]
pub(super) enum Marking {
    /// All the splits that [pay for themselves](super::pricing).
    Local,
    /// The best splits of the whole mesh, however little they gain.
    Bulk,
    /// A level towards a tolerance, in steps of height, which so many points are outside.
    Tolerance { fixed: f64, outside: usize, is_endgame: bool },
}

impl Marking {
    /// The gain of a line across x and of one across y, where zero means no split. Towards the least error, a gain counts
    /// as far as the smoothing would let the new B-splines act. Towards a tolerance, only cells with points outside it are
    /// split; and for a single point, only in the endgame.
    pub fn gain(self, sums: &CellResiduals, promise: &Promise) -> DVec2 {
        match self {
            Self::Local | Self::Bulk => promise.gain * promise.response,
            Self::Tolerance { is_endgame, .. } if sums.outside == 0 || (sums.count < 2 && !is_endgame) => {
                DVec2::ZERO
            }
            // Any cell out of tolerance gets a little, so that its turn comes.
            Self::Tolerance { fixed, .. } => promise.gain + promise.by_length * 1e-3 * fixed * fixed,
        }
    }

    /// How badly a cell fits.
    pub fn misfit(self, sums: &CellResiduals, gain: DVec2) -> f64 {
        if let Self::Tolerance { .. } = self { sums.outside.into() } else { gain.element_sum() }
    }

    /// How many of the falling `gains` a model of `size` coefficients takes. The budget has `spare` coefficients left,
    /// which pay for `affordable` splits.
    pub fn splits(
        self,
        gains: &[f64],
        threshold: Option<f64>,
        [size, samples, spare, affordable]: [usize; 4],
    ) -> usize {
        let wanted = match (self, threshold) {
            // If the budget cannot meet the tolerance, nothing is gained by nearing it slowly.
            (Self::Tolerance { outside, .. }, _) if outside > 2 * spare && affordable < size / 2 => {
                gains.len()
            }
            (_, Some(share)) => bulk(gains, share),
            (Self::Tolerance { .. }, None) => marked(gains, BULK_TO_A_TOLERANCE, size, samples),
            (Self::Bulk, None) => marked(gains, BULK, size, samples),
            (Self::Local, None) => gains.len(),
        };
        wanted.min(affordable)
    }
}

/// Dörfler marking: the fewest of the falling `gains` that make up `share` of them all.
fn bulk(gains: &[f64], share: f64) -> usize {
    let mut spare = (1.0 - share) * gains.iter().sum::<f64>();
    let left_out = gains.iter().rev().take_while(|&gain| {
        spare -= gain;
        spare > 0.0
    });
    gains.len() - left_out.count()
}

/// How many of the falling `gains` a model of `size` coefficients takes.
fn marked(gains: &[f64], share: f64, size: usize, samples: usize) -> usize {
    let most =
        if samples > CROWDED * size { usize::MAX } else { (MOST_SPLITS * size as f64).ceil() as usize };
    bulk(gains, share).min(most).max((FEWEST_SPLITS * size as f64).ceil() as usize).min(gains.len())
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
        assert_eq!(marked(&even[..7], 0.8, 1000, 10_000), 7);
    }
}
