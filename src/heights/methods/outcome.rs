//! What every method is given, and what it hands back.

use std::collections::BTreeMap;

use crate::base::stopwatch::Stopwatch;
use crate::compute::{Queries, Stages};
use crate::geo::position;
use crate::heights::model::Surface;
use crate::heights::options::Recipe;
use crate::heights::report::Misfit;
use crate::heights::survey::Part;
use crate::heights::validation::holdout::{Holdout, Misses};
use crate::{Accuracy, HeldOut, Level, Progress, Result, StopReason};

pub(crate) struct Setting<'a, 'm> {
    pub part: &'a Part<'a>,
    pub recipe: &'a Recipe,
    /// The samples, split as the method's choices need them.
    pub holdout: &'a Holdout,
    pub stages: &'a dyn Stages,
    pub monitor: &'a mut Monitor<'m>,
}

/// Times the stages of a fit, and tells its caller of them.
pub(crate) struct Monitor<'a> {
    pub clock: Stopwatch,
    pub progress: Box<dyn FnMut(Progress) + 'a>,
}

impl<'a> Monitor<'a> {
    pub fn new(progress: impl FnMut(Progress) + 'a) -> Self {
        Self { clock: Stopwatch::start(), progress: Box::new(progress) }
    }

    pub fn silent() -> Self {
        Self::new(|_| ())
    }

    pub fn lap(&mut self, stage: &'static str) {
        self.clock.lap(stage);
    }
}

pub(crate) struct Outcome {
    pub surface: Surface,
    /// On all the points used.
    pub accuracy: Accuracy,
    pub held_out: Option<HeldOut>,
    /// On the folds of the setting, if those are matched and the method was scored on them.
    pub misses: Option<Misses>,
    /// The spikes that a shoal-safe surface was lifted over.
    pub covered_spikes: Vec<[f64; 3]>,
    pub misfit: Option<Misfit>,
    pub noise: Option<f64>,
    pub smoothing: Option<f64>,
    pub tension: Option<f64>,
    pub stop_reason: StopReason,
    pub levels: Vec<Level>,
    pub parameters: BTreeMap<&'static str, serde_json::Value>,
}

impl Outcome {
    pub fn new(surface: Surface, accuracy: Accuracy, stop_reason: StopReason) -> Self {
        let (held_out, misses, noise, smoothing, tension, levels, parameters, covered_spikes) =
            Default::default();
        Self {
            surface,
            accuracy,
            held_out,
            misses,
            misfit: None,
            noise,
            smoothing,
            tension,
            stop_reason,
            levels,
            covered_spikes,
            parameters,
        }
    }
}

impl Setting<'_, '_> {
    /// The outcome that a surface is, with its accuracy on these rows.
    pub fn measured(&mut self, surface: Surface, rows: &[usize], stop_reason: StopReason) -> Result<Outcome> {
        let (points, corner) = (&self.part.cloud.points, self.part.region.min());
        let queries =
            Queries { count: rows.len(), position: &|index| position(&points[rows[index]]) - corner };
        let heights = rows.iter().map(|&row| points[row][2]);
        let residuals = heights
            .zip(surface.evaluate(self.stages, queries, self.part.cancel)?)
            .map(|(height, fitted)| (height - fitted, height));
        let accuracy = Accuracy::at_heights(residuals, self.recipe.tolerance());
        self.monitor.lap("residuals");
        let is_met = accuracy.outside_tolerance == Some(0) && stop_reason == StopReason::NoImprovement;
        let stop_reason = if is_met { StopReason::Tolerance } else { stop_reason };
        Ok(Outcome::new(surface, accuracy, stop_reason))
    }
}
