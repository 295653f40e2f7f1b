//! The training, validation and test sets.

use super::lattice::Lattice;
use crate::assess::{Split, deal_into_folds};
use crate::geo::position;
use crate::heights::fit::cross_validation::checked_fold_count;
use crate::random::Random;
use crate::{Error, FitOptions, Result, Validation};

/// Up to this many points, validation is leave-one-out.
const MOST_FOR_LEAVE_ONE_OUT: usize = 50;
/// Up to this many, it has ten folds.
const MOST_FOR_FOLDS: usize = 5000;
/// More held-out points would cost time, and change no choice.
const MOST_HELD_OUT: usize = 20_000;
/// Each fold keeps an index of its own.
const MOST_INDEXED: usize = 100_000_000;

pub(super) struct Partition {
    /// The rows that each fold trains on, and those that it is scored on.
    pub folds: Vec<[Vec<usize>; 2]>,
    /// Without these, the validation error has to stand for the test error.
    pub test: Vec<usize>,
    pub split: Validation,
}

impl Partition {
    /// With nothing held out, a fit is scored on its own points.
    pub fn none(rows: &[usize]) -> Self {
        let scored = rows.iter().copied().step_by(rows.len().div_ceil(MOST_HELD_OUT)).collect();
        Self { folds: vec![[rows.to_vec(), scored]], test: Vec::new(), split: Validation::None }
    }

    pub fn new(lattice: &Lattice, rows: &[usize], options: &FitOptions) -> Result<Self> {
        let split = match options.validation {
            Validation::Auto | Validation::None if rows.len() <= MOST_FOR_LEAVE_ONE_OUT => {
                Validation::LeaveOneOut
            }
            Validation::Auto | Validation::None if rows.len() <= MOST_FOR_FOLDS => Validation::KFold(10),
            given => given,
        };
        let Some(count) = checked_fold_count(split, rows.len())? else {
            return Self::in_three(lattice, rows, split, options.seed);
        };
        if count * rows.len() > MOST_INDEXED {
            return Err(Error::option(
                format!("{count} folds of {} points are too many for wqisa", rows.len()),
                "use [[validate=holdout]]",
            ));
        }
        let with_training = |held: Vec<usize>| {
            [rows.iter().copied().filter(|row| held.binary_search(row).is_err()).collect(), held]
        };
        Ok(Self {
            folds: deal_into_folds(rows, lattice.survey.first_twins(), count, options.seed)
                .into_iter()
                .map(with_training)
                .collect(),
            test: Vec::new(),
            split,
        })
    }

    fn in_three(lattice: &Lattice, rows: &[usize], validation: Validation, seed: u64) -> Result<Self> {
        let [(for_test, split), (for_validation, _)] =
            [seed, !seed].map(|seed| lattice.survey.split(validation, seed));
        let scored_share = 10.0 * MOST_HELD_OUT as f64 / rows.len() as f64;
        let (mut training, mut held_out) = (Vec::with_capacity(rows.len()), [Vec::new(), Vec::new()]);
        let first_twins = lattice.survey.first_twins();
        for &row in rows {
            let (at, twin) = (position(&lattice.survey.cloud.points[row]), first_twins[row] as usize);
            match [for_test, for_validation].iter().position(|split| split.holds_out(twin, at)) {
                Some(set) if Random::stream(seed.wrapping_add(1), twin as u64).uniform() < scored_share => {
                    held_out[set].push(row)
                }
                // A block stays empty, even where it is not scored.
                Some(_) if matches!(for_test, Split::Blocks { .. }) => {}
                _ => training.push(row),
            }
        }
        let [test, scored] = held_out;
        if training.is_empty() || scored.is_empty() || test.is_empty() {
            let cause = format!("the split leaves one of its three sets of the {} points empty", rows.len());
            return Err(Error::option(cause, "use [[validate=loo]]"));
        }
        Ok(Self { folds: vec![[training, scored]], test, split })
    }
}
