//! What a whole fit learns of its error on new points.
//!
//! The split that was asked for gives the report's `validation`. The expected error and the uncertainty
//! always come from matched folds, since no other split has points as far from the data as the map has.

use super::cross_validation::{Folds, checked_fold_count};
use super::holdout::{Holdout, Misses};
use super::outcome::Outcome;
use super::prepared::Prepared;
use super::uncertainty::{Calibrated, calibrated};
use crate::base::stopwatch::Stopwatch;
use crate::{Backend, ErrorKind, HeldOut, Result, Validation};

#[derive(Default)]
pub(super) struct Validated {
    pub held_out: Option<HeldOut>,
    pub expected_rmse: Option<f64>,
    pub calibrated: Option<Calibrated>,
}

/// Refuses too many folds before the long work starts.
pub(super) fn check(Prepared { survey, options, .. }: &Prepared) -> Result<()> {
    if !options.validates_itself() {
        checked_fold_count(options.validation, survey.used_count())?;
    }
    Ok(())
}

/// Whether the method or further fits read the points once the samples are sorted.
pub(super) fn needs_points(Prepared { survey, options, holdout, .. }: &Prepared) -> bool {
    let fits_folds =
        !options.validates_itself() || (options.validates() && holdout.split != Validation::Matched);
    fits_folds || !options.method.is_on_lattice() || !survey.key_points.is_empty() || options.shoal_safe
}

/// The samples are used up.
pub(super) fn of(
    prepared: &mut Prepared,
    outcome: &Outcome,
    backend: &Backend,
    clock: &mut Stopwatch,
) -> Result<Validated> {
    let Prepared { survey, options, holdout, .. } = &*prepared;
    if !options.validates() {
        return Ok(Validated::default());
    }
    let further = (holdout.split != Validation::Matched)
        .then(|| Holdout::new(survey, &holdout.frame, Validation::Matched, options.seed));
    let holdout = further.as_ref().unwrap_or(holdout);
    let is_asked_for = options.validation == Validation::Matched && !options.validates_itself();
    let own = outcome.held_out.zip(outcome.misses.clone());
    let matched = match own.map_or_else(|| by_whole_fits(prepared, holdout, backend), Ok) {
        // A few points may carry a surface, and be too few once some are held out.
        Err(error) if error.kind() == ErrorKind::Points && !is_asked_for => None,
        matched => Some(matched?),
    };
    let held_out = match options.validation {
        Validation::Auto | Validation::Matched => {
            outcome.held_out.or(matched.as_ref().map(|&(held_out, _)| held_out))
        }
        _ if options.validates_itself() => outcome.held_out,
        given => {
            let folds = Folds::new(survey, given, options.seed)?;
            Some(folds.score(&folds.residuals(options, backend)?, options))
        }
    };
    clock.lap("validation");
    let Some((matched, misses)) = matched else { return Ok(Validated { held_out, ..Validated::default() }) };

    let own = Holdout { folds: std::mem::take(&mut prepared.holdout.folds), ..prepared.holdout };
    let calibrated =
        calibrated(&prepared.survey, further.unwrap_or(own), &misses, outcome.surface.coefficients())?;
    clock.lap("uncertainty");
    Ok(Validated { held_out, expected_rmse: Some(matched.accuracy.rmse), calibrated })
}

fn by_whole_fits(prepared: &Prepared, holdout: &Holdout, backend: &Backend) -> Result<(HeldOut, Misses)> {
    let Prepared { survey, options, .. } = prepared;
    let folds = Folds::of(survey, holdout)?;
    let residuals = folds.residuals(options, backend)?;
    let rows = |fold: usize| folds.held_out_rows(fold).iter().map(|&(row, _)| row);
    let by_fold = residuals.iter().enumerate().map(|(fold, own)| rows(fold).zip(own.iter().copied()));
    Ok((folds.score(&residuals, options), holdout.misses(&survey.cloud, by_fold)))
}
