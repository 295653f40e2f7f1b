//! Adaptive fitting with LR B-splines (Kermarrec, Skytt and Dokken): fit, measure, refine, and again.
//!
//! Least squares on a tensor product is the same loop with lines that span the domain.

mod pace;
mod promise;
mod pulls;
mod relaxation;
mod room;
mod state;
mod strategy;
mod tuning;

use self::pace::Pace;
use self::pulls::Pulls;
use self::relaxation::Relaxations;
use self::state::State;
use super::job::{Job, Measurement};
use super::least_squares::Smoothing;
use super::outcome::Outcome;
use super::stopping::{Referee, Verdict, is_endgame};
use crate::heights::model::Surface;
use crate::spline::{Basis, LrSurface, Refinement, Segment};
use crate::{Method, Result, Solver, StopReason};

/// Where the search for the strength of the smoothing starts.
const USUAL_STRENGTH: f64 = 0.025;
/// A tolerance asks for a surface that is close to the points rather than calm between them.
const STRENGTH_TO_A_TOLERANCE: f64 = 0.02;
/// Beyond this share of a budget, the rest is not worth a level, unless few points are out of tolerance.
const SPENT: f64 = 0.96;

/// What outlasts a level.
struct Course {
    solver: Solver,
    smoothing: Smoothing,
    relaxations: Relaxations,
    pulls: Pulls,
    pace: Pace,
}

pub(super) fn fit(job: &mut Job) -> Result<Outcome> {
    let strength = if job.options.tolerance.is_some() { STRENGTH_TO_A_TOLERANCE } else { USUAL_STRENGTH };
    let smoothing = match job.options.smoothing {
        Some(weight) => Smoothing::uniform(weight, &job.frame),
        None => Smoothing::adaptive(strength, &job.frame, job.spacing, job.samples.all()),
    };
    let mut course = Course {
        solver: Solver::LeastSquares,
        smoothing,
        relaxations: Relaxations::default(),
        pulls: Pulls::default(),
        pace: Pace::default(),
    };
    let (mut best, stop_reason) = refine_until_done(job, &mut course)?;
    if best.state.groups.held_out.is_some() {
        if best.state.equations.is_some() {
            tuning::choose_smoothing(job, &mut best, &mut course.smoothing)?;
        }
        let held_out = best.measurement.held_out;
        best.state.release_held_out(job);
        best.state.solve(job, &mut course)?;
        best.measurement = Measurement { held_out, ..best.state.measure(job)?.1 };
    }
    if job.options.method != Method::Ls {
        room::make(job, &mut best);
    }
    let LrSurface { space, coefficients } = best.state.surface;
    let space = space.tabulated(|axis, line| job.frame.offset(axis, line));
    let surface = Surface::lr(LrSurface { space, coefficients: job.heights(&coefficients) });
    Ok(job.outcome(surface, best.measurement.training, best.measurement.held_out, stop_reason))
}

struct Fitted {
    state: State,
    measurement: Measurement,
}

/// Returns the best level.
fn refine_until_done(job: &mut Job, course: &mut Course) -> Result<(Fitted, StopReason)> {
    let (mut referee, mut best) = (Referee::default(), None);
    let (mut state, mut budget_spent) = (State::first(job), false);
    loop {
        let effort = state.solve(job, course)?;
        let (patches, measurement) = state.measure(job)?;
        let size = state.surface.space.dimension();
        job.record(size, effort, &measurement);
        let verdict = referee.judge(job, size, &measurement);
        let may_pull = job.options.tolerance.is_some()
            && job.options.method != Method::Ls
            && course.solver == Solver::LeastSquares;
        let refinement = match verdict.stop {
            Some(StopReason::Tolerance) => Err(StopReason::Tolerance),
            _ if budget_spent => Err(StopReason::MaxCoefficients),
            Some(reason) => Err(reason),
            None => refinement(job, &state, &measurement, &verdict, &mut course.pace, &mut budget_spent),
        };
        let relaxed = may_pull
            && (verdict.stalled || refinement.is_err())
            && course.relaxations.weaken(&mut course.smoothing, job, &measurement);
        let pulled = may_pull
            && !relaxed
            && is_endgame(size, measurement.training.outside)
            && course.pulls.add_near_misses(job, &state, &patches, &measurement);
        let next = match refinement {
            // New pulls and weaker smoothing are worth another solve, even on the same mesh.
            Err(_) if (pulled || relaxed) && verdict.stop.is_none() => {
                Ok(state.refined(job, state.surface.refine(&[])))
            }
            refinement => refinement.map(|refinement| state.refined(job, refinement)),
        };
        if verdict.keep {
            best = Some(Fitted { state, measurement });
        }
        match next {
            Ok(finer) => state = finer,
            Err(reason) => return Ok((best.expect("the first level is kept"), reason)),
        }
    }
}

/// The next mesh, or why there is none.
fn refinement(
    job: &mut Job,
    state: &State,
    measurement: &Measurement,
    verdict: &Verdict,
    pace: &mut Pace,
    budget_spent: &mut bool,
) -> std::result::Result<Refinement, StopReason> {
    let space = &state.surface.space;
    let (lines, budget) = match job.options.method {
        Method::Ls => (
            strategy::halve_all(space, &job.frame, job.levels.len()),
            job.options.tensor_budget(2 * job.samples.all().len()),
        ),
        _ => {
            let (size, budget) = (space.dimension(), job.options.budget() - room::reserve(job));
            let outside = measurement.training.outside;
            if size as f64 > SPENT * budget as f64 && (outside == 0 || !is_endgame(size, outside)) {
                return Err(StopReason::MaxCoefficients);
            }
            let promises = promise::of_cells(job, space, measurement, verdict.stalled);
            let how_many =
                |promises: &[f64]| pace.splits(job, promises, [size, budget.min(verdict.aim)], outside);
            (strategy::lines(job, space, &promises, &measurement.cells, how_many), budget)
        }
    };
    job.clock.lap("refinement");
    if lines.is_empty() {
        return Err(StopReason::NoImprovement);
    }
    let whole_or_nothing = job.options.method == Method::Ls;
    let (refinement, used) =
        within_budget(&state.surface, &lines, budget, whole_or_nothing).ok_or(StopReason::MaxCoefficients)?;
    *budget_spent = used < lines.len();
    Ok(refinement)
}

/// Inserts as many of the first lines as the budget allows, and tells how many those are.
fn within_budget(
    surface: &LrSurface,
    lines: &[Segment],
    budget: usize,
    whole_or_nothing: bool,
) -> Option<(Refinement, usize)> {
    let (size, mut count) = (surface.space.dimension(), lines.len());
    while count > 0 && size < budget {
        let refinement = surface.refine(&lines[..count]);
        if refinement.dimension() <= budget {
            return Some((refinement, count));
        }
        // Early lines cost more each than late ones, which often overlap them, so aim a little short.
        let affordable = (budget - size) as f64 / (refinement.dimension() - size) as f64;
        count = if whole_or_nothing { 0 } else { (count as f64 * affordable.powf(1.1) * 0.995) as usize };
    }
    None
}
