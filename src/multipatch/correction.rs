//! Fitting and projecting in turn.

use super::least_squares::{BENDING, Fairing, LeastSquares, Solution, Targets};
use super::projection::{Projector, distances, root_mean_square};
use super::{Round, StopReason, quality};
use crate::compute::nets::{Net, Site};
use crate::stopwatch::Stopwatch;
use crate::{Progress, Result};

/// When their number is left open.
const MOST_CORRECTIONS: u32 = 10;
/// A correction that leaves more than this share of the RMSE is the last.
const STALLED: f64 = 0.98;
/// The smoothing of the trial from which the noise is first judged, for each point of a face.
const TRIAL_SMOOTHING: f64 = 1e-6;
/// The most that is ever chosen, in the same measure: it blurs over a third of a face.
const MOST_SMOOTHING: f64 = 1e-2;
/// The stiffness of a patch that folds for the first time.
const FIRST_STIFFNESS: f64 = 1e-5;
/// Its factor each time that the patch still folds.
const STIFFENING: f64 = 8.0;
const MOST_STIFFNESS: f64 = 10.0;
const MOST_UNFOLDINGS: usize = 7;

pub(super) struct Corrector<'a, 'b> {
    pub solver: LeastSquares<'a>,
    pub targets: Targets<'a>,
    pub sites: Vec<Site>,
    pub rest: Vec<Net>,
    /// By default it is chosen, and patches that fold are stiffened.
    pub smoothing: Option<f64>,
    pub stiffness: Vec<f64>,
    pub clock: &'b mut Stopwatch,
}

pub(super) struct Corrected {
    pub solution: Solution,
    pub rounds: Vec<Round>,
    pub stop_reason: StopReason,
}

impl Corrector<'_, '_> {
    pub fn run(&mut self, corrections: Option<u32>, progress: &mut dyn FnMut(Progress)) -> Result<Corrected> {
        let mut smoothing = self.smoothing.map_or_else(|| self.first_smoothing(), Ok)?;
        let mut rounds: Vec<Round> = Vec::new();
        loop {
            let solution = self.unfolded(smoothing)?;
            let rmse = self.rmse(&solution.nets);
            let (level, coefficients) = (rounds.len(), self.solver.basis.dimension());
            progress(Progress::Fitted { level, coefficients, rmse });
            let is_stalled =
                corrections.is_none() && rounds.last().is_some_and(|last| rmse >= STALLED * last.rmse);
            rounds.push(Round { rmse, smoothing });
            if is_stalled || level as u32 == corrections.unwrap_or(MOST_CORRECTIONS) {
                let stop_reason = if is_stalled { StopReason::Stalled } else { StopReason::Corrections };
                return Ok(Corrected { solution, rounds, stop_reason });
            }
            let rmse = root_mean_square(&self.project(&solution.nets)?);
            smoothing = self.smoothing.unwrap_or_else(|| self.likeliest_smoothing(&solution.nets, rmse));
        }
    }

    /// Moves the sites to the closest points of the surface, and returns the distances.
    pub fn project(&mut self, nets: &[Net]) -> Result<Vec<f64>> {
        let distances = Projector::new(self.solver.topology, nets, self.solver.cancel)
            .improve(self.targets.points, &mut self.sites);
        self.clock.lap("project");
        distances
    }

    fn solve(&mut self, smoothing: f64) -> Result<Solution> {
        let fairing = Fairing { smoothing, rest: &self.rest, stiffness: &self.stiffness };
        let solution = self.solver.solve(self.targets, &self.sites, fairing);
        self.clock.lap("solve");
        solution
    }

    /// Solves, and while patches fold, holds them closer to their rest shape and solves again.
    fn unfolded(&mut self, smoothing: f64) -> Result<Solution> {
        let mut solution = self.solve(smoothing)?;
        for _ in 0..if self.smoothing.is_none() { MOST_UNFOLDINGS } else { 0 } {
            let mut folded = quality::folded(&solution.nets);
            folded.retain(|&face| self.stiffness[face] < MOST_STIFFNESS);
            if folded.is_empty() {
                break;
            }
            for face in folded {
                self.stiffness[face] = (STIFFENING * self.stiffness[face]).max(FIRST_STIFFNESS);
            }
            solution = self.solve(smoothing)?;
        }
        Ok(solution)
    }

    fn rmse(&self, nets: &[Net]) -> f64 {
        root_mean_square(&distances(nets, self.targets.points, &self.sites))
    }

    fn points_per_face(&self) -> f64 {
        self.sites.len() as f64 / self.rest.len() as f64
    }

    fn first_smoothing(&mut self) -> Result<f64> {
        let trial = self.solve(TRIAL_SMOOTHING * self.points_per_face())?;
        Ok(self.likeliest_smoothing(&trial.nets, self.rmse(&trial.nets)))
    }

    /// The variance of the noise over the energy that each degree of freedom carries. That is the fixed point
    /// of the marginal likelihood when the energy is taken as a prior.
    fn likeliest_smoothing(&self, nets: &[Net], rmse: f64) -> f64 {
        let points = self.sites.len() as f64;
        let freedom = (self.solver.basis.dimension() as f64).min(points / 2.0);
        let variance = rmse * rmse * points / (points - freedom);
        let energy: f64 = nets.iter().map(|net| BENDING.of(net)).sum();
        (variance * freedom / energy.max(f64::MIN_POSITIVE)).min(MOST_SMOOTHING * self.points_per_face())
    }
}
