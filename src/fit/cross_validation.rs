//! The error on new points, from whole fits that never saw them.

use super::survey::Survey;
use crate::assess::deal_into_folds;
use crate::cloud::position;
use crate::{Accuracy, Backend, Error, FitOptions, HeldOut, Result, Validation};

/// Each fold is a whole fit.
const MOST_FOLDS: usize = 2000;

/// The rows that each extra fit holds out. There are none where the fit's own split is all that is asked for.
pub(super) fn folds(survey: &Survey, options: &FitOptions) -> Result<Vec<Vec<usize>>> {
    let fold_count = match options.validation {
        Validation::KFold(count) => Some(count),
        Validation::LeaveOneOut => None,
        Validation::Holdout | Validation::Blocks(_) if !options.selects_on_held_out() => {
            return single_fold(survey, options);
        }
        _ => return Ok(Vec::new()),
    };
    let rows = survey.used_rows();
    match fold_count.unwrap_or(rows.len()) {
        count if count > rows.len() => Err(Error::option(
            format!("{count} folds are more than the {} points", rows.len()),
            "give fewer, or use --validate loo",
        )),
        count if count > MOST_FOLDS => Err(Error::option(
            format!("validation would take {count} fits, and the limit is {MOST_FOLDS}"),
            "use --validate kfold:10",
        )),
        count => Ok(deal_into_folds(&rows, count, options.seed)),
    }
}

fn single_fold(survey: &Survey, options: &FitOptions) -> Result<Vec<Vec<usize>>> {
    let (split, _) = survey.split(options.validation, options.seed);
    let mut rows = survey.used_rows();
    let total = rows.len();
    rows.retain(|&row| split.holds_out(row, position(&survey.cloud.points[row])));
    if rows.is_empty() || rows.len() > total / 2 {
        let cause = format!("the split holds out {} of the {total} points", rows.len());
        return Err(Error::option(cause, "use smaller blocks, another --seed, or --validate loo"));
    }
    Ok(vec![rows])
}

pub(super) fn held_out_error(
    survey: &Survey,
    folds: &[Vec<usize>],
    options: &FitOptions,
    backend: &Backend,
) -> Result<HeldOut> {
    let inner = FitOptions {
        validation: Validation::Auto,
        robust: false,
        region: Some(survey.region),
        ..options.clone()
    };
    let (rows, mut accuracy) = (survey.used_rows(), Accuracy::default());
    for fold in folds {
        let others: Vec<usize> =
            rows.iter().copied().filter(|row| fold.binary_search(row).is_err()).collect();
        let model = super::fit_reporting(&survey.cloud.subset(&others), &inner, backend, &mut |_| ())?.model;
        let residuals = model.residuals(&survey.cloud.subset(fold), backend)?;
        accuracy = accuracy.pooled(Accuracy::of(residuals.into_iter(), options.tolerance));
    }
    let is_single = matches!(options.validation, Validation::Blocks(_));
    let split = if is_single { survey.split(options.validation, options.seed).1 } else { options.validation };
    Ok(HeldOut { split, accuracy })
}
