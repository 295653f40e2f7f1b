//! The fit of a survey that is in memory, from its cloud to its model and its report.

use std::borrow::Cow;

use super::lines::{self, levelled};
use super::prepared::Prepared;
use super::survey::Survey;
use super::validation::{self, Validated};
use super::{memory, warnings};
use crate::base::stopwatch::Stopwatch;
use crate::geo::strays;
use crate::report::RunRecord;
use crate::{Backend, Cloud, FitOptions, Model, Progress, Report, Result};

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

/// As [`fit`], but frees the points as soon as it can.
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
        warnings: Vec::new(),
        of_reading: Vec::new(),
        covered_spikes: outcome.covered_spikes,
        tiles: 1,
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
    report.warnings = warnings::about(survey, options, &report, report.covered_spikes.len());
    let guides = prepared.survey.guides.take();
    let mut model = prepared.model(outcome.surface, outcome.accuracy);
    guides
        .iter()
        .try_for_each(|guides| guides.measure(&mut model, &mut report.guides, report.height_range, cancel))?;
    report.lake = model.lake();
    model.header.held_out_rmse = expected_rmse.or(held_out.map(|held_out| held_out.accuracy.rmse));
    model.header.line_offsets = report.lines.iter().map(|line| (line.name.clone(), line.offset)).collect();
    report.uncertainty = calibrated.map(|calibrated| calibrated.attach_to(&mut model, cancel)).transpose()?;
    Ok(Fit { model, report, spikes, on_land })
}
