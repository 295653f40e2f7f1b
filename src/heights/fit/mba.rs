//! Multilevel B-spline approximation (Lee, Wolberg and Shin), folded into one tensor-product surface.
//!
//! Each level halves every cell and makes one pass. Only cells with samples are ever visited.

use super::job::{Job, Measurement};
use super::outcome::Outcome;
use super::stopping::Referee;
use crate::compute::{Tally, Tolerance, UniformCells};
use crate::geo::Run;
use crate::heights::model::Surface;
use crate::spline::{TensorAxis, TensorSurface};
use crate::{Result, Solver, StopReason};

/// Unless levels are asked for. Most of a tensor mesh often lies where there are no points.
const MOST_COEFFICIENTS_PER_POINT: usize = 64;
/// The levels before one with this many points for each coefficient are not run again with the held-out
/// points. They would hardly change, and the finer levels make up for it.
const SETTLED: usize = 100;
/// A cell of 2⁴ lattice steps is not halved again.
const LEAST_DEPTH: u32 = 4;

pub(super) fn fit(job: &mut Job) -> Result<Outcome> {
    let budget = job.options.tensor_budget(MOST_COEFFICIENTS_PER_POINT * job.samples.all().len());
    let (mut referee, mut best, training) =
        (Referee::default(), None::<(Level, _, _)>, [job.samples.training()]);
    let (mut level, mut settled) = (Level::first(job, &training)?, None);
    let stop_reason = loop {
        let (size, measurement) = (level.surface.coefficients.len(), level.measure(job)?);
        job.record(size, (Solver::Mba, 1), &measurement);
        let verdict = referee.judge(job, size, &measurement);
        let next_size = job
            .options
            .tensor_dimension(level.surface.axes.each_ref().map(|axis| 2 * axis.span_count() as u32));
        let next = match verdict.stop {
            Some(reason) => Err(reason),
            None if next_size > budget => Err(StopReason::MaxCoefficients),
            None if level.depth <= LEAST_DEPTH => Err(StopReason::NoImprovement),
            None => Ok(level.next(job, &training)?),
        };
        if verdict.keep {
            if SETTLED * size <= job.samples.all().len() {
                settled = best.take().map(|(coarser, ..)| coarser);
            }
            best = Some((level, measurement.training, measurement.held_out));
        }
        match next {
            Ok(finer) => level = finer,
            Err(reason) => break reason,
        }
    };
    let (mut level, mut all, held_out) = best.expect("the first level is kept");
    if held_out.is_some() {
        let (depth, both) = (level.depth, [job.samples.training(), job.samples.held_out()]);
        level = settled.map_or_else(|| Level::first(job, &both), Ok)?;
        while level.depth > depth {
            level = level.next(job, &both)?;
        }
        all = level.tally(job, &both)?.all;
    }
    let surface = TensorSurface { coefficients: job.heights(&level.surface.coefficients), ..level.surface };
    Ok(job.outcome(Surface::Tensor(surface), all, held_out, stop_reason))
}

struct Level {
    surface: TensorSurface,
    /// A cell is 2^`depth` lattice steps a side.
    depth: u32,
}

impl Level {
    /// A pass on the first mesh, from the mean height.
    fn first(job: &mut Job, runs: &[Run]) -> Result<Self> {
        let frame = job.frame;
        let axes = [0, 1].map(|axis| {
            TensorAxis::uniform(job.options.degree, frame.cells[axis] as usize, frame.region.size()[axis])
        });
        Self { surface: TensorSurface::constant(axes, job.mean_height(runs)), depth: frame.depth }
            .passed(job, runs)
    }

    fn next(&self, job: &mut Job, runs: &[Run]) -> Result<Self> {
        let halved = Self { surface: self.surface.halved(), depth: self.depth - 1 };
        job.clock.lap("refinement");
        halved.passed(job, runs)
    }

    fn passed(mut self, job: &mut Job, runs: &[Run]) -> Result<Self> {
        job.cancel.check()?;
        let totals = job.resident.uniform_mba(self.cells(runs))?;
        job.correct(&mut self.surface.coefficients, &totals);
        Ok(self)
    }

    fn measure(&self, job: &mut Job) -> Result<Measurement> {
        let Tally { all, occupied, crowded } = self.tally(job, &[job.samples.training()])?;
        let held_out = Some(self.tally(job, &[job.samples.held_out()])?.all).filter(|sums| sums.count > 0);
        Ok(Measurement { cells: crowded, occupied, training: all, held_out })
    }

    fn tally(&self, job: &mut Job, runs: &[Run]) -> Result<Tally> {
        let tally =
            job.resident.uniform_residuals(self.cells(runs), job.tolerance().unwrap_or(Tolerance::UNLIMITED));
        job.clock.lap("residuals");
        tally
    }

    fn cells<'a>(&'a self, runs: &'a [Run]) -> UniformCells<'a> {
        UniformCells { surface: &self.surface, depth: self.depth, runs }
    }
}
