//! What every method on the lattice works with.

use glam::DVec3;

use super::guides::GuideSamples;
use super::holdout::{Fold, Holdout, Importance, Misses, Trial};
use super::outcome::{Outcome, Setting};
use super::stopping::Standing;
use crate::base::stopwatch::Stopwatch;
use crate::compute::{CellResiduals, Resident, Tolerance};
use crate::geo::{Frame, Run, Samples};
use crate::heights::model::Surface;
use crate::{
    Accuracy, CancelToken, Cloud, FitOptions, HeldOut, Level, Progress, Result, Solver, StopReason,
    Validation,
};

pub(super) struct Job<'a> {
    pub options: &'a FitOptions,
    pub frame: Frame,
    /// They are fitted side by side and scored together. The first goes on to become the model.
    pub folds: &'a [Fold],
    /// The samples of each fold, where the stages can reach them.
    pub residents: &'a [Box<dyn Resident + 'a>],
    /// The usual distance between neighbouring points, on the ground.
    pub spacing: f64,
    /// As in [`Holdout`].
    pub median_distance: Option<f64>,
    tests: usize,
    pub key_points: &'a [DVec3],
    pub guides: Option<&'a GuideSamples<'a>>,
    /// On the surface, in the unit of z.
    limits: [f64; 2],
    /// All of them, if the surface is to be shoal-safe.
    pub soundings_to_cover: Option<&'a Cloud>,
    pub cancel: &'a CancelToken,
    pub clock: &'a mut Stopwatch,
    pub progress: &'a mut dyn FnMut(Progress),
    /// Those that lead to the present surface.
    pub levels: Vec<Measurement>,
    /// For each level that was scored on matched folds.
    misses: Vec<Misses>,
    /// How the held-out samples were picked.
    split: Validation,
}

/// What is known of the first fold's surface at one level, in steps of height.
#[derive(Clone, Copy)]
pub(super) struct Measurement {
    pub coefficients: usize,
    pub solver: Solver,
    pub iterations: usize,
    /// Of the samples that were fitted.
    pub residuals: CellResiduals,
    /// How many cells have some of them.
    pub occupied: usize,
    /// The part of their squares that is shape which a finer mesh could follow.
    pub shape: f64,
    /// As in [`Standing`].
    pub usual_shape: Option<f64>,
    /// Of all the folds.
    pub held_out: Option<Trial>,
}

impl Measurement {
    pub fn standing(&self) -> Standing {
        let Self { coefficients, residuals, occupied, shape, usual_shape, held_out, .. } = *self;
        // Generalised cross-validation stands in where nothing is held out.
        let count = f64::from(residuals.count);
        let freedom = (1.0 - coefficients.min(occupied) as f64 / count).max(count.recip());
        let estimate = Accuracy::from_sums(&residuals, 1.0, false).error() / freedom;
        Standing {
            coefficients,
            error: held_out.map_or(estimate, |trial| trial.error()).max(f64::MIN_POSITIVE),
            tests: held_out.map(|trial| trial.tests),
            shape,
            usual_shape,
            outside: residuals.outside as usize,
        }
    }
}

impl<'a> Job<'a> {
    /// Loads the samples, and runs a method on them.
    pub fn run(setting: &mut Setting, method: fn(&mut Job) -> Result<Outcome>) -> Result<Outcome> {
        let Setting { survey, options, holdout, stages, clock, progress } = setting;
        let &Holdout { frame, ref folds, split, median_distance, tests } = *holdout;
        let residents = folds.iter().map(|fold| stages.load(&fold.samples)).collect::<Result<Vec<_>>>()?;
        clock.lap("upload");
        let guides = survey.guides.as_ref();
        let guides =
            guides.map(|own| GuideSamples::new(own, frame, options, survey.height_range(), survey.spacing));
        method(&mut Job {
            options,
            frame,
            folds,
            residents: &residents,
            spacing: survey.spacing,
            median_distance,
            tests,
            key_points: &survey.key_points,
            guides: guides.as_ref(),
            limits: survey.bounds,
            soundings_to_cover: options.shoal_safe.then_some(&survey.cloud),
            cancel: survey.cancel,
            clock,
            progress,
            levels: Vec::new(),
            misses: Vec::new(),
            split,
        })
    }

