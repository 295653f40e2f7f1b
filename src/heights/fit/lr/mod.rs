//! Adaptive fitting with LR B-splines (Kermarrec, Skytt and Dokken): fit, measure, refine, and again.
//!
//! On each mesh the surface s minimises
//!
//! ```text
//! Σ wᵢ (zᵢ − s(xᵢ))²  +  ∬ h · (λ·Q₂(s) + τ·Q₁(s − trend))
//! ```
//!
//! with each coefficient within the [`envelope`] of the soundings round it. Q₂ is squared curvature, Q₁ squared
//! slope and h the size of the cell, as [`Smoothing`](super::least_squares::Smoothing) defines them. The weights λ
//! and τ, and the number of levels, are chosen on held-out samples.
//!
//! A shore and breaklines add terms of their own, as [`guided`] tells.
//!
//! Least squares on a tensor product is the same loop with lines that span the domain.

mod envelope;
mod guided;
mod indicator;
mod key_points;
mod lawson;
mod level;
mod marking;
mod refinement;
mod state;
mod strategy;
#[cfg(test)]
mod tests;
mod tuning;

use rayon::prelude::*;

use self::guided::Fineness;
use self::level::Settings;
use self::refinement::{Marking, Plan};
use self::state::State;
use super::constants::PRICE;
use super::job::{Job, Measurement};
use super::memory::require_for_mesh;
use super::outcome::Outcome;
use super::stopping::{Standing, judge, last_level};
use crate::heights::model::Surface;
use crate::maths::spline::{Basis, LrSurface};
use crate::{Method, Result, StopReason};

pub(super) fn fit(job: &mut Job) -> Result<Outcome> {
    let Kept { mut state, mut settings, stop_reason, forecast } = refine_until_done(job)?;
    if job.holds_out() {
        state = with_held_out_samples(job, state, &mut settings, forecast)?;
    }
    if job.guides.is_some() && job.options.tolerance.is_none() {
        let budget = job.options.budget() - key_points::reserve(job);
        let mut folds = along_guides(job, vec![state], &mut settings, Fineness::Fine, budget)?;
        let measurement = level::measure(job, &mut folds, &settings)?;
        job.amend(Measurement { iterations: job.last_level().iterations, ..measurement });
        state = folds.swap_remove(0);
    }
    if job.options.method != Method::Ls {
        state = key_points::refined_round(job, state);
    }
    let LrSurface { space, coefficients } = state.surface;
    let space = space.tabulated(|axis, line| job.frame.offset(axis, line));
    let surface = Surface::lr(LrSurface { space, coefficients: job.heights(&coefficients) });
    let weights = settings.smoothing.weights();
    Ok(Outcome {
        smoothing: weights.map(|weights| weights.y).or(job.options.smoothing),
        tension: weights.map(|weights| weights.x),
        ..job.outcome(surface, stop_reason)
    })
}

/// The first fold at its best level, with the settings of that level.
struct Kept<'a> {
    state: State<'a>,
    settings: Settings,
    stop_reason: StopReason,
    /// As in the stopping rule's verdict.
    forecast: f64,
}

