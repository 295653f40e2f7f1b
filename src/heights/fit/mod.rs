//! Fitting height fields.

mod constants;
mod cross_validation;
mod holdout;
mod job;
mod key_points;
mod least_squares;
mod lr;
mod mba;
mod options;
mod outcome;
mod radial;
mod report;
mod selection;
mod spikes;
mod stopping;
mod survey;
#[cfg(test)]
mod tests;
mod warnings;
mod wqisa;

pub(crate) use self::cross_validation::Folds;
use self::job::Job;
pub use self::options::{Directions, FitOptions, Method, Strategy};
use self::outcome::{Outcome, Setting};
pub(crate) use self::report::Warning;
pub use self::report::{HeldOut, Level, Report, Solver};
pub(crate) use self::survey::Survey;
pub use self::wqisa::Weight;
use super::model::Header;
use crate::compute::Stages;
use crate::report::RunRecord;
use crate::stopwatch::Stopwatch;
use crate::{Backend, Cloud, Model, Progress, Result, StopReason, Validation};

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
/// If an option makes no sense, the points span no area, the GPU fails, or the work is cancelled.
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
    asked: &FitOptions,
    backend: &Backend,
    progress: &mut dyn FnMut(Progress),
) -> Result<Fit> {
    asked.check()?;
    let mut clock = Stopwatch::start();
    let survey = Survey::new(cloud, asked, backend.cancel(), &mut clock)?;
    let (method, candidates) = selection::method(&survey, asked, &mut clock);
    let options = &FitOptions { method, ..asked.clone() };
    let folds = (!options.validates_itself())
        .then(|| Folds::new(&survey, options.validation, options.seed))
        .transpose()?;

    let cpu = Backend::cpu().with_cancel(backend.cancel());
    let backend = if method.is_radial() { &cpu } else { backend };
    let (mut outcome, gpu) = backend.run(survey.extent.count, |stages: &dyn Stages| {
        let before = stages.gpu().map(|(_, traffic)| traffic).unwrap_or_default();
        let outcome =
            by_method(&mut Setting { survey: &survey, options, stages, clock: &mut clock, progress })?;
        Ok((outcome, stages.gpu().map(|(adapter, traffic)| (adapter, traffic.since(before)))))
    })?;
    if let Some(folds) = folds {
        outcome.held_out = Some(folds.held_out_error(options, backend)?);
        clock.lap("validation");
    }
    backend.cancel().check()?;

    let spikes = cloud.subset(&survey.spike_rows());
    let gross_spikes = survey.gross_spikes()?;
    clock.lap("spikes");
    let warnings = warnings::about(&survey, options, &outcome, &gross_spikes);
    let RunRecord { backend, adapter, gpu, seconds } = RunRecord::new(gpu).timed_by(clock);
    let matched = outcome.held_out.filter(|held_out| held_out.split == Validation::Matched);
    let report = Report {
        expected_rmse: matched.map(|held_out| held_out.accuracy.rmse).or(candidates.get(&method).copied()),
        smoothing: outcome.smoothing,
        tension: outcome.tension,
        solver: outcome.levels.last().map(|level| level.solver),
        warnings,
        gross_spikes,
        grid: None,
        height_range: [survey.extent.min.z, survey.extent.max.z],
        method,
        candidates,
        parameters: outcome.parameters,
        backend,
        adapter,
        coefficients: outcome.surface.coefficients(),
        tolerance: options.tolerance,
        tolerance_per_depth: options.tolerance_per_depth,
        accuracy: outcome.accuracy,
        points_outside_region: cloud.points.len() - survey.extent.count,
        rows_skipped: cloud.skipped,
        spikes: options.robust.then_some(spikes.points.len()),
        key_points: survey.key_points.len(),
        noise: outcome.noise,
        validation: outcome.held_out,
        stop_reason: outcome.stop_reason,
        levels: outcome.levels,
        seconds,
        gpu,
    };
    let model = Model::new(header(&report, asked, &survey), survey.footprint, outcome.surface);
    Ok(Fit { model, report, spikes })
}

fn by_method(setting: &mut Setting) -> Result<Outcome> {
    let outcome = match setting.options.method {
        Method::Auto | Method::Lr | Method::Ls => Job::run(setting, lr::fit),
        Method::Mba => Job::run(setting, mba::fit),
        Method::Wqisa => wqisa::fit(setting),
        Method::Kriging | Method::Rbf => radial::fit(setting),
    }?;
    if setting.survey.key_points.is_empty() { Ok(outcome) } else { through_key_points(setting, outcome) }
}

fn through_key_points(setting: &mut Setting, outcome: Outcome) -> Result<Outcome> {
    let (survey, options) = (setting.survey, setting.options);
    let surface =
        key_points::corrected(outcome.surface, &survey.key_points, survey.region.min(), options.bounds())
            .map_err(|error| error.in_file(options.key_points.source()))?;
    // The correction may have taken points out of tolerance, so that is judged again.
    let reason = Some(outcome.stop_reason).filter(|&reason| reason != StopReason::Tolerance);
    let Outcome { surface, accuracy, stop_reason, .. } =
        setting.measured(surface, &survey.used_rows(), reason.unwrap_or(StopReason::NoImprovement))?;
    Ok(Outcome { surface, accuracy, stop_reason, ..outcome })
}

fn header(report: &Report, options: &FitOptions, survey: &Survey) -> Header {
    Header {
        domain: survey.region,
        reference: survey.cloud.reference.clone(),
        method: report.method.to_string(),
        tolerance: options.tolerance,
        tolerance_per_depth: options.tolerance_per_depth,
        points: report.accuracy.points as u64,
        rmse: report.accuracy.rmse,
        held_out_rmse: report.expected_rmse.or(report.validation.map(|held_out| held_out.accuracy.rmse)),
        options: serde_json::to_value(options).unwrap_or_default(),
    }
}
