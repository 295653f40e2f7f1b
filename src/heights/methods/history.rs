//! The levels of a fit so far.

use super::outcome::{Monitor, Outcome};
use super::stopping::Standing;
use crate::compute::CellResiduals;
use crate::heights::model::Surface;
use crate::heights::options::Recipe;
use crate::heights::validation::holdout::{Holdout, Importance, Misses, Trial};
use crate::{Accuracy, HeldOut, Level, Progress, Solver, StopReason, Validation};

pub(super) struct History<'a, 'm> {
    /// Those that lead to the present surface.
    pub levels: Vec<Measurement>,
    /// For each level that was scored on matched folds.
    misses: Vec<Misses>,
    pub monitor: &'a mut Monitor<'m>,
    holdout: &'a Holdout,
    has_tolerance: bool,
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
    /// Of all the folds.
    pub held_out: Option<Trial>,
}

impl Measurement {
    pub fn standing(&self) -> Standing {
        let Self { coefficients, residuals, occupied, shape, held_out, .. } = *self;
        // Generalised cross-validation stands in where nothing is held out.
        let count = f64::from(residuals.count);
        let freedom = (1.0 - coefficients.min(occupied) as f64 / count).max(count.recip());
        let estimate = Accuracy::from_sums(&residuals, 1.0, false).error() / freedom;
        Standing {
            coefficients,
            error: held_out.map_or(estimate, |trial| trial.error()).max(f64::MIN_POSITIVE),
            tests: held_out.map(|trial| trial.tests),
            shape,

            outside: residuals.outside as usize,
        }
    }
}

impl<'a, 'm> History<'a, 'm> {
    pub fn new(holdout: &'a Holdout, recipe: &Recipe, monitor: &'a mut Monitor<'m>) -> Self {
        let has_tolerance = recipe.tolerance().is_some();
        Self { levels: Vec::new(), misses: Vec::new(), monitor, holdout, has_tolerance }
    }

    /// Scores the next level by the residual of each held-out sample of each fold, if there are any.
    pub fn trial(&mut self, residuals: impl Iterator<Item = (Importance, f64)> + Clone) -> Option<Trial> {
        residuals.clone().next()?;
        if self.holdout.split == Validation::Matched {
            self.misses.push(residuals.clone().map(|(_, residual)| residual as f32).collect());
        }
        Some(Trial::of(residuals, self.holdout.tests))
    }

    pub fn record(&mut self, measurement: Measurement) {
        let (coefficients, rmse) = (measurement.coefficients, self.accuracy(&measurement.residuals).rmse);
        (self.monitor.progress)(Progress::Fitted { level: self.levels.len(), coefficients, rmse });
        self.levels.push(measurement);
    }

    /// Puts another fit on the same mesh in the place of the last level. One of all the samples keeps the held-out error.
    pub fn amend(&mut self, measurement: Measurement) {
        let held_out = measurement.held_out.or(self.levels.pop().and_then(|level| level.held_out));
        if measurement.held_out.is_some() && self.misses.len() > 1 {
            self.misses.remove(self.misses.len() - 2);
        }
        self.levels.push(Measurement { held_out, ..measurement });
    }

    pub fn last_level(&self) -> &Measurement {
        self.levels.last().expect("a level was recorded")
    }

    pub fn standings(&self) -> Vec<Standing> {
        self.levels.iter().map(Measurement::standing).collect()
    }

    /// The outcome for the surface of the last level.
    pub fn outcome(&mut self, surface: Surface, stop_reason: StopReason) -> Outcome {
        self.monitor.lap("model");
        let (all, height_step) = (&self.last_level().residuals, self.holdout.frame.height_step);
        let noise_share = (1.0 - all.shared / all.weighted_squares).clamp(0.0, 1.0);
        let held_out = |level: &Measurement| level.held_out.map(|trial| trial.whole().accuracy(height_step));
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
            held_out: last_held_out.map(|accuracy| HeldOut { split: self.holdout.split, accuracy }),
            levels: self.levels.iter().enumerate().map(level).collect(),
            noise: Some(self.accuracy(all).rmse * noise_share.sqrt()).filter(|noise| noise.is_finite()),
            ..Outcome::new(surface, self.accuracy(all), stop_reason)
        }
    }

    fn accuracy(&self, sums: &CellResiduals) -> Accuracy {
        Accuracy::from_sums(sums, self.holdout.frame.height_step, self.has_tolerance)
    }
}