    pub fn samples(&self) -> &'a Samples {
        &self.folds[0].samples
    }

    pub fn holds_out(&self) -> bool {
        self.split != Validation::None
    }

    /// The tolerance in steps of height.
    pub fn tolerance(&self) -> Option<Tolerance> {
        self.options.allowance().map(|tolerance| tolerance.in_steps(&self.frame))
    }

    /// The bounds on the surface, in steps of height.
    pub fn bounds(&self) -> [f64; 2] {
        self.limits.map(|bound| self.frame.height_to_steps(bound))
    }

    /// Scores the next level by the residual of each held-out sample of each fold, if there are any.
    pub fn trial(&mut self, residuals: impl Iterator<Item = (Importance, f64)> + Clone) -> Option<Trial> {
        residuals.clone().next()?;
        if self.split == Validation::Matched {
            self.misses.push(residuals.clone().map(|(_, residual)| residual as f32).collect());
        }
        Some(Trial::of(residuals, self.tests))
    }

    pub fn record(&mut self, measurement: Measurement) {
        let (coefficients, rmse) = (measurement.coefficients, self.accuracy(&measurement.residuals).rmse);
        (self.progress)(Progress::Fitted { level: self.levels.len(), coefficients, rmse });
        self.levels.push(measurement);
    }

    /// Puts a fit to all the samples in the place of the last level, whose held-out error it keeps.
    pub fn amend(&mut self, measurement: Measurement) {
        let held_out = self.levels.pop().and_then(|level| level.held_out);
        self.levels.push(Measurement { held_out, ..measurement });
    }

    pub fn last_level(&self) -> &Measurement {
        self.levels.last().expect("a level was recorded")
    }

    pub fn standings(&self) -> Vec<Standing> {
        self.levels.iter().map(Measurement::standing).collect()
    }

    pub fn heights(&self, coefficients: &[f64]) -> Vec<f64> {
        self.frame.heights(coefficients, self.limits)
    }

    /// The outcome for the surface of the last level.
    pub fn outcome(&mut self, surface: Surface, stop_reason: StopReason) -> Outcome {
        self.clock.lap("model");
        let all = &self.last_level().residuals;
        let noise_share = (1.0 - all.shared / all.weighted_squares).clamp(0.0, 1.0);
        let held_out =
            |level: &Measurement| level.held_out.map(|trial| trial.whole().accuracy(self.frame.height_step));
        let level = |(number, level): (usize, &Measurement)| Level {
            level: number,
            coefficients: level.coefficients,
            solver: level.solver,
            iterations: level.iterations,
            accuracy: self.accuracy(&level.residuals),
            held_out_rmse: held_out(level).map(|accuracy| accuracy.rmse),
            weight: None,
        };
        let last_held_out = self.levels.iter().rev().find_map(held_out);
        let last_scored = self.levels.iter().rposition(|level| level.held_out.is_some());
        Outcome {
            misses: last_scored.and_then(|level| self.misses.get(level)).cloned(),
            held_out: last_held_out.map(|accuracy| HeldOut { split: self.split, accuracy }),
            levels: self.levels.iter().enumerate().map(level).collect(),
            shape: self
                .levels
                .iter()
                .map(|level| level.shape / level.coefficients as f64)
                .fold(f64::INFINITY, f64::min)
                * self.frame.height_step.powi(2),
            noise: Some(self.accuracy(all).rmse * noise_share.sqrt()).filter(|noise| noise.is_finite()),
            ..Outcome::new(surface, self.accuracy(all), stop_reason)
        }
    }

    fn accuracy(&self, sums: &CellResiduals) -> Accuracy {
        Accuracy::from_sums(sums, self.frame.height_step, self.options.tolerance.is_some())
    }
}

/// The weighted mean height of these samples, in steps.
pub(super) fn mean_height(samples: &Samples, runs: &[Run]) -> f64 {
    let weighted = runs.iter().flat_map(|&run| samples.weighted(run));
    let (total, weight) = weighted.fold((0.0, 0.0), |(total, weights), (sample, weight)| {
        (total + f64::from(weight) * f64::from(sample.height), weights + f64::from(weight))
    });
    total / weight
}
