//! Weakens the smoothing where it, and not the mesh, keeps points out of tolerance.

use glam::DVec2;

use crate::geo::Sample;
use crate::heights::fit::job::{Job, Measurement};
use crate::heights::fit::least_squares::Smoothing;
use crate::heights::fit::stopping::FEW_POINTS;

/// The factor of one relaxation.
const RELAXATION: f64 = 0.1;
const MOST_RELAXATIONS: usize = 5;
/// Points are evenly spaced if less than the first share lie within the second of a spacing of the next.
const MOST_CROWDED: f64 = 0.02;
const CLOSE: f64 = 0.25;

/// How often the smoothing was weakened.
#[derive(Default)]
pub(super) struct Relaxations(usize);

impl Relaxations {
    /// Returns whether it did.
    pub fn weaken(&mut self, smoothing: &mut Smoothing, job: &Job, measurement: &Measurement) -> bool {
        let is_called_for = is_too_stiff(measurement) && may_relax(job, self.0);
        let Some(weaker) = smoothing.scaled(RELAXATION).filter(|_| is_called_for) else { return false };
        (*smoothing, self.0) = (weaker, self.0 + 1);
        true
    }
}

/// Whether a third of the points out of tolerance have a cell to themselves, so that finer cells cannot help them.
fn is_too_stiff(measurement: &Measurement) -> bool {
    let lone = measurement.cells.iter().filter(|sums| sums.count == 1).map(|sums| sums.outside);
    3 * lone.sum::<u32>() > measurement.training.outside
}

/// Among many close points some contradict each other, as on crossing ship tracks, and a second relaxation
/// would swing wildly between them.
fn may_relax(job: &Job, relaxations: usize) -> bool {
    let samples = job.samples.all();
    let is_close = |pair: &&[Sample]| {
        let [a, b] = [pair[0].at, pair[1].at].map(|at| DVec2::from(at.map(f64::from)) * job.frame.step());
        a != b && a.distance(b) < CLOSE * job.spacing
    };
    let is_even =
        || (samples.windows(2).filter(is_close).count() as f64) < MOST_CROWDED * samples.len() as f64;
    relaxations == 0
        || (relaxations < MOST_RELAXATIONS && (samples.len() <= FEW_POINTS as usize || is_even()))
}
