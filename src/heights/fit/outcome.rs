//! What every method is given, and what it hands back.

use std::collections::BTreeMap;

use super::holdout::{Holdout, Misses};
use super::survey::Survey;
use crate::base::stopwatch::Stopwatch;
use crate::compute::{Queries, Stages};
use crate::geo::position;
use crate::heights::model::Surface;
use crate::{Accuracy, FitOptions, HeldOut, Level, Progress, Result, StopReason};

pub(super) struct Setting<'a> {
    pub survey: &'a Survey<'a>,
    pub options: &'a FitOptions,
    /// The samples, split as the method's choices need them.
    pub holdout: &'a Holdout,
    pub stages: &'a dyn Stages,
    pub clock: &'a mut Stopwatch,
    pub progress: &'a mut dyn FnMut(Progress),
}

pub(super) struct Outcome {
    pub surface: Surface,
    /// On all the points used.
    pub accuracy: Accuracy,
    pub held_out: Option<HeldOut>,
    /// On the folds of the setting, if those are matched and the method was scored on them.
    pub misses: Option<Misses>,
    /// The spikes that a shoal-safe surface was lifted over.
    pub covered_spikes: Vec<[f64; 3]>,
    pub noise: Option<f64>,
    /// The squared residuals that a finer mesh could follow, for each coefficient, on the level that left the least.
    pub shape: f64,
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
            noise,
            shape: 0.0,
            smoothing,
            tension,
            stop_reason,
            levels,
            covered_spikes,
            parameters,
        }
    }
}

impl Setting<'_> {
    /// The outcome that a surface is, with its accuracy on these rows.
    pub fn measured(&mut self, surface: Surface, rows: &[usize], stop_reason: StopReason) -> Result<Outcome> {
        let (points, corner) = (&self.survey.cloud.points, self.survey.region.min());
        let queries =
            Queries { count: rows.len(), position: &|index| position(&points[rows[index]]) - corner };
        let heights = rows.iter().map(|&row| points[row][2]);
        let residuals = heights
            .zip(surface.evaluate(self.stages, queries, self.survey.cancel)?)
            .map(|(height, fitted)| (height - fitted, height));
        let accuracy = Accuracy::at_heights(residuals, self.options.allowance());
        self.clock.lap("residuals");
        let is_met = accuracy.outside_tolerance == Some(0) && stop_reason == StopReason::NoImprovement;
        let stop_reason = if is_met { StopReason::Tolerance } else { stop_reason };
        Ok(Outcome::new(surface, accuracy, stop_reason))
    }
}
