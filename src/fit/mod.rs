//! Fitting height fields.

mod cross_validation;
mod job;
mod least_squares;
mod lr;
mod mba;
mod options;
mod report;
mod spikes;
mod stopping;
mod survey;
#[cfg(test)]
mod tests;

pub use options::{Directions, FitOptions, Method, Strategy};
pub use report::{HeldOut, Level, Report, Solver, StopReason};

use self::job::{Job, Outcome};
use self::report::Stopwatch;
use self::survey::Survey;
use crate::assess::Split;
use crate::compute::Stages;
use crate::model::Header;
use crate::{Backend, Cloud, Model, Progress, Result};

/// A model, and how it came about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The surface.
    pub model: Model,
    /// Its accuracy, and the course of the fit.
    pub report: Report,
    /// The points that a robust fit took for spikes.
    pub spikes: Cloud,
}

/// Fits a height field to the cloud. The same points and options give the same model on any number of threads.
///
/// # Errors
/// If an option makes no sense, the points span no area, or the GPU fails.
pub fn fit(
    cloud: &Cloud,
    options: &FitOptions,
    backend: &Backend,
    mut progress: impl FnMut(Progress),
) -> Result<Fit> {
    fit_reporting(cloud, options, backend, &mut progress)
}

fn fit_reporting(
    cloud: &Cloud,
    options: &FitOptions,
    backend: &Backend,
    progress: &mut dyn FnMut(Progress),
) -> Result<Fit> {
    options.check()?;
    let mut clock = Stopwatch::start();
    let survey = Survey::new(cloud, options, &mut clock)?;
    let folds = cross_validation::folds(&survey, options)?;
    let method = if options.method == Method::Auto { Method::Lr } else { options.method };

    let (outcome, levels, gpu) = backend.run(survey.extent.count, |stages| {
        let before = stages.gpu().map(|(_, traffic)| traffic).unwrap_or_default();
        let (outcome, levels) = on_lattice(&survey, options, stages, &mut clock, progress)?;
        Ok((outcome, levels, stages.gpu().map(|(adapter, traffic)| (adapter, traffic.since(before)))))
    })?;
    let mut validation = outcome
        .held_out
        .map(|accuracy| HeldOut { split: survey.split(options.validation, options.seed).1, accuracy });
    if !folds.is_empty() {
        validation = Some(cross_validation::held_out_error(&survey, &folds, options, backend)?);
        clock.lap("validation");
    }

    let spikes =
        cloud.subset(&(0..cloud.points.len()).filter(|&row| survey.is_spike(row)).collect::<Vec<_>>());
    let report = Report {
        method,
        backend: if gpu.is_some() { "gpu" } else { "cpu" },
        adapter: gpu.as_ref().map(|(adapter, _)| adapter.to_string()),
        coefficients: outcome.surface.coefficients(),
        tolerance: options.tolerance,
        tolerance_per_depth: options.tolerance_per_depth,
        accuracy: outcome.accuracy,
        points_outside_region: cloud.points.len() - survey.extent.count,
        rows_skipped: cloud.skipped,
        spikes: options.robust.then_some(spikes.points.len()),
        noise: outcome.noise,
        validation,
        stop_reason: outcome.stop_reason,
        levels,
        seconds: clock.seconds,
        gpu: gpu.map(|(_, traffic)| traffic),
    };
    let model = Model::new(header(&report, options, &survey), survey.footprint, outcome.surface);
    Ok(Fit { model, report, spikes })
}

fn on_lattice(
    survey: &Survey,
    options: &FitOptions,
    stages: &dyn Stages,
    clock: &mut Stopwatch,
    progress: &mut dyn FnMut(Progress),
) -> Result<(Outcome, Vec<Level>)> {
    let frame = survey.frame(options);
    let split = if options.selects_on_held_out() {
        survey.split(options.validation, options.seed).0
    } else {
        Split::None
    };
    let samples = survey.samples(&frame, split);
    clock.lap("sort");
    let resident = stages.load(&samples)?;
    clock.lap("upload");
    let mut job = Job {
        options,
        frame,
        samples: &samples,
        resident: &*resident,
        spacing: survey.spacing,
        clock,
        progress,
        levels: Vec::new(),
    };
    let outcome = if options.method == Method::Mba { mba::fit(&mut job) } else { lr::fit(&mut job) }?;
    Ok((outcome, job.levels))
}

fn header(report: &Report, options: &FitOptions, survey: &Survey) -> Header {
    Header {
        domain: survey.region,
        reference: survey.cloud.reference.clone(),
        method: report.method.to_string(),
        tolerance: options.tolerance,
        points: report.accuracy.points as u64,
        rmse: report.accuracy.rmse,
        held_out_rmse: report.validation.map(|held_out| held_out.accuracy.rmse),
        options: serde_json::to_value(options).unwrap_or_default(),
    }
}
