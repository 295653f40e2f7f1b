//! The error on new points, from whole fits that never saw them.

use std::borrow::Cow;

use super::holdout::Holdout;
use super::prepared::Prepared;
use super::survey::Survey;
use crate::assess::deal_into_folds;
use crate::base::stopwatch::Stopwatch;
use crate::{Accuracy, Backend, Cloud, Error, FitOptions, HeldOut, Method, Model, Result, Validation};

/// Each fold is a whole fit.
const MOST_FOLDS: usize = 2000;

/// Sets of points to hold out, one at a time.
pub(crate) struct Folds<'a> {
    survey: &'a Survey<'a>,
    rows: Vec<usize>,
    /// The rows of each in rising order, with how much each counts.
    held_out: Vec<Vec<(usize, f32)>>,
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
        let Some(count) = checked_fold_count(validation, survey.used_count())? else {
            return Self::of(
                survey,
                &Holdout::new(survey, &survey.frame(&FitOptions::default()), validation, seed),
            );
        };
        let rows = survey.used_rows();
        let alike = |fold: Vec<usize>| fold.into_iter().map(|row| (row, 1.0)).collect();
        let held_out =
            deal_into_folds(&rows, survey.first_twins(), count, seed).into_iter().map(alike).collect();
        Ok(Self { survey, rows, held_out, split: validation })
    }

    /// One fold, which holds nothing out.
    pub fn whole(survey: &'a Survey) -> Self {
        Self { survey, rows: survey.used_rows(), held_out: vec![Vec::new()], split: Validation::None }
    }

    pub(super) fn of(survey: &'a Survey, holdout: &Holdout) -> Result<Self> {
        let rows = survey.used_rows();
        if holdout.split == Validation::None {
            let cause = format!("the split holds out none of the {} points, or too many", rows.len());
            return Err(Error::points(cause, "use smaller blocks, another [[seed]], or [[validate=loo]]"));
        }
        let held_out =
            holdout.folds.iter().map(|fold| holdout.held_rows(fold, &survey.cloud, &rows)).collect();
        Ok(Self { survey, rows, held_out, split: holdout.split })
    }

    pub fn count(&self) -> usize {
        self.held_out.len()
    }

    /// A fold's points, and how much each counts.
    pub fn held_out(&self, fold: usize) -> (Cloud, Vec<f32>) {
        let (rows, weights): (Vec<usize>, Vec<f32>) = self.held_out_rows(fold).iter().copied().unzip();
        (self.survey.cloud.subset(&rows), weights)
    }

    pub(super) fn held_out_rows(&self, fold: usize) -> &[(usize, f32)] {
        &self.held_out[fold]
    }

    pub(super) fn training_rows(&self, fold: usize) -> Vec<usize> {
        let mut held_out = self.held_out[fold].iter().peekable();
        self.rows.iter().copied().filter(|&row| held_out.next_if(|held| held.0 == row).is_none()).collect()
    }

    /// The model of all points that the fold does not hold out.
    pub fn fit(&self, fold: usize, options: &FitOptions, backend: &Backend) -> Result<Model> {
        let guides = self.survey.guides.as_ref();
        let options = FitOptions {
            shoreline: guides.and_then(|guides| guides.shoreline.clone()),
            breaklines: guides.and_then(|guides| guides.breaklines.clone()),
            validation: if options.method.is_radial() { Validation::None } else { Validation::Auto },
            // The spikes are out already, and only wQISA has a filter besides.
            robust: options.robust && options.method == Method::Wqisa,
            region: Some(self.survey.region),
            ..options.clone()
        };
        let (cloud, clock) = (self.survey.cloud.subset(&self.training_rows(fold)), &mut Stopwatch::start());
        let prepared = Prepared::new(Cow::Owned(cloud), &options, backend.cancel(), clock)?;
        let (outcome, _) = prepared.run(backend, clock, &mut |_| ())?;
        Ok(prepared.model(outcome.surface, outcome.accuracy))
    }

    /// For each fold, the residuals of its held-out rows from the model of the others.
    pub(super) fn residuals(&self, options: &FitOptions, backend: &Backend) -> Result<Vec<Vec<f64>>> {
        let of_fold = |fold| self.fit(fold, options, backend)?.residuals(&self.held_out(fold).0, backend);
        (0..self.count()).map(of_fold).collect()
    }

    /// The error that those residuals make.
    pub(super) fn score(&self, residuals: &[Vec<f64>], options: &FitOptions) -> HeldOut {
        let held_out = self.held_out.iter().flatten();
        let heights = held_out.clone().map(|&(row, _)| self.survey.cloud.points[row][2]);
        let misses: Vec<_> = held_out.map(|&(_, weight)| weight).zip(residuals.concat()).collect();
        HeldOut { split: self.split, accuracy: Accuracy::weighted(&misses, heights, options.allowance()) }
    }
}
