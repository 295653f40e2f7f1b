//! How many splits a level makes. Small steps spend coefficients best, and large ones save levels.

use crate::heights::fit::job::Job;

/// A level usually takes the splits that together promise this share of the gain.
const USUAL_SHARE: f64 = 0.8;
/// The fewest and the most splits for each coefficient that there is.
const FEWEST_TO_A_TOLERANCE: f64 = 0.15;
const FEWEST: f64 = 0.3;
const MOST: f64 = 0.5;
/// With this many points for each coefficient, a pass over them costs far more than a wasted coefficient.
const CROWDED: f64 = 500.0;
const SHARE_IF_CROWDED: f64 = 0.9;
const MOST_IF_CROWDED: f64 = 2.0;
/// A budget is far off while it is this many times the model.
const FAR: f64 = 16.0;

/// What the last level's splits cost, from which that of the next is foreseen.
#[derive(Default)]
pub(super) struct Pace {
    size: usize,
    splits: usize,
}

impl Pace {
    /// `promises` are those of the splits, best first. The model has `size` coefficients of its `budget`, and
    /// leaves `outside` points out of tolerance.
    pub fn splits(&mut self, job: &Job, promises: &[f64], [size, budget]: [usize; 2], outside: u32) -> usize {
        if let Some(share) = job.options.threshold {
            return count_for_share(promises, share);
        }
        let cost =
            (self.splits > 0 && size > self.size).then(|| (size - self.size) as f64 / self.splits as f64);
        let (now, room) = (size as f64, budget.saturating_sub(size) as f64);
        let affordable = cost.map_or(f64::INFINITY, |cost| (0.98 * room / cost).max(1.0));
        let wanted = if job.samples.all().len() as f64 > CROWDED * now && room > FAR * now {
            (count_for_share(promises, SHARE_IF_CROWDED) as f64).min(MOST_IF_CROWDED * now)
        } else if f64::from(outside) > 2.0 * room && affordable < MOST * now {
            // The budget cannot meet the tolerance, so nothing is gained by nearing it slowly.
            affordable
        } else {
            let fewest = if job.options.tolerance.is_some() { FEWEST_TO_A_TOLERANCE } else { FEWEST };
            (count_for_share(promises, USUAL_SHARE) as f64).clamp(fewest * now, MOST * now)
        };
        *self = Self { size, splits: (wanted.min(affordable) as usize).min(promises.len()) };
        self.splits
    }
}

/// How many of the first promises make up `share` of all.
fn count_for_share(promises: &[f64], share: f64) -> usize {
    let mut spare = (1.0 - share) * promises.iter().sum::<f64>();
    let left_out = promises.iter().rev().take_while(|&promise| {
        spare -= promise;
        spare > 0.0
    });
    (promises.len() - left_out.count()).max(1)
}
