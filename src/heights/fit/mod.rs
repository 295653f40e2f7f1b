//! Fitting height fields.

mod choices;
mod constants;
mod cross_validation;
mod guides;
mod holdout;
mod job;
mod key_points;
mod least_squares;
mod lines;
mod lr;
mod mba;
mod memory;
mod options;
mod outcome;
mod prepared;
mod radial;
mod report;
mod selection;
mod shoal_safe;
mod spikes;
mod stopping;
mod survey;
#[cfg(test)]
mod tests;
mod uncertainty;
mod validation;
mod warnings;
mod wqisa;

use std::borrow::Cow;

pub use self::choices::{Directions, IhoOrder, Method, Strategy};
pub(crate) use self::cross_validation::Folds;
pub(crate) use self::guides::{GuideReport, Miss};
pub use self::lines::LineOffset;
pub(crate) use self::lines::levelled;
pub use self::options::FitOptions;
use self::prepared::Prepared;
pub(crate) use self::report::Warning;
pub use self::report::{HeldOut, Level, Report, Solver, UncertaintyReport};
pub(crate) use self::survey::Survey;
use self::validation::Validated;
pub use self::wqisa::Weight;
use crate::geo::strays;
use crate::heights::model::Traces;
use crate::report::RunRecord;
use crate::stopwatch::Stopwatch;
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
    /// The points that were left out because they lie outside the shoreline.
    pub on_land: Cloud,
}

/// Fits a height field to the cloud. The same points and options give the same model on any number of threads.
///
/// If the cloud has [survey lines](Cloud::with_lines), an offset for each is found and removed.
///
/// # Errors
/// If an option makes no sense, the points span no area, the GPU fails, or the work is cancelled.
pub fn fit(
    cloud: &Cloud,
    options: &FitOptions,
    backend: &Backend,
    mut progress: impl FnMut(Progress),
) -> Result<Fit> {
    fit_whole(Cow::Borrowed(cloud), options, backend, &mut progress)
}

/// As [`fit`], but frees the points as soon as it can. A fit of a large cloud then peaks a fifth lower.
///
/// # Errors
/// As [`fit`].
pub fn fit_owned(
    cloud: Cloud,
    options: &FitOptions,
    backend: &Backend,
    mut progress: impl FnMut(Progress),
) -> Result<Fit> {
    fit_whole(Cow::Owned(cloud), options, backend, &mut progress)
}

fn fit_whole(
    cloud: Cow<Cloud>,
    asked: &FitOptions,
    backend: &Backend,
    progress: &mut dyn FnMut(Progress),
) -> Result<Fit> {
    let mut clock = Stopwatch::start();
    let (given, rows_skipped) = (cloud.points.len(), cloud.skipped);
    let (left_out, columns) = (cloud.left_out, cloud.columns());
    memory::require_for_points(asked, given)?;
    asked.check()?;
    let disagreement = lines::disagreement(&cloud, asked.region, backend.cancel())?;
    let (cloud, lines) = levelled(cloud, asked.region, backend.cancel())?;
    clock.lap("lines");
    let mut prepared = Prepared::new(cloud, asked, backend.cancel(), &mut clock)?;
    validation::check(&prepared)?;
    let spikes = prepared.survey.cloud.subset(&prepared.survey.spike_rows());
    let gross_spikes = prepared.survey.gross_spikes()?;
    let strays = strays(&prepared.survey.cloud.points, prepared.survey.region);
    let Survey { guides, cloud, region, .. } = &prepared.survey;
    let on_land = guides.as_ref().map(|guides| guides.on_land.clone()).unwrap_or_default();
    let guides = guides.as_ref().map(|guides| guides.report(cloud, *region)).unwrap_or_default();
    clock.lap("spikes");
    if !validation::needs_points(&prepared) {
        prepared.survey.forget_points();
    }

    let (mut outcome, gpu) = prepared.run(backend, &mut clock, progress)?;
    let Validated { held_out, expected_rmse, calibrated } =
        validation::of(&mut prepared, &outcome, backend, &mut clock)?;
    outcome.held_out = held_out;
    let cancel = backend.cancel();
    cancel.check()?;

    let Prepared { survey, options, candidates, .. } = &prepared;
    let warnings = warnings::about(survey, options, &outcome, &gross_spikes);
    let RunRecord { backend, adapter, gpu, seconds } = RunRecord::new(gpu).timed_by(clock);
    let mut report = Report {
        expected_rmse,
        uncertainty: None,
        lines,
        lake: None,
        guides,
        disagreement,
        shoal_safe: options.shoal_safe,
        smoothing: outcome.smoothing,
        tension: outcome.tension,
        solver: outcome.levels.last().map(|level| level.solver),
        warnings,
        gross_spikes,
        grid: None,
        height_range: survey.height_range(),
        method: options.method,
        candidates: candidates.clone(),
        parameters: outcome.parameters,
        backend,
        adapter,
        coefficients: outcome.surface.coefficients(),
        tolerance: options.tolerance,
        tolerance_per_depth: options.tolerance_per_depth,
        accuracy: outcome.accuracy,
        points_outside_region: given - survey.extent.count - on_land.points.len(),
        points_on_land: options.shoreline.as_ref().map(|_| on_land.points.len()),
        rows_skipped,
        left_out,
        columns,
        strays,
        spikes: options.robust.then_some(spikes.points.len()),
        key_points: survey.key_points.len(),
        noise: outcome.noise,
        validation: outcome.held_out,
        stop_reason: outcome.stop_reason,
        levels: outcome.levels,
        seconds,
        gpu,
    };
    let guides = prepared.survey.guides.take();
    let mut model = prepared.model(outcome.surface, outcome.accuracy);
    if let Some(guides) = guides {
        let cpu = Backend::cpu().with_cancel(cancel);
        [report.guides.shoreline, report.guides.breaklines] =
            guides.misses(&model, report.height_range, &cpu)?;
        report.lake = guides.shore().map(|shore| model.measure_lake(shore, &cpu)).transpose()?;
        (model.header.lake, model.traces) = (report.lake, Traces::new(&guides.banks, &guides.breaks));
    }
    model.header.held_out_rmse = expected_rmse.or(held_out.map(|held_out| held_out.accuracy.rmse));
    model.header.line_offsets = report.lines.iter().map(|line| (line.name.clone(), line.offset)).collect();
    report.uncertainty = calibrated.map(|calibrated| calibrated.attach_to(&mut model, cancel)).transpose()?;
    Ok(Fit { model, report, spikes, on_land })
}
