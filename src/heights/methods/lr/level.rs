//! One level, for all folds at once: the coefficients, a step of the smoothing, and the residuals.

use glam::DVec2;
use rayon::prelude::*;

use super::indicator;
use super::lawson::LawsonWeights;
use super::penalty::tuning::{self, Miss, Tuned};
use super::state::State;
use crate::compute::{Probe, Tolerance};
use crate::heights::methods::history::{History, Measurement};
use crate::heights::methods::least_squares::{NormalEquations, Smoothing};
use crate::heights::methods::problem::Problem;
use crate::heights::options::Recipe;
use crate::heights::options::constants::{FEW, LARGE, PRICE, SOLVER_TOLERANCE, STRATA, USUAL_WEIGHTS};
use crate::maths::solve::{Effort, conjugate_gradients_within};
use crate::maths::spline::Basis;
use crate::{Result, Solver};

/// A second pass still gains much, and a third little.
const MBA_PASSES: usize = 2;
const TO_THE_END: f64 = 1e-20;

/// What one level hands on to the next, besides the surfaces.
#[derive(Clone)]
pub(super) struct Settings {
    pub smoothing: Smoothing,
    /// How far ln τ and ln λ have moved from the usual.
    offsets: [DVec2; STRATA],
    /// For each stratum its last held-out error, and whether that fell by the price of a level.
    pub errors: [f64; STRATA],
    pub is_gaining: [bool; STRATA],
    /// For each stratum, whether following the grain raised that error.
    pub is_isotropic: [bool; STRATA],
    lawson: LawsonWeights,
    solver: Solver,
}

impl Settings {
    pub fn usual(problem: &Problem) -> Self {
        let smoothing = match problem.recipe.smoothing {
            Some(weight) => Smoothing::paper(weight, &problem.frame, problem.part.scope.common.longer_side),
            None => Smoothing::graded(
                USUAL_WEIGHTS,
                &problem.frame,
                problem.part.spacing,
                problem.samples().all(),
            ),
        };
        Self {
            smoothing,
            offsets: [DVec2::ZERO; STRATA],
            errors: [f64::INFINITY; STRATA],
            is_gaining: [false; STRATA],
            is_isotropic: [false; STRATA],
            lawson: LawsonWeights::default(),
            solver: Solver::LeastSquares,
        }
    }

    /// Moves the smoothing for the levels to come, and returns the residuals to score this one by.
    fn tune(&mut self, misses: &[Miss], tests: usize) -> Vec<f64> {
        let Tuned { steps, residuals, errors } = tuning::tune(misses, self.offsets, tests);
        self.offsets = std::array::from_fn(|stratum| self.offsets[stratum] + steps[stratum]);
        self.smoothing = self.smoothing.scaled(steps.map(DVec2::exp));
        self.is_gaining =
            std::array::from_fn(|stratum| errors[stratum] < (1.0 - 2.0 * PRICE) * self.errors[stratum]);
        self.errors = errors;
        residuals
    }

    /// Returns whether any weight grew.
    pub fn raise_lawson_weights(&mut self, problem: &Problem, history: &History, state: &State) -> bool {
        let is_due = history.last_level().standing().is_endgame()
            && problem.recipe.adaptive.is_some()
            && self.solver == Solver::LeastSquares;
        // Finer cells cannot help where the smoothing already damps what they add.
        let smoothing = self.smoothing;
        let is_held_off = |cell: usize| {
            let (penalty, sums) = (state.penalty(&smoothing, cell), &state.residuals[cell]);
            sums.count == 1 || penalty.response(sums.weight()).max_element() < 0.5
        };
        problem.tolerance().filter(|_| is_due).is_some_and(|tolerance| {
            self.lawson.raise(&state.moments, state.cells(), &state.residuals, tolerance, is_held_off)
        })
    }

    /// The paper's switch to MBA, which is for good.
    fn solver_for(&mut self, recipe: &Recipe, level: usize, coefficients: usize) -> Solver {
        if let Some(switch) = recipe.to_mba.filter(|_| self.solver == Solver::LeastSquares) {
            if switch.from_level.is_some_and(|first| level >= first) {
                self.solver = Solver::Mba;
            } else if coefficients > switch.above_coefficients {
                self.solver = Solver::MbaForSize;
            }
        }
        self.solver
    }
}

/// Finds the coefficients of each fold, and measures them.
pub(super) fn fit(
    problem: &Problem,
    history: &mut History,
    folds: &mut [State],
    settings: &mut Settings,
) -> Result<Measurement> {
    let solver =
        settings.solver_for(problem.recipe, history.levels.len(), folds[0].surface.space.dimension());
    let bounds = bounds(problem, folds);
    let (iterations, misses) = match solver {
        Solver::LeastSquares => by_least_squares(problem, history, folds, &bounds, settings)?,
        _ => (MBA_PASSES, by_mba(problem, history, folds, &bounds)?),
    };
    drop(bounds);
    let residuals =
        if misses.is_empty() { Vec::new() } else { settings.tune(&misses, problem.holdout.tests) };
    let held_out = history.trial(misses.iter().map(|miss| miss.importance).zip(residuals.iter().copied()));
    history.monitor.lap("validation");
    Ok(Measurement { solver, iterations, held_out, ..measure(problem, history, folds, settings)? })
}

/// Only finds the coefficients, by least squares.
pub(super) fn solve(
    problem: &Problem,
    history: &mut History,
    folds: &mut [State],
    settings: &mut Settings,
) -> Result<()> {
    solved(problem, history, folds, &bounds(problem, folds), settings)
        .and_then(|_| problem.part.cancel.check())
}

