//! The training, validation and test sets.

use crate::heights::fit::cross_validation::Folds;
use crate::heights::fit::survey::Survey;
use crate::{Error, FitOptions, Result, Validation};

/// More scored points would cost time, and change no choice.
const MOST_SCORED: usize = 20_000;
/// Each fold keeps an index of its own.
const MOST_INDEXED: usize = 100_000_000;

/// Rows, each with how much it counts.
pub(super) type Scored = Vec<(usize, f32)>;

pub(super) struct Partition {
    /// The rows that each fold trains on, and those that it is scored on.
    pub folds: Vec<(Vec<usize>, Scored)>,
    /// Without these, the validation error has to stand for the test error.
    pub test: Scored,
    pub split: Validation,
}

impl Partition {
    /// With nothing held out, a fit is scored on its own points.
    pub fn none(rows: &[usize]) -> Self {
        let scored = thinned(rows).map(|row| (row, 1.0)).collect();
        Self { folds: vec![(rows.to_vec(), scored)], test: Vec::new(), split: Validation::None }
    }

    pub fn new(survey: &Survey, points: usize, options: &FitOptions) -> Result<Self> {
        let folds = match options.validation {
            // Of three points, none can be spared for a disc.
            Validation::Auto | Validation::None => Folds::new(survey, Validation::Matched, options.seed)
                .or_else(|_| Folds::new(survey, Validation::KFold(points.min(10)), options.seed)),
            given => Folds::new(survey, given, options.seed),
        }?;
        if folds.count() * points > MOST_INDEXED.max(points) {
            return Err(Error::option(
                format!("{} folds of {points} points are too many for wqisa", folds.count()),
                "use [[validate=holdout]]",
            ));
        }
        let sets = |fold: usize| (folds.training_rows(fold), thinned(folds.held_out_rows(fold)).collect());
        let partition =
            Self { folds: (0..folds.count()).map(sets).collect(), test: Vec::new(), split: folds.split };
        match folds.split {
            Validation::Holdout | Validation::Blocks(_) => {
                partition.with_test_set(&Folds::new(survey, folds.split, !options.seed)?, points)
            }
            _ => Ok(partition),
        }
    }

    /// The paper's three sets: the held-out points become the test set, and `other` draws those that are scored.
    fn with_test_set(mut self, other: &Folds, points: usize) -> Result<Self> {
        let (training, scored) = &mut self.folds[0];
        let mut drawn = other.held_out_rows(0).to_vec();
        drawn.retain(|(row, _)| training.binary_search(row).is_ok());
        training.retain(|row| drawn.binary_search_by_key(row, |held| held.0).is_err());
        self.test = std::mem::replace(scored, thinned(&drawn).collect());
        if training.is_empty() || scored.is_empty() {
            let cause = format!("the split leaves one of its three sets of the {points} points empty");
            return Err(Error::option(cause, "use [[validate=loo]]"));
        }
        Ok(self)
    }
}

fn thinned<T: Copy>(all: &[T]) -> impl Iterator<Item = T> {
    all.iter().copied().step_by(all.len().div_ceil(MOST_SCORED).max(1))
}
