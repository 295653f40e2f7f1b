//! The one place where a fit gets its report, and its model the record of its making.

use std::collections::BTreeMap;

use super::assess::PartFit;
use super::warnings;
use crate::heights::options::Recipe;
use crate::heights::report::GuideReport;
use crate::heights::survey::Survey;
use crate::{CancelToken, Cloud, FitOptions, Method, Model, Report, Result};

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

/// From the fit of the survey's one part, or of all its parts joined. The caller knows the times, and adds them.
pub(crate) fn assemble(
    Survey { reading, inside, land, key_points, lines, disagreement }: Survey,
    PartFit { mut model, figures, spikes, guides, extent, strays, .. }: PartFit,
    (asked, recipe): (&FitOptions, &Recipe),
    candidates: BTreeMap<Method, f64>,
    cancel: &CancelToken,
) -> Result<Fit> {
    let guides = match guides {
        Some(guides) => {
            guides.measure(&mut model, (&land.soundings, land.above_water), figures.height_range, cancel)?
        }
        None => GuideReport::default(),
    };
    let header = &mut model.header;
    header.held_out_rmse = figures.expected_rmse.or(figures.validation.map(|own| own.accuracy.rmse));
    header.line_offsets = lines.iter().map(|line| (line.name.clone(), line.offset)).collect();
    header.options = serde_json::to_value(asked).unwrap_or_default();
    let on_land = land.soundings;
    let mut report = Report {
        method: recipe.method,
        candidates,
        parameters: figures.parameters,
        backend: if figures.adapter.is_some() { "gpu" } else { "cpu" },
        adapter: figures.adapter,
        coefficients: model.coefficients(),
        tiles: model.tiles(),
        tolerance: model.header.tolerance,
        tolerance_per_depth: model.header.tolerance_per_depth,
        accuracy: figures.accuracy,
        points_outside_region: reading.points - inside - on_land.points.len(),
        points_on_land: asked.shoreline.as_ref().map(|_| on_land.points.len()),
        rows_skipped: reading.skipped,
        left_out: reading.left_out,
        columns: reading.columns,
        spikes: recipe.robust.then_some(spikes.points.len()),
        key_points,
        noise: figures.noise,
        expected_rmse: figures.expected_rmse,
        uncertainty: figures.uncertainty,
        lines,
        lake: model.lake(),
        guides,
        shoal_safe: recipe.shoal_safe,
        smoothing: figures.smoothing,
        tension: figures.tension,
        solver: figures.levels.last().map(|level| level.solver),
        validation: figures.validation,
        stop_reason: figures.stop_reason,
        levels: figures.levels,
        seconds: BTreeMap::new(),
        gpu: figures.gpu,
        grid: None,
        warnings: Vec::new(),
        of_reading: reading.warnings,
        covered_spikes: figures.covered_spikes.len(),
        gross_spikes: figures.gross_spikes,
        disagreement,
        misfit: figures.misfit,
        strays,
        height_range: figures.height_range,
    };
    report.warnings = warnings::about(&report, &model, &extent, asked);
    Ok(Fit { model, report, spikes, on_land })
}
