//! From a measured surface to the next mesh, within the budget.

use glam::DVec2;

use super::guided::Fineness;
use super::indicator::Promise;
use super::marking::Marking;
use super::state::State;
use super::{indicator, key_points, strategy};
use crate::StopReason;
use crate::geo::Frame;
use crate::heights::methods::least_squares::Smoothing;
use crate::heights::methods::problem::Problem;
use crate::heights::options::{Adaptive, Goal};
use crate::maths::spline::{Basis, Refinement};

/// Beyond this share of a budget, the rest is not worth a level, unless few points are out of tolerance.
const SPENT: f64 = 0.96;

/// What refinement needs of a problem, which threads can share.
pub(super) struct Refiner {
    adaptive: Option<Adaptive>,
    frame: Frame,
    smoothing: Smoothing,
    marking: Marking,
    level: usize,
    samples: usize,
    budget: usize,
}

impl Refiner {
    pub fn new(
        problem: &Problem,
        level: usize,
        smoothing: Smoothing,
        marking: Marking,
        state: &State,
    ) -> Self {
        let (adaptive, samples) = (problem.recipe.adaptive, problem.samples().all().len());
        let budget = match adaptive {
            None => problem.recipe.mesh.tensor_budget(2 * samples),
            _ if !state.holds_out() => budget(problem),
            // The held-out samples have their share of it to come.
            _ => budget(problem) * problem.samples().training().len() as usize / samples,
        };
        Self { adaptive, frame: problem.frame, smoothing, marking, level, samples, budget }
    }

    pub fn promises(&self, state: &State) -> Vec<Promise> {
        indicator::promises(state, &self.smoothing)
    }

    pub fn gains(&self, state: &State) -> Vec<DVec2> {
        let cells = state.residuals.iter().zip(self.promises(state));
        cells.map(|(sums, promise)| self.marking.gain(sums, &promise)).collect()
    }

    pub fn is_spent(&self, size: usize) -> bool {
        let is_endgame = matches!(self.marking, Marking::Tolerance { is_endgame: true, .. });
        size as f64 >= self.budget as f64 * if is_endgame { 1.0 } else { SPENT }
    }

    /// The next mesh, with at most so many splits, or why there is none. The state's measurements are used up.
    pub fn refinement(
        &self,
        state: &mut State,
        gains: &[DVec2],
        most: usize,
    ) -> Result<Refinement, StopReason> {
        let (space, size, marking) = (&state.surface.space, state.surface.space.dimension(), self.marking);
        if self.is_spent(size) {
            return Err(StopReason::MaxCoefficients);
        }
        let (spare, mut splits) = (self.budget - size, 0);
        let mut lines = match self.adaptive {
            None => strategy::halve_all(space, &self.frame, self.level),
            Some(adaptive) => {
                let misfits =
                    state.residuals.iter().zip(gains).map(|(sums, &gain)| marking.misfit(sums, gain));
                let affordable = (spare as f64 / state.coefficients_per_split).ceil() as usize;
                strategy::lines(adaptive, self.level, space, (gains, misfits.collect()), |gains| {
                    splits = marking
                        .splits(gains, adaptive.threshold, [size, self.samples, spare, affordable])
                        .min(most);
                    splits
                })
            }
        };
        state.forget_measurements();
        if lines.is_empty() {
            return Err(StopReason::NoImprovement);
        }
        if let (Some(guided), Marking::Tolerance { .. }) = (&state.guided, marking) {
            lines.extend(guided.lines(&state.surface, &state.field, Fineness::Fine));
        }
        let refinement = match self.adaptive {
            None => Some(state.surface.refine(&lines)).filter(|whole| whole.dimension() <= self.budget),
            Some(_) => state.surface.refine_within(&lines, self.budget),
        };
        let refinement = refinement.ok_or(StopReason::MaxCoefficients)?;
        state.coefficients_per_split =
            ((refinement.dimension() - size) as f64 / splits.max(1) as f64).max(1.0);
        Ok(refinement)
    }
}

/// The coefficients that the levels may use.
fn budget(problem: &Problem) -> usize {
    let all = problem.recipe.mesh.budget() - key_points::reserve(problem);
    // Without a tolerance, the lines get their finest cells last.
    if problem.guides.is_some() && problem.recipe.goal == Goal::LeastError { all - all / 4 } else { all }
}

/// Levels that only reweight end as if refining did not help, when in truth the budget forbade it.
pub(super) fn with_budget_in_mind(problem: &Problem, coefficients: usize, reason: StopReason) -> StopReason {
    let is_spent = coefficients as f64 >= SPENT * budget(problem) as f64;
    if is_spent && reason == StopReason::NoImprovement { StopReason::MaxCoefficients } else { reason }
}
