//! Sets of points to hold out, one at a time, for fits that never see them.

use std::borrow::Cow;

use super::holdout::Holdout;
use crate::assess::deal_into_folds;
use crate::compute::Tolerance;
use crate::heights::survey::Part;
use crate::{Accuracy, Cloud, Error, FitOptions, HeldOut, Result, Validation};

/// Each fold is a whole fit.
const MOST_FOLDS: usize = 2000;

pub(crate) struct Folds<'a> {
    part: &'a Part<'a>,
    rows: Vec<usize>,
    /// The rows of each in rising order, with how much each counts.
    held_out: Vec<Vec<(usize, f32)>>,
    /// With its defaults filled in.
    pub split: Validation,
}

/// How many folds a way of validating has, unless it is a single split.
pub(crate) fn checked_fold_count(validation: Validation, points: usize) -> Result<Option<usize>> {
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
    pub fn new(part: &'a Part, validation: Validation, seed: u64) -> Result<Self> {
        let Some(count) = checked_fold_count(validation, part.used_count())? else {
            return Self::of(
                part,
                &Holdout::new(part, &part.frame(&FitOptions::default().mesh()), validation, seed),
            );
        };
        let rows = part.used_rows();
        let alike = |fold: Vec<usize>| fold.into_iter().map(|row| (row, 1.0)).collect();
        let held_out =
            deal_into_folds(&rows, part.first_twins(), count, seed).into_iter().map(alike).collect();
        Ok(Self { part, rows, held_out, split: validation })
    }

    /// One fold, which holds nothing out.
    pub fn whole(part: &'a Part) -> Self {
        Self { part, rows: part.used_rows(), held_out: vec![Vec::new()], split: Validation::None }
    }

    pub fn of(part: &'a Part, holdout: &Holdout) -> Result<Self> {
        let rows = part.used_rows();
        if holdout.split == Validation::None {
            let cause = format!("the split holds out none of the {} points, or too many", rows.len());
            return Err(Error::points(cause, "use smaller blocks, another [[seed]], or [[validate=loo]]"));
        }
        let held_out = holdout.folds.iter().map(|fold| holdout.held_rows(fold, &part.cloud, &rows)).collect();
        Ok(Self { part, rows, held_out, split: holdout.split })
    }

    pub fn count(&self) -> usize {
        self.held_out.len()
    }

    /// A fold's points, and how much each counts.
    pub fn held_out(&self, fold: usize) -> (Cloud, Vec<f32>) {
        let (rows, weights): (Vec<usize>, Vec<f32>) = self.held_out_rows(fold).iter().copied().unzip();
        (self.part.cloud.subset(&rows), weights)
    }

    pub fn held_out_rows(&self, fold: usize) -> &[(usize, f32)] {
        &self.held_out[fold]
    }

    /// All points that a fold does not hold out.
    pub fn training(&self, fold: usize, is_robust: bool) -> Result<Part<'a>> {
        let mut held_out = self.held_out[fold].iter().peekable();
        let rows = self.rows.iter().copied().filter(|&row| held_out.next_if(|held| held.0 == row).is_none());
        let cloud = self.part.cloud.subset(&Vec::from_iter(rows));
        Part::new(Cow::Owned(cloud), self.part.scope.clone(), is_robust, self.part.cancel)
    }

    /// The error that the residuals of each fold make.
    pub fn score(&self, residuals: &[Vec<f64>], tolerance: Option<Tolerance>) -> HeldOut {
        // A point that stands for none of the ground is no test.
        let counted =
            self.held_out.iter().flatten().zip(residuals.concat()).filter(|((_, weight), _)| *weight > 0.0);
        let (heights, misses): (Vec<f64>, Vec<_>) =
            counted.map(|(&(row, weight), miss)| (self.part.cloud.points[row][2], (weight, miss))).unzip();
        HeldOut { split: self.split, accuracy: Accuracy::weighted(&misses, heights.into_iter(), tolerance) }
    }
}