fn bounds(problem: &Problem, folds: &[State]) -> Vec<Vec<[f64; 2]>> {
    let (limits, slack) = (problem.bounds(), problem.tolerance().map_or(0.0, |tolerance| tolerance.fixed));
    folds.par_iter().map(|state| state.bounds(limits, slack)).collect()
}

/// Finds the residuals of the present coefficients.
pub(super) fn measure(
    problem: &Problem,
    history: &mut History,
    folds: &mut [State],
    settings: &Settings,
) -> Result<Measurement> {
    let (tolerance, probe) =
        (problem.tolerance().unwrap_or(Tolerance::UNLIMITED), Probe::for_degree(problem.recipe.mesh.degree));
    for (state, resident) in folds.iter_mut().zip(problem.residents) {
        problem.part.cancel.check()?;
        state.tabulate();
        state.residuals = resident.residuals(state.cells(), tolerance, probe)?;
    }
    let total = folds[0].residuals.iter().copied().sum();
    if problem.bounds().iter().any(|bound| bound.is_finite()) {
        folds.iter_mut().for_each(|state| state.ignore_shape_on(problem.bounds()));
    }
    let (space, residuals) = (&folds[0].surface.space, &folds[0].residuals);
    let measurement = Measurement {
        coefficients: space.dimension(),
        solver: settings.solver,
        iterations: 0,
        residuals: total,
        occupied: residuals.iter().filter(|cell| cell.count > 0).count(),
        shape: indicator::shape(&folds[0], &settings.smoothing),
        held_out: None,
    };
    history.monitor.lap("residuals");
    Ok(measurement)
}

/// The first fold's iterations, the equations of all, and the most iterations that were allowed.
fn solved(
    problem: &Problem,
    history: &mut History,
    folds: &mut [State],
    bounds: &[Vec<[f64; 2]>],
    settings: &mut Settings,
) -> Result<(usize, Vec<NormalEquations>, usize)> {
    let (smoothing, cancel) = (settings.smoothing, problem.part.cancel);
    let assembled = folds.par_iter().map(|state| state.equations(&smoothing, &settings.lawson, cancel));
    let equations: Vec<NormalEquations> = assembled.collect::<Result<_>>()?;
    history.monitor.lap("assembly");

    let size = folds[0].surface.space.dimension();
    let (is_small, is_tensor) = (size < FEW, problem.recipe.adaptive.is_none());
    let (relative_tolerance, most_iterations) = match smoothing {
        // A term that the caller gave has one right answer.
        Smoothing::Paper { .. } if is_small || is_tensor => (TO_THE_END, 5000),
        // The first level has none before it to start from, and may be all that a plane needs.
        _ if size <= problem.recipe.mesh.tensor_dimension(problem.frame.cells).min(FEW) => (TO_THE_END, 300),
        _ if is_small => (SOLVER_TOLERANCE / 100.0, 300),
        // To a tolerance single residuals decide, so the solver eases off only as its steps get dear.
        _ if problem.tolerance().is_some() => {
            (SOLVER_TOLERANCE * (size as f64 / LARGE as f64).powi(2).min(1.0), problem.recipe.most_iterations)
        }
        _ => (SOLVER_TOLERANCE, problem.recipe.most_iterations),
    };
    let effort = Effort { relative_tolerance, most_iterations, cancel };
    let solve =
        |(state, NormalEquations { matrix, right }, bounds): (&mut State, &NormalEquations, &Vec<_>)| {
            conjugate_gradients_within(matrix, right, state.coefficients_mut(), bounds, effort)
        };
    let runs: Vec<_> = (&mut *folds, &equations, bounds).into_par_iter().map(solve).collect();
    if !runs[0].converged && !is_small && problem.recipe.to_mba.is_some() {
        settings.solver = Solver::MbaForConvergence;
    }
    history.monitor.lap("solve");
    Ok((runs[0].iterations, equations, most_iterations))
}

/// The first fold's iterations, and the held-out samples of all.
fn by_least_squares(
    problem: &Problem,
    history: &mut History,
    folds: &mut [State],
    bounds: &[Vec<[f64; 2]>],
    settings: &mut Settings,
) -> Result<(usize, Vec<Miss>)> {
    let (iterations, equations, most_iterations) = solved(problem, history, folds, bounds, settings)?;
    let (smoothing, cancel) = (settings.smoothing, problem.part.cancel);
    // A step of the smoothing needs only the rough size of its effect.
    let effort = Effort { relative_tolerance: 10.0 * SOLVER_TOLERANCE, most_iterations, cancel };
    let misses = |(state, equations, bounds): (&mut State, NormalEquations, &Vec<_>)| {
        let is_tuned = state.holds_out() && smoothing.weights().is_some();
        let sensitivities = is_tuned.then(|| state.sensitivities(equations, &smoothing, bounds, effort));
        state.misses(sensitivities.as_deref())
    };
    let misses = (folds, equations, bounds).into_par_iter().flat_map(misses).collect();
    cancel.check()?;
    Ok((iterations, misses))
}

fn by_mba(
    problem: &Problem,
    history: &mut History,
    folds: &mut [State],
    bounds: &[Vec<[f64; 2]>],
) -> Result<Vec<Miss>> {
    for ((state, resident), bounds) in folds.iter_mut().zip(problem.residents).zip(bounds) {
        for _ in 0..MBA_PASSES {
            problem.part.cancel.check()?;
            state.tabulate();
            let totals = resident.mba(state.cells(), &state.surface.space)?;
            totals.correct(state.coefficients_mut(), |function| bounds[function]);
        }
    }
    history.monitor.lap("mba");
    Ok(folds.iter().flat_map(|state| state.misses(None)).collect())
}
