//! The error on new points, from whole fits that never saw them.

use super::survey::Survey;
use crate::assess::deal_into_folds;
use crate::geo::position;
use crate::{Accuracy, Backend, Cloud, Error, FitOptions, HeldOut, Method, Model, Result, Validation};

/// Each fold is a whole fit.
const MOST_FOLDS: usize = 2000;

/// Sets of points to hold out, one at a time.
pub(crate) struct Folds<'a> {
    survey: &'a Survey<'a>,
    rows: Vec<usize>,
    /// Each in rising order.
    held_out: Vec<Vec<usize>>,
    /// With its defaults filled in.
    pub split: Validation,
}

/// How many folds a way of validating has, unless it is a single split.
pub(super) fn checked_fold_count(validation: Validation, points: usize) -> Result<Option<usize>> {
    let count = match validation {
        Validation::KFold(count) => count,
        Validation::LeaveOneOut => points,
        _ => return Ok(None),
    };
    if count > points {
        Err(Error::option(
            format!("{count} folds are more than the {points} points"),
            "give fewer, or use [[validate=loo]]",
        ))
    } else if count > MOST_FOLDS {
        Err(Error::option(
            format!("validation would take {count} fits, and the limit is {MOST_FOLDS}"),
            "use [[validate=kfold:10]]",
        ))
    } else {
        Ok(Some(count))
    }
}

impl<'a> Folds<'a> {
    pub fn new(survey: &'a Survey, validation: Validation, seed: u64) -> Result<Self> {
        let (rows, first_twins) = (survey.used_rows(), survey.first_twins());
        if let Some(count) = checked_fold_count(validation, rows.len())? {
            return Ok(Self {
                survey,
                held_out: deal_into_folds(&rows, first_twins, count, seed),
                rows,
                split: validation,
            });
        }
        let (single, split) = survey.split(validation, seed);
        let is_held =
            |&row: &usize| single.holds_out(first_twins[row] as usize, position(&survey.cloud.points[row]));
        let held: Vec<usize> = rows.iter().copied().filter(is_held).collect();
        if held.is_empty() || held.len() > rows.len() / 2 {
            let cause = format!("the split holds out {} of the {} points", held.len(), rows.len());
            return Err(Error::option(cause, "use smaller blocks, another [[seed]], or [[validate=loo]]"));
        }
        Ok(Self { survey, rows, held_out: vec![held], split })
    }

    pub fn count(&self) -> usize {
        self.held_out.len()
    }

    pub fn held_out(&self, fold: usize) -> Cloud {
        self.survey.cloud.subset(&self.held_out[fold])
    }

    /// The model of all points that the fold does not hold out.
    pub fn fit(&self, fold: usize, options: &FitOptions, backend: &Backend) -> Result<Model> {
        let others: Vec<usize> =
            self.rows.iter().copied().filter(|row| self.held_out[fold].binary_search(row).is_err()).collect();
        let options = FitOptions {
            validation: match options.method {
                Method::Kriging | Method::Rbf => Validation::None,
                // The same fit as by default, without folds of its own.
                Method::Lr | Method::Ls | Method::Mba if options.tolerance.is_none() => Validation::Holdout,
                _ => Validation::Auto,
            },
            // The spikes are out already, and only wQISA has a filter besides.
            robust: options.robust && options.method == Method::Wqisa,
            region: Some(self.survey.region),
            ..options.clone()
        };
        Ok(super::fit_reporting(&self.survey.cloud.subset(&others), &options, backend, &mut |_| ())?.model)
    }

    pub(super) fn held_out_error(&self, options: &FitOptions, backend: &Backend) -> Result<HeldOut> {
        let mut accuracy = Accuracy::default();
        for fold in 0..self.count() {
            let points = self.held_out(fold);
            let residuals = self.fit(fold, options, backend)?.residuals(&points, backend)?;
            let heights = points.points.iter().map(|point| point[2]);
            accuracy = accuracy
                .pooled(Accuracy::at_heights(residuals.into_iter().zip(heights), options.allowance()));
        }
        Ok(HeldOut { split: self.split, accuracy })
    }
}
