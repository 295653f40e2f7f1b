//! Multilevel B-spline approximation (Lee, Wolberg and Shin), folded into one tensor-product surface.
//!
//! Each level halves every cell and makes one pass. Only cells with samples are ever visited.

use glam::DVec2;
use rayon::prelude::*;

use super::holdout::Importance;
use super::job::{Job, Measurement, mean_height};
use super::memory::require_for_mesh;
use super::outcome::Outcome;
use super::stopping::judge;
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

pub(super) fn fit(job: &mut Job) -> Result<Outcome> {
    let samples = job.samples();
    let budget = job.options.tensor_budget(MOST_COEFFICIENTS_PER_POINT * samples.all().len());
    let first = |fold: usize| Level::first(job, fold, vec![job.folds[fold].samples.training()]);
    let mut folds = (0..job.folds.len()).map(first).collect::<Result<Vec<_>>>()?;
    let (mut best, mut settled) = (None, None);
    let stop_reason = loop {
        let misses: Vec<_> = folds.iter().flat_map(|level| level.misses(job)).collect();
        let held_out = job.trial(misses.iter().copied());
        let measurement = Measurement { held_out, ..folds[0].measure(job)? };
        job.record(measurement);
        let verdict = judge(&job.standings(), job.options);
        let cells = folds[0].surface.axes.each_ref().map(|axis| 2 * axis.span_count() as u32);
        let next = match verdict.stop {
            Some(reason) => Err(reason),
            None if job.options.tensor_dimension(cells) > budget => Err(StopReason::MaxCoefficients),
            None if folds[0].depth <= LEAST_DEPTH => Err(StopReason::NoImprovement),
            None => Ok(folds.iter().map(|level| level.next(job)).collect::<Result<Vec<_>>>()?),
        };
        if verdict.kept + 1 == job.levels.len() {
            let coarser = best.replace(folds.swap_remove(0));
            if SETTLED * measurement.coefficients <= samples.all().len() {
                settled = coarser;
            }
        }
        match next {
            Ok(finer) => folds = finer,
            Err(reason) => {
                job.levels.truncate(verdict.kept + 1);
                break reason;
            }
        }
    };
    let mut level = best.expect("the first level is kept");
    if job.holds_out() {
        let (depth, runs) = (level.depth, vec![samples.training(), samples.held_out()]);
        level = match settled {
            Some(settled) => Level { runs, ..settled },
            None => Level::first(job, 0, runs)?,
        };
        while level.depth > depth {
            level = level.next(job)?;
        }
        let measurement = level.measure(job)?;
        job.amend(measurement);
    }
    let surface = TensorSurface { coefficients: job.heights(&level.surface.coefficients), ..level.surface };
    Ok(job.outcome(Surface::Tensor(surface), stop_reason))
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
    fn first(job: &Job, fold: usize, runs: Vec<Run>) -> Result<Self> {
        let frame = job.frame;
        require_for_mesh(job.options, 1, [0, job.options.tensor_dimension(frame.cells)])?;
        let axes = [0, 1].map(|axis| {
            TensorAxis::uniform(job.options.degree, frame.cells[axis] as usize, frame.region.size()[axis])
        });
        let surface = TensorSurface::constant(axes, mean_height(&job.folds[fold].samples, &runs));
        Self { fold, runs, surface, depth: frame.depth }.passed(job)
    }

    fn next(&self, job: &Job) -> Result<Self> {
        let size = self.surface.coefficients.len();
        require_for_mesh(job.options, 1, [size, 4 * size])?;
        Self { runs: self.runs.clone(), surface: self.surface.halved(), depth: self.depth - 1, ..*self }
            .passed(job)
    }

    /// The bounds hold for the surface because they hold for its coefficients.
    fn passed(mut self, job: &Job) -> Result<Self> {
        job.cancel.check()?;
        let bounds = job.bounds();
        job.residents[self.fold]
            .uniform_mba(self.cells())?
            .correct(&mut self.surface.coefficients, |_| bounds);
        Ok(self)
    }

    fn measure(&self, job: &mut Job) -> Result<Measurement> {
        job.clock.lap("mba");
        let tolerance = job.tolerance().unwrap_or(Tolerance::UNLIMITED);
        let Tally { all, occupied, shape } =
            job.residents[self.fold].uniform_residuals(self.cells(), tolerance)?;
        job.clock.lap("residuals");
        let coefficients = self.surface.coefficients.len();
        Ok(Measurement {
            usual_shape: None,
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
    fn misses(&self, job: &Job) -> Vec<(Importance, f64)> {
        let (fold, frame) = (&job.folds[self.fold], job.frame);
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
