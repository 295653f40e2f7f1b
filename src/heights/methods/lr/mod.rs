//! Adaptive fitting with LR B-splines (Kermarrec, Skytt and Dokken): fit, measure, refine, and again.
//!
//! On each mesh the surface s minimises
//!
//! ```text
//! Σ wᵢ (zᵢ − s(xᵢ))²  +  ∬ h · (λ·Q₂(s) + τ·Q₁(s − trend))
//! ```
//!
//! with each coefficient within the [`envelope`] of the soundings round it. Q₂ is squared curvature, Q₁ squared
//! slope and h the size of the cell, as [`Smoothing`](super::least_squares::Smoothing) defines them. The [`penalty`]
//! differs from place to place, and without a tolerance so does the number of levels, which is [`local`].
//!
//! A shore and breaklines add terms of their own, as [`guided`] tells.
//!
//! Least squares on a tensor product is the same loop with lines that span the domain.

mod blur;
mod envelope;
mod guided;
mod indicator;
mod key_points;
mod lawson;
mod level;
mod local;
mod marking;
mod penalty;
mod pricing;
mod refinement;
mod state;
mod strategy;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow;

use rayon::prelude::*;

use self::guided::Fineness;
use self::level::Settings;
use self::marking::Marking;
use self::penalty::SmoothingField;
use self::refinement::Refiner;
use self::state::State;
use super::history::{History, Measurement};
use super::outcome::Outcome;
use super::problem::Problem;
use crate::heights::model::Surface;
use crate::heights::options::Goal;
use crate::heights::survey::Density;
use crate::maths::spline::{Basis, LrSurface, Refinement};
use crate::{Result, StopReason};

pub(super) fn fit(problem: &Problem, history: &mut History) -> Result<Outcome> {
    let (recipe, holdout) = (problem.recipe, problem.holdout);
    let own =
        holdout.density.is_none().then(|| Density::new(problem.part, &problem.frame, problem.samples()));
    let density = holdout.density.as_ref().or(own.as_ref()).expect("one of the two was made");
    let field = &SmoothingField::new(problem, density);
    let mut settings = Settings::usual(problem);
    problem.require_memory(holdout.folds.len(), [0, recipe.mesh.tensor_dimension(problem.frame.cells)])?;
    let mut folds: Vec<State> = holdout.folds.iter().map(|fold| State::first(problem, fold, field)).collect();
    history.monitor.lap("moments");
    if problem.guides.is_some() {
        // Meeting the lines last could take points out of a tolerance. Without one, only one fold need meet them.
        let fineness = if recipe.tolerance().is_some() { Fineness::Fine } else { Fineness::Coarse };
        level::solve(problem, history, &mut folds, &mut settings)?;
        folds = along_guides(problem, history, folds, &mut settings, fineness, recipe.mesh.budget() / 2)?;
    }
    let is_local = recipe.goal == Goal::LeastError
        && recipe.adaptive.is_some_and(|own| own.threshold.is_none())
        && !recipe.runs_all_levels();
    let (mut state, stop_reason) = match is_local {
        true => local::fit(problem, history, folds, &mut settings)?,
        false => refine_until_done(problem, history, folds, &mut settings)?,
    };
    let misfit = is_local.then(|| pricing::misfit(&state, &problem.frame)).flatten();
    if state.holds_out() {
        state.release();
        let measurement = level::fit(problem, history, std::slice::from_mut(&mut state), &mut settings)?;
        history.amend(measurement);
    }
    if problem.guides.is_some() && problem.recipe.tolerance().is_none() {
        let budget = problem.recipe.mesh.budget() - key_points::reserve(problem);
        let mut folds = along_guides(problem, history, vec![state], &mut settings, Fineness::Fine, budget)?;
        let measurement = level::measure(problem, history, &mut folds, &settings)?;
        history.amend(Measurement { iterations: history.last_level().iterations, ..measurement });
        state = folds.swap_remove(0);
    }
    if problem.recipe.adaptive.is_some() {
        state = key_points::refined_round(problem, history, state);
    }
    let LrSurface { space, coefficients } = state.surface;
    let space = space.tabulated(|axis, line| problem.frame.offset(axis, line));
    let surface = Surface::lr(LrSurface { space, coefficients: problem.heights(&coefficients) });
    let weights = settings.smoothing.weights().map(|all| all[Density::USUAL]);
    Ok(Outcome {
        smoothing: weights.map(|weights| weights.y).or(problem.recipe.smoothing),
        misfit,
        tension: weights.map(|weights| weights.x),
        ..history.outcome(surface, stop_reason)
    })
}

