//! What every method on the lattice works with.

use glam::DVec3;

use super::outcome::{Outcome, Setting};
use crate::assess::Split;
use crate::compute::{CellResiduals, Cells, MbaTotals, Probe, Resident, Tolerance};
use crate::geo::{Frame, Grouping, Rect, Run, Samples};
use crate::heights::model::Surface;
use crate::spline::Patch;
use crate::stopwatch::Stopwatch;
use crate::{
    Accuracy, CancelToken, FitOptions, HeldOut, Level, Progress, Result, Solver, StopReason, Validation,
};

pub(super) struct Job<'a> {
    pub options: &'a FitOptions,
    pub frame: Frame,
    pub samples: &'a Samples,
    pub resident: &'a dyn Resident,
    /// The usual distance between neighbouring points, on the ground.
    pub spacing: f64,
    pub key_points: &'a [DVec3],
    pub cancel: &'a CancelToken,
    pub clock: &'a mut Stopwatch,
    pub progress: &'a mut dyn FnMut(Progress),
    pub levels: Vec<Level>,
    /// How the held-out samples were picked.
    split: Validation,
}

/// The samples of each cell, apart by role.
#[derive(Clone)]
pub(super) struct Groups {
    pub training: Grouping,
    pub held_out: Option<Grouping>,
}

impl Groups {
    pub fn new(samples: &Samples, rects: &[Rect]) -> Self {
        let held_out = Some(samples.held_out()).filter(|run| run.len() > 0);
        Self {
            training: Grouping::new(samples, &[samples.training()], rects),
            held_out: held_out.map(|run| Grouping::new(samples, &[run], rects)),
        }
    }

    pub fn map(&self, change: impl Fn(&Grouping) -> Grouping) -> Self {
        Self { training: change(&self.training), held_out: self.held_out.as_ref().map(change) }
    }

    /// Makes the held-out samples training samples, and returns them.
    pub fn release(&mut self) -> Option<Grouping> {
        self.held_out.take().inspect(|held_out| self.training = self.training.joined(held_out))
    }
}

/// The residuals of one surface, in steps of height.
pub(super) struct Measurement {
    /// Of the training samples. A uniform mesh lists only its crowded cells.
    pub cells: Vec<CellResiduals>,
    /// How many cells have training samples.
    pub occupied: usize,
    pub training: CellResiduals,
    pub held_out: Option<CellResiduals>,
}

impl Job<'_> {
    /// Sorts and loads the samples, and runs a method on them.
    pub fn run(setting: &mut Setting, method: fn(&mut Job) -> Result<Outcome>) -> Result<Outcome> {
        let Setting { survey, options, stages, clock, progress } = setting;
        let (frame, (held_out, split)) =
            (survey.frame(options), survey.split(options.validation, options.seed));
        let samples =
            &survey.samples(&frame, if options.selects_on_held_out() { held_out } else { Split::None });
        clock.lap("sort");
        let resident = &*stages.load(samples)?;
        clock.lap("upload");
        method(&mut Job {
            options,
            frame,
            samples,
            resident,
            spacing: survey.spacing,
            key_points: &survey.key_points,
            cancel: survey.cancel,
            clock,
            progress,
            levels: Vec::new(),
            split,
        })
    }

    /// The tolerance in steps of height.
    pub fn tolerance(&self) -> Option<Tolerance> {
        self.options.allowance().map(|tolerance| tolerance.in_steps(&self.frame))
    }

    /// The bounds on the surface, in steps of height.
    pub fn bounds(&self) -> Option<[f64; 2]> {
        let FitOptions { lower_bound, upper_bound, .. } = *self.options;
        lower_bound
            .or(upper_bound)
            .map(|_| self.options.bounds().map(|bound| self.frame.height_to_steps(bound)))
    }

    pub fn residuals(
        &mut self,
        rects: &[Rect],
        patches: &[Patch],
        grouping: &Grouping,
    ) -> Result<Vec<CellResiduals>> {
        self.cancel.check()?;
        let (tolerance, probe) =
            (self.tolerance().unwrap_or(Tolerance::UNLIMITED), Probe::for_degree(self.options.degree));
        let residuals = self.resident.residuals(Cells { rects, patches, grouping }, tolerance, probe);
        self.clock.lap("residuals");
        residuals
    }

    pub fn total_residuals(
        &mut self,
        rects: &[Rect],
        patches: &[Patch],
        grouping: &Grouping,
    ) -> Result<CellResiduals> {
        Ok(self.residuals(rects, patches, grouping)?.into_iter().sum())
    }

    pub fn measure(&mut self, rects: &[Rect], patches: &[Patch], groups: &Groups) -> Result<Measurement> {
        let cells = self.residuals(rects, patches, &groups.training)?;
        let held_out = groups
            .held_out
            .as_ref()
            .map(|grouping| self.total_residuals(rects, patches, grouping))
            .transpose()?;
        let occupied = cells.iter().filter(|cell| cell.count > 0).count();
        Ok(Measurement { training: cells.iter().copied().sum(), cells, occupied, held_out })
    }

    /// Ends a pass of MBA. The bounds hold for the surface because they hold for its coefficients.
    pub fn correct(&mut self, coefficients: &mut [f64], totals: &MbaTotals) {
        totals.correct(coefficients, self.bounds().unwrap_or([f64::NEG_INFINITY, f64::INFINITY]));
        self.clock.lap("mba");
    }

    /// The weighted mean height of these samples, in steps.
    pub fn mean_height(&self, runs: &[Run]) -> f64 {
        let (total, weight) =
            runs.iter().flat_map(|&run| self.samples.run(run)).fold((0.0, 0.0), |(total, weight), sample| {
                (
                    total + f64::from(sample.weight) * f64::from(sample.height),
                    weight + f64::from(sample.weight),
                )
            });
        total / weight
    }

    pub fn record(
        &mut self,
        coefficients: usize,
        (solver, iterations): (Solver, usize),
        measurement: &Measurement,
    ) {
        let (level, accuracy) = (self.levels.len(), self.accuracy(&measurement.training));
        let held_out_rmse = measurement.held_out.map(|sums| self.accuracy(&sums).rmse);
        (self.progress)(Progress::Fitted { level, coefficients, rmse: accuracy.rmse });
        self.levels.push(Level {
            level,
            coefficients,
            solver,
            iterations,
            accuracy,
            held_out_rmse,
            weight: None,
        });
    }

    pub fn heights(&self, coefficients: &[f64]) -> Vec<f64> {
        self.frame.heights(coefficients, self.options.bounds())
    }

    pub fn outcome(
        &mut self,
        surface: Surface,
        all: CellResiduals,
        held_out: Option<CellResiduals>,
        stop_reason: StopReason,
    ) -> Outcome {
        self.clock.lap("model");
        let noise_share = (1.0 - all.shared / all.weighted_squares).clamp(0.0, 1.0);
        let accuracy = self.accuracy(&all);
        Outcome {
            surface,
            accuracy,
            held_out: held_out.map(|sums| HeldOut { split: self.split, accuracy: self.accuracy(&sums) }),
            levels: std::mem::take(&mut self.levels),
            parameters: std::collections::BTreeMap::new(),
            noise: Some(accuracy.rmse * noise_share.sqrt()).filter(|noise| noise.is_finite()),
            stop_reason,
        }
    }

    fn accuracy(&self, sums: &CellResiduals) -> Accuracy {
        Accuracy::from_sums(sums, self.frame.height_step, self.options.tolerance.is_some())
    }
}
