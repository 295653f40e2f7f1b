//! The levels towards the least error, on which each neighbourhood is refined for as long as its own residuals ask.
//!
//! The folds are refined side by side until no stratum is promised enough. Their surfaces are then the pilots of a
//! level whose penalty follows the grain of the ground. The first fold takes its held-out samples in, and does the same.

use rayon::prelude::*;

use super::level::{self, Settings};
use super::marking::Marking;
use super::pricing::{self, Priced};
use super::refinement::Refiner;
use super::state::State;
use crate::heights::methods::history::History;
use crate::heights::methods::problem::Problem;
use crate::heights::options::constants::{FEW, FEWEST_SPLITS, LARGE, WORTH_TRYING};
use crate::maths::spline::Basis;
use crate::{Result, StopReason};

/// Levels that hardly grow the mesh close in on a wreck, or on a survey in a wide domain, but at a wall they never end. So
/// together they may solve for this many coefficients: four levels of a large mesh, or forty of a small one.
const PATIENCE: usize = 4 * LARGE;
/// A large mesh that is promised less than this share is near its end, and fine enough to be a pilot. That saves a level.
const NEARLY_DONE: f64 = 0.25;
/// A grain that raises the held-out error by this factor is false, as on a smooth dome. Less may be chance.
const HARMFUL: f64 = 1.1;
/// A tile counts as at least this share of its survey, or in a vast one its first levels would be dear.
const LEAST_SHARE: f64 = 1.0 / 16.0;
/// Fewer held-out samples than this share of a large survey leave its grain as it is.
const UNNOTICED: f64 = 0.05;

pub(super) fn fit<'a>(
    problem: &Problem<'a>,
    history: &mut History,
    mut folds: Vec<State<'a>>,
    settings: &mut Settings,
) -> Result<(State<'a>, StopReason)> {
    let measurement = level::fit(problem, history, &mut folds, settings)?;
    history.record(measurement);
    let mut reason = refine(problem, history, &mut folds, settings, false)?;
    folds.truncate(1);
    if folds[0].holds_out() {
        folds[0].release();
        let samples = problem.samples();
        let has_grain = folds[0].surface.space.dimension() > LARGE
            && f64::from(samples.held_out().len()) < UNNOTICED * samples.all().len() as f64;
        if has_grain {
            level::measure(problem, history, &mut folds, settings)?;
        } else {
            let measurement = level::fit(problem, history, &mut folds, settings)?;
            history.amend(measurement);
        }
        reason = refine(problem, history, &mut folds, settings, has_grain)?;
    }
    Ok((folds.swap_remove(0), reason))
}

/// Fits one level or more, of which the last has a grain. The folds must be measured.
fn refine(
    problem: &Problem,
    history: &mut History,
    folds: &mut Vec<State>,
    settings: &mut Settings,
    mut has_grain: bool,
) -> Result<StopReason> {
    let (mut spent, mut may_stop) = (0, false);
    loop {
        let (size, is_gaining) = (folds[0].surface.space.dimension(), settings.is_gaining);
        let refiner =
            Refiner::new(problem, history.levels.len(), settings.smoothing, Marking::Local, &folds[0]);
        let priced = |state: &State| pricing::priced(state, &refiner.promises(state), is_gaining);
        let priced: Vec<Priced> = folds.par_iter().map(priced).collect();
        let urgency = priced[0].share / worth_a_level(size, problem.part.scope.share);
        let is_wanted = priced[0].has_feature || urgency > 1.0;
        let may_refine = history.levels.len() <= problem.recipe.mesh.last_level();
        let stop = match () {
            () if !may_refine => Some(StopReason::MaxLevels),
            () if refiner.is_spent(size) => Some(StopReason::MaxCoefficients),
            () if is_wanted && spent < PATIENCE && !history.last_level().standing().is_exact() => None,
            () => Some(StopReason::NoImprovement),
        };
        history.monitor.lap("refinement");
        if let Some(reason) = stop.filter(|_| has_grain && may_stop) {
            return Ok(reason);
        }
        // Soundings that were just taken in have not been fitted, so their residuals tell nothing of the grain.
        let is_stale = has_grain && !may_stop;
        let mut without_grain = None;
        if !is_stale && (stop.is_some() || (size > LARGE && priced[0].share < NEARLY_DONE && !has_grain)) {
            let (frame, smoothing, is_isotropic) =
                (&problem.frame, &settings.smoothing, settings.is_isotropic);
            folds.par_iter_mut().for_each(|state| state.follow_grain(frame, smoothing, is_isotropic));
            history.monitor.lap("grain");
            (has_grain, without_grain) = (true, folds[0].holds_out().then_some(settings.errors));
        }

        // A level that is barely worth its time is a small one.
        let most = (FEWEST_SPLITS * size as f64 * urgency.max(1.0).powi(2)).ceil() as usize;
        let refinement = |(state, priced): (&mut State, Priced)| {
            may_refine.then(|| refiner.refinement(state, &priced.gains, most).ok()).flatten()
        };
        let refinements: Vec<_> = folds.par_iter_mut().zip(priced).map(refinement).collect();
        let next = refinements[0].as_ref().map_or(size, |next| next.dimension());
        problem.require_memory(folds.len(), [size, next])?;
        let refined = |(state, next): (_, Option<_>)| {
            if next.is_some() { State::refined(state, next).0 } else { state }
        };
        *folds = std::mem::take(folds).into_par_iter().zip(refinements).map(refined).collect();
        history.monitor.lap("refinement");

        let measurement = level::fit(problem, history, folds, settings)?;
        if let Some(before) = without_grain {
            settings.is_isotropic = std::array::from_fn(|own| settings.errors[own] > HARMFUL * before[own]);
        }
        if next > size {
            history.record(measurement)
        } else {
            history.amend(measurement)
        }
        let is_small = 20 * next < 23 * size;
        spent += if next == size { PATIENCE } else { usize::from(is_small) * size.clamp(FEW, LARGE) };
        may_stop = true;
    }
}

/// The share of its squared error that a level must promise some stratum. A tile has a share of the survey, and asks what
/// a whole fit of its fineness would.
fn worth_a_level(size: usize, share: Option<f64>) -> f64 {
    let whole = size as f64 / share.unwrap_or(1.0).max(LEAST_SHARE);
    WORTH_TRYING * (whole / LARGE as f64).clamp(1.0, 5.0)
}