/// The levels of a fit that is judged as a whole. Those after the one that is kept leave no trace.
fn refine_until_done<'a>(
    problem: &Problem<'a>,
    history: &mut History,
    mut folds: Vec<State<'a>>,
    settings: &mut Settings,
) -> Result<(State<'a>, StopReason)> {
    let mut best = None;
    loop {
        let measurement = level::fit(problem, history, &mut folds, settings)?;
        history.record(measurement);
        let verdict = problem.stopping_rule().judge(&history.standings());
        let kept_settings = (verdict.kept + 1 == history.levels.len()).then(|| settings.clone());

        let next = verdict
            .stop
            .map_or_else(|| next_meshes(problem, history, &mut folds, settings), ControlFlow::Break);
        let refinements = match next {
            ControlFlow::Continue(refinements) => refinements,
            ControlFlow::Break(reason) => {
                history.levels.truncate(verdict.kept + 1);
                let state;
                (state, *settings) = match (kept_settings, best) {
                    (Some(settings), _) => (folds.swap_remove(0), settings),
                    (None, best) => {
                        drop(folds);
                        best.map(|(snapshot, settings)| (State::restored(snapshot), settings))
                            .expect("level 0 is kept")
                    }
                };
                let stop_reason =
                    refinement::with_budget_in_mind(problem, history.last_level().coefficients, reason);
                return Ok((state, stop_reason));
            }
        };
        if let Some(Some(next)) = refinements.first() {
            problem.require_memory(folds.len(), [measurement.coefficients, next.dimension()])?;
        }
        let refined =
            folds.into_par_iter().zip(refinements).map(|(state, refinement)| state.refined(refinement));
        let mut snapshots: Vec<_>;
        (folds, snapshots) = refined.unzip();
        if let Some(settings) = kept_settings {
            best = Some((snapshots.swap_remove(0), settings));
        }
        history.monitor.lap("refinement");
    }
}

/// For each fold a finer mesh, or `None` to solve on its own again.
fn next_meshes(
    problem: &Problem,
    history: &History,
    folds: &mut [State],
    settings: &mut Settings,
) -> ControlFlow<StopReason, Vec<Option<Refinement>>> {
    // New weights are worth another solve, even on the same mesh.
    let is_reweighted = settings.raise_lawson_weights(problem, history, &folds[0]);
    let last = history.last_level().standing();
    let marking = problem.tolerance().map_or(Marking::Bulk, |tolerance| Marking::Tolerance {
        fixed: tolerance.fixed,
        outside: last.outside,
        is_endgame: last.is_endgame(),
    });
    let refiner = Refiner::new(problem, history.levels.len(), settings.smoothing, marking, &folds[0]);
    let refinements: Vec<_> = folds
        .par_iter_mut()
        .map(|state| refiner.refinement(state, &refiner.gains(state), usize::MAX))
        .collect();
    match refinements[0] {
        Err(reason) if !is_reweighted => ControlFlow::Break(reason),
        _ => ControlFlow::Continue(refinements.into_iter().map(|refinement| refinement.ok()).collect()),
    }
}

/// Refines along the shore and the breaklines, and solves, until their cells are small enough or a budget is spent.
fn along_guides<'a>(
    problem: &Problem<'a>,
    history: &mut History,
    mut folds: Vec<State<'a>>,
    settings: &mut Settings,
    fineness: Fineness,
    budget: usize,
) -> Result<Vec<State<'a>>> {
    loop {
        let refinement = |state: &State| {
            state
                .surface
                .refine_within(&state.guided.as_ref()?.lines(&state.surface, &state.field, fineness), budget)
        };
        let refinements: Vec<_> = folds.par_iter().map(refinement).collect();
        let size = folds[0].surface.space.dimension();
        let Some(next) = refinements[0].as_ref().map(|next| next.dimension()).filter(|&next| next > size)
        else {
            return Ok(folds);
        };
        problem.require_memory(folds.len(), [size, next])?;
        folds = folds.into_par_iter().zip(refinements).map(|(state, next)| state.refined(next).0).collect();
        history.monitor.lap("refinement");
        level::solve(problem, history, &mut folds, settings)?;
    }
}
