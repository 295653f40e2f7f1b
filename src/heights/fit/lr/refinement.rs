//! From a measured surface to the next mesh, within the budget.

use super::guided::Fineness;
use super::state::State;
use super::{indicator, key_points, marking, strategy};
use crate::geo::Frame;
use crate::heights::fit::constants::{BULK, BULK_TO_A_TOLERANCE};
use crate::heights::fit::job::Job;
use crate::heights::fit::least_squares::Smoothing;
use crate::maths::spline::{Basis, Refinement};
use crate::{FitOptions, Method, StopReason};

/// Beyond this share of a budget, the rest is not worth a level, unless few points are out of tolerance.
const SPENT: f64 = 0.96;

#[derive(Clone, Copy)]
pub(super) enum Marking {
    /// A level like any other.
    Bulk,
    /// A small one, for which this rate is foreseen.
    Last { forecast: f64 },
}

/// What refinement needs of a job, which threads can share.
pub(super) struct Plan<'a> {
    options: &'a FitOptions,
    frame: Frame,
    smoothing: Smoothing,
    marking: Marking,
    /// In steps of height.
    tolerance: Option<f64>,
    level: usize,
    samples: usize,
    budget: usize,
    /// Whether there is a tolerance, and few points are outside it.
    is_endgame: bool,
    /// How many points are outside it.
    outside: usize,
}

impl<'a> Plan<'a> {
    pub fn new(job: &Job<'a>, smoothing: &Smoothing, marking: Marking) -> Self {
        let (options, samples) = (job.options, job.samples().all().len());
        let budget = match (options.method, marking) {
            (Method::Ls, _) => options.tensor_budget(2 * samples),
            (_, Marking::Last { .. }) => budget(job),
            // The held-out samples have their share of it to come.
            (_, Marking::Bulk) => budget(job) * job.samples().training().len() as usize / samples,
        };
        let is_endgame = options.tolerance.is_some() && job.last_level().standing().is_endgame();
        Self {
            options,
            frame: job.frame,
            smoothing: *smoothing,
            marking,
            tolerance: job.tolerance().map(|tolerance| tolerance.fixed),
            level: job.levels.len(),
            samples,
            budget,
            is_endgame,
            outside: job.last_level().standing().outside,
        }
    }

    /// The next mesh, or why there is none. The state's measurements are used up.
    pub fn refinement(&self, state: &mut State) -> Result<Refinement, StopReason> {
        let (space, size) = (&state.surface.space, state.surface.space.dimension());
        if size as f64 >= self.budget as f64 * if self.is_endgame { 1.0 } else { SPENT } {
            return Err(StopReason::MaxCoefficients);
        }
        let mut splits = 0;
        let mut lines = if self.options.method == Method::Ls {
            strategy::halve_all(space, &self.frame, self.level)
        } else {
            let gains =
                indicator::gains(space, &state.residuals, &self.smoothing, self.tolerance, self.is_endgame);
            let affordable = ((self.budget - size) as f64 / state.coefficients_per_split).ceil() as usize;
            strategy::lines(self.options, self.level, space, &gains, &state.residuals, |gains| {
                // If the budget cannot meet the tolerance, nothing is gained by nearing it slowly.
                let is_hopeless = self.outside > 2 * (self.budget - size) && affordable < size / 2;
                splits = if is_hopeless { gains.len() } else { self.splits(gains, size) }.min(affordable);
                splits
            })
        };
        state.forget_measurements();
        if lines.is_empty() {
            return Err(StopReason::NoImprovement);
        }
        if let Some(guided) = state.guided.as_ref().filter(|_| self.tolerance.is_some()) {
            lines.extend(guided.lines(&state.surface, Fineness::Fine));
        }
        let refinement = match self.options.method {
            Method::Ls => Some(state.surface.refine(&lines)).filter(|whole| whole.dimension() <= self.budget),
            _ => state.surface.refine_within(&lines, self.budget),
        };
        let refinement = refinement.ok_or(StopReason::MaxCoefficients)?;
        state.coefficients_per_split =
            ((refinement.dimension() - size) as f64 / splits.max(1) as f64).max(1.0);
        Ok(refinement)
    }

    fn splits(&self, gains: &[f64], size: usize) -> usize {
        let share = if self.tolerance.is_some() { BULK_TO_A_TOLERANCE } else { BULK };
        match (self.options.threshold, self.marking) {
            (Some(share), _) => marking::bulk(gains, share),
            (None, Marking::Bulk) => marking::marked(gains, share, size, self.samples),
            (None, Marking::Last { forecast }) => marking::last(size, forecast).min(gains.len()),
        }
    }
}

/// The coefficients that the levels may use.
fn budget(job: &Job) -> usize {
    let all = job.options.budget() - key_points::reserve(job);
    // Without a tolerance, the lines get their finest cells last.
    if job.guides.is_some() && job.options.tolerance.is_none() { all - all / 4 } else { all }
}

/// Levels that only reweight end as if refining did not help, when in truth the budget forbade it.
pub(super) fn with_budget_in_mind(job: &Job, reason: StopReason) -> StopReason {
    let is_spent = job.last_level().coefficients as f64 >= SPENT * budget(job) as f64;
    if is_spent && reason == StopReason::NoImprovement { StopReason::MaxCoefficients } else { reason }
}
