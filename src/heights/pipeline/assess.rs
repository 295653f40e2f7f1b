//! The fit of one part, with what it learns of its error on new points.
//!
//! The split that was asked for gives the report's `validation`. The expected error and the uncertainty
//! always come from matched folds, since no other split has points as far from the data as the map has.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::refit::held_out_error;
use super::solve::{Solved, header, solve};
use crate::geo::{Extent, strays};
use crate::heights::constraints::guides::Guides;
use crate::heights::methods::{Monitor, Outcome};
use crate::heights::options::{Recipe, Scoring, ValidationPlan};
use crate::heights::report::Misfit;
use crate::heights::survey::Part;
use crate::heights::uncertainty::{Calibrated, calibrated};
use crate::heights::validation::holdout::{Holdout, Misses};
use crate::heights::validation::{Folds, checked_fold_count};
use crate::{
    Accuracy, Backend, Cloud, ErrorKind, GpuTraffic, HeldOut, Level, Model, Result, StopReason,
    UncertaintyReport, Validation,
};

pub(crate) struct PartFit {
    pub model: Model,
    pub figures: Figures,
    /// The points that a robust fit took for spikes, and their rows in the part's cloud.
    pub spikes: Cloud,
    pub spike_rows: Vec<usize>,
    pub guides: Option<Guides>,
    pub extent: Extent,
    /// The warning of a few far points.
    pub strays: Option<String>,
}

/// What the fit of a part tells. The figures of several parts pool into one. The fields are those of a
/// [`Report`](crate::Report).
#[derive(Serialize, Deserialize)]
pub(crate) struct Figures {
    pub accuracy: Accuracy,
    pub levels: Vec<Level>,
    pub stop_reason: StopReason,
    pub noise: Option<f64>,
    pub smoothing: Option<f64>,
    pub tension: Option<f64>,
    #[serde(skip)]
    pub parameters: BTreeMap<&'static str, serde_json::Value>,
    pub validation: Option<HeldOut>,
    pub expected_rmse: Option<f64>,
    pub uncertainty: Option<UncertaintyReport>,
    pub height_range: [f64; 2],
    pub gross_spikes: Vec<[f64; 3]>,
    /// Those that a shoal-safe surface was lifted over.
    pub covered_spikes: Vec<[f64; 3]>,
    pub misfit: Option<Misfit>,
    pub adapter: Option<String>,
    #[serde(skip)]
    pub gpu: Option<GpuTraffic>,
}

pub(crate) fn fit_part(
    mut part: Part,
    recipe: &Recipe,
    backend: &Backend,
    monitor: &mut Monitor,
) -> Result<PartFit> {
    // Too many folds are refused before the long work starts.
    if recipe.validation.scoring == Scoring::Refit {
        checked_fold_count(recipe.validation.asked, part.used_count())?;
    }
    let (spike_rows, gross_spikes) = (part.spike_rows(), part.gross_spikes()?);
    let (spikes, strays) = (part.cloud.subset(&spike_rows), strays(&part.cloud.points, part.region));
    monitor.lap("spikes");

    let Solved { outcome, holdout, gpu } = solve(&mut part, recipe, backend, monitor)?;
    let Validated { validation, expected_rmse, calibrated } =
        validate(&part, recipe, (&outcome, holdout), backend, monitor)?;
    part.cancel.check()?;

    let Outcome { surface, accuracy, levels, stop_reason, noise, smoothing, tension, parameters, .. } =
        outcome;
    let (height_range, header) =
        (part.height_range(), header(part.region, &part.cloud.reference, recipe, accuracy));
    let mut model = Model::new(header, part.footprint, surface);
    let (adapter, gpu) = gpu.map(|(adapter, traffic)| (adapter.to_string(), traffic)).unzip();
    let figures = Figures {
        accuracy,
        levels,
        stop_reason,
        noise,
        smoothing,
        tension,
        parameters,
        validation,
        expected_rmse,
        uncertainty: calibrated
            .map(|calibrated| calibrated.attach_to(&mut model, part.cancel))
            .transpose()?,
        height_range,
        gross_spikes,
        covered_spikes: outcome.covered_spikes,
        misfit: outcome.misfit,
        adapter,
        gpu,
    };
    Ok(PartFit { model, figures, spikes, spike_rows, guides: part.guides, extent: part.extent, strays })
}

#[derive(Default)]
struct Validated {
    validation: Option<HeldOut>,
    expected_rmse: Option<f64>,
    calibrated: Option<Calibrated>,
}

fn validate(
    part: &Part,
    recipe: &Recipe,
    (outcome, own): (&Outcome, Holdout),
    backend: &Backend,
    monitor: &mut Monitor,
) -> Result<Validated> {
    let ValidationPlan { asked, scoring, .. } = recipe.validation;
    if scoring == Scoring::None {
        return Ok(Validated::default());
    }
    let holdout = match own {
        Holdout { split: Validation::Matched, .. } => own,
        Holdout { frame, .. } => Holdout::new(part, &frame, Validation::Matched, recipe.seed),
    };
    let by_method = outcome.held_out.zip(outcome.misses.clone());
    let matched = match by_method.map_or_else(|| by_refits(part, recipe, &holdout, backend), Ok) {
        // A few points may carry a surface, and be too few once some are held out.
        Err(error)
            if error.kind() == ErrorKind::Points && scoring != (Scoring::Matched { is_required: true }) =>
        {
            None
        }
        matched => Some(matched?),
    };
    let validation = match scoring {
        Scoring::Refit => Some(held_out_error(&Folds::new(part, asked, recipe.seed)?, recipe, backend)?.0),
        Scoring::Own => outcome.held_out,
        _ => outcome.held_out.or(matched.as_ref().map(|&(held_out, _)| held_out)),
    };
    monitor.lap("validation");
    let Some((matched, misses)) = matched else {
        return Ok(Validated { validation, ..Validated::default() });
    };
    let calibrated = calibrated(part, holdout, &misses, outcome.surface.coefficients())?;
    monitor.lap("uncertainty");
    Ok(Validated { validation, expected_rmse: Some(matched.accuracy.rmse), calibrated })
}

fn by_refits(
    part: &Part,
    recipe: &Recipe,
    holdout: &Holdout,
    backend: &Backend,
) -> Result<(HeldOut, Misses)> {
    let folds = Folds::of(part, holdout)?;
    let (held_out, residuals) = held_out_error(&folds, recipe, backend)?;
    let rows = |fold: usize| folds.held_out_rows(fold).iter().map(|&(row, _)| row);
    let by_fold = residuals.into_iter().enumerate().map(|(fold, own)| rows(fold).zip(own));
    Ok((held_out, holdout.misses(&part.cloud, by_fold)))
}
