//! Multilevel B-spline approximation (Lee, Wolberg and Shin), folded into one tensor-product surface.
//!
//! Each level halves every cell and makes one pass. Only cells with samples are ever visited.

use glam::DVec2;
use rayon::prelude::*;

use super::history::{History, Measurement};
use super::problem::{Problem, mean_height};
use crate::heights::validation::holdout::Importance;

use super::outcome::Outcome;
use crate::compute::{Tally, Tolerance, UniformCells};
use crate::geo::{Run, Sample};
use crate::heights::model::Surface;
use crate::maths::spline::{TensorAxis, TensorSurface};
use crate::{Result, Solver, StopReason};

/// Unless levels are asked for. Most of a tensor mesh often lies where there are no points.
const MOST_COEFFICIENTS_PER_POINT: usize = 64;
/// The levels before one with this many points for each coefficient are not run again with the held-out
/// points. They would hardly change, and the finer levels make up for it.
const SETTLED: usize = 100;
/// A cell of 2⁴ lattice steps is not halved again.
const LEAST_DEPTH: u32 = 4;

pub(super) fn fit(problem: &Problem, history: &mut History) -> Result<Outcome> {
    let samples = problem.samples();
    let budget = problem.recipe.mesh.tensor_budget(MOST_COEFFICIENTS_PER_POINT * samples.all().len());
    let first =
        |fold: usize| Level::first(problem, fold, vec![problem.holdout.folds[fold].samples.training()]);
    let mut folds = (0..problem.holdout.folds.len()).map(first).collect::<Result<Vec<_>>>()?;
    let (mut best, mut settled) = (None, None);
    let stop_reason = loop {
        let misses: Vec<_> = folds.iter().flat_map(|level| level.misses(problem)).collect();
        let held_out = history.trial(misses.iter().copied());
        let measurement = Measurement { held_out, ..folds[0].measure(problem, history)? };
        history.record(measurement);
        let verdict = problem.stopping_rule().judge(&history.standings());
        let cells = folds[0].surface.axes.each_ref().map(|axis| 2 * axis.span_count() as u32);
        let next = match verdict.stop {
            Some(reason) => Err(reason),
            None if problem.recipe.mesh.tensor_dimension(cells) > budget => Err(StopReason::MaxCoefficients),
            None if folds[0].depth <= LEAST_DEPTH => Err(StopReason::NoImprovement),
            None => Ok(folds.iter().map(|level| level.next(problem)).collect::<Result<Vec<_>>>()?),
        };
        if verdict.kept + 1 == history.levels.len() {
            let coarser = best.replace(folds.swap_remove(0));
            if SETTLED * measurement.coefficients <= samples.all().len() {
                settled = coarser;
            }
        }
        match next {
            Ok(finer) => folds = finer,
            Err(reason) => {
                history.levels.truncate(verdict.kept + 1);
                break reason;
            }
        }
    };
    let mut level = best.expect("the first level is kept");
    if problem.holds_out() {
        let (depth, runs) = (level.depth, vec![samples.training(), samples.held_out()]);
        level = match settled {
            Some(settled) => Level { runs, ..settled },
            None => Level::first(problem, 0, runs)?,
        };
        while level.depth > depth {
            level = level.next(problem)?;
        }
        let measurement = level.measure(problem, history)?;
        history.amend(measurement);
    }
    let surface =
        TensorSurface { coefficients: problem.heights(&level.surface.coefficients), ..level.surface };
    Ok(history.outcome(Surface::Tensor(surface), stop_reason))
}

struct Level {
    fold: usize,
    /// The samples that are fitted.
    runs: Vec<Run>,
    surface: TensorSurface,
    /// A cell is 2^`depth` lattice steps a side.
    depth: u32,
}

impl Level {
    /// A pass on the first mesh, from the mean height.
    fn first(problem: &Problem, fold: usize, runs: Vec<Run>) -> Result<Self> {
        let frame = problem.frame;
        problem.require_memory(1, [0, problem.recipe.mesh.tensor_dimension(frame.cells)])?;
        let axes = [0, 1].map(|axis| {
            TensorAxis::uniform(
                problem.recipe.mesh.degree,
                frame.cells[axis] as usize,
                frame.region.size()[axis],
            )
        });
        let surface = TensorSurface::constant(axes, mean_height(&problem.holdout.folds[fold].samples, &runs));
        Self { fold, runs, surface, depth: frame.depth }.passed(problem)
    }

    fn next(&self, problem: &Problem) -> Result<Self> {
        let size = self.surface.coefficients.len();
        problem.require_memory(1, [size, 4 * size])?;
        Self { runs: self.runs.clone(), surface: self.surface.halved(), depth: self.depth - 1, ..*self }
            .passed(problem)
    }

    /// The bounds hold for the surface because they hold for its coefficients.
    fn passed(mut self, problem: &Problem) -> Result<Self> {
        problem.part.cancel.check()?;
        let bounds = problem.bounds();
        problem.residents[self.fold]
            .uniform_mba(self.cells())?
            .correct(&mut self.surface.coefficients, |_| bounds);
        Ok(self)
    }

    fn measure(&self, problem: &Problem, history: &mut History) -> Result<Measurement> {
        history.monitor.lap("mba");
        let tolerance = problem.tolerance().unwrap_or(Tolerance::UNLIMITED);
        let Tally { all, occupied, shape } =
            problem.residents[self.fold].uniform_residuals(self.cells(), tolerance)?;
        history.monitor.lap("residuals");
        let coefficients = self.surface.coefficients.len();
        Ok(Measurement {
            coefficients,
            solver: Solver::Mba,
            iterations: 1,
            residuals: all,
            occupied,
            shape,
            held_out: None,
        })
    }

    /// The residual of each held-out sample.
    fn misses(&self, problem: &Problem) -> Vec<(Importance, f64)> {
        let (fold, frame) = (&problem.holdout.folds[self.fold], problem.frame);
        let miss = |(sample, &importance): (&Sample, &Importance)| {
            let offset = DVec2::from([0, 1].map(|axis| frame.offset(axis, sample.at[axis])));
            (importance, f64::from(sample.height) - self.surface.value(offset))
        };
        fold.held_out().par_iter().zip(&fold.importance).with_min_len(1024).map(miss).collect()
    }

    fn cells(&self) -> UniformCells<'_> {
        UniformCells { surface: &self.surface, depth: self.depth, runs: &self.runs }
    }
}