/// The levels after the one that is kept leave no trace.
fn refine_until_done<'a>(job: &mut Job<'a>) -> Result<Kept<'a>> {
    let (mut settings, mut best) = (Settings::usual(job), None);
    require_for_mesh(job.options, job.folds.len(), [0, job.options.tensor_dimension(job.frame.cells)])?;
    let mut folds: Vec<State> = job.folds.iter().map(|fold| State::first(job, fold)).collect();
    job.clock.lap("moments");
    if job.guides.is_some() {
        // Meeting the lines last could take points out of a tolerance. Without one, only one fold need meet them.
        let fineness = if job.options.tolerance.is_some() { Fineness::Fine } else { Fineness::Coarse };
        level::solve(job, &mut folds, &mut settings)?;
        folds = along_guides(job, folds, &mut settings, fineness, job.options.budget() / 2)?;
    }
    loop {
        let measurement = level::fit(job, &mut folds, &mut settings)?;
        job.record(measurement);
        let verdict = judge(&job.standings(), job.options);
        let kept_settings = (verdict.kept + 1 == job.levels.len()).then(|| settings.clone());

        let refinements = verdict.stop.map_or(Ok(()), Err).and_then(|()| {
            // New weights are worth another solve, even on the same mesh.
            let is_reweighted = settings.raise_lawson_weights(job, &folds[0]);
            let plan = Plan::new(job, &settings.smoothing, Marking::Bulk);
            let mut refinements: Vec<_> = folds.par_iter_mut().map(|state| plan.refinement(state)).collect();
            match refinements.first_mut() {
                Some(&mut Err(reason)) if !is_reweighted => Err(reason),
                _ => Ok(refinements),
            }
        });
        let refinements = match refinements {
            Ok(refinements) => refinements,
            Err(reason) => {
                job.levels.truncate(verdict.kept + 1);
                let (state, settings) = match (kept_settings, best) {
                    (Some(settings), _) => (folds.swap_remove(0), settings),
                    (None, best) => {
                        drop(folds);
                        best.map(|(snapshot, settings)| (State::restored(snapshot), settings))
                            .expect("level 0 is kept")
                    }
                };
                let stop_reason = refinement::with_budget_in_mind(job, reason);
                return Ok(Kept { state, settings, stop_reason, forecast: verdict.forecast });
            }
        };
        if let Some(Ok(next)) = refinements.first() {
            require_for_mesh(job.options, folds.len(), [measurement.coefficients, next.dimension()])?;
        }
        let refined =
            folds.into_par_iter().zip(refinements).map(|(state, refinement)| state.refined(refinement.ok()));
        let mut snapshots: Vec<_>;
        (folds, snapshots) = refined.unzip();
        if let Some(settings) = kept_settings {
            best = Some((snapshots.swap_remove(0), settings));
        }
        job.clock.lap("refinement");
    }
}

/// Refines along the shore and the breaklines, and solves, until their cells are small enough or a budget is spent.
fn along_guides<'a>(
    job: &mut Job<'a>,
    mut folds: Vec<State<'a>>,
    settings: &mut Settings,
    fineness: Fineness,
    budget: usize,
) -> Result<Vec<State<'a>>> {
    loop {
        let refinement = |state: &State| {
            state.surface.refine_within(&state.guided.as_ref()?.lines(&state.surface, fineness), budget)
        };
        let refinements: Vec<_> = folds.par_iter().map(refinement).collect();
        let size = folds[0].surface.space.dimension();
        let Some(next) = refinements[0].as_ref().map(|next| next.dimension()).filter(|&next| next > size)
        else {
            return Ok(folds);
        };
        require_for_mesh(job.options, folds.len(), [size, next])?;
        folds = folds.into_par_iter().zip(refinements).map(|(state, next)| state.refined(next).0).collect();
        job.clock.lap("refinement");
        level::solve(job, &mut folds, settings)?;
    }
}

/// Takes the held-out samples in. The mesh has not seen them, so it gets a further small level, and more while
/// their residuals show shape and refining helps.
fn with_held_out_samples<'a>(
    job: &mut Job<'a>,
    mut state: State<'a>,
    settings: &mut Settings,
    forecast: f64,
) -> Result<State<'a>> {
    let error = job.last_level().standing().error;
    state.release();
    let mut before = level::measure(job, std::slice::from_mut(&mut state), settings)?.standing();
    loop {
        let may_refine = job.levels.len() <= last_level(job.options)
            && job.options.method != Method::Ls
            && !before.is_exact();
        let plan = Plan::new(job, &settings.smoothing, Marking::Last { forecast });
        let refinement = may_refine.then(|| plan.refinement(&mut state).ok()).flatten();
        let is_finer = refinement.is_some();
        if is_finer {
            (state, _) = state.refined(refinement);
            job.clock.lap("refinement");
        }
        let measurement = level::fit(job, std::slice::from_mut(&mut state), settings)?;
        if is_finer {
            job.record(measurement)
        } else {
            job.amend(measurement)
        }
        let now = measurement.standing();
        if !is_finer || !(Standing { error, ..now }).lacks_shape() || now.rate_since(&before) < -PRICE {
            return Ok(state);
        }
        before = now;
    }
}
