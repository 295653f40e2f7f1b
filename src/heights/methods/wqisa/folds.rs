//! The training, validation and test sets.

use crate::compute::Exclusion;
use crate::heights::options::Recipe;
use crate::heights::survey::Part;
use crate::heights::validation::Folds;
use crate::heights::validation::holdout::Holdout;
use crate::{Error, Result, Validation};

/// More scored points would cost time, and change no choice.
const MOST_SCORED: usize = 20_000;

/// Rows, each with how much it counts.
pub(super) type Scored = Vec<(usize, f32)>;

pub(super) struct Fold {
    /// Covers the labels of the rows that it does not train on.
    pub exclusion: Exclusion,
    pub training_count: usize,
    pub scored: Scored,
}

pub(super) struct Partition {
    pub folds: Vec<Fold>,
    /// One for each row of the cloud.
    pub labels: Vec<u32>,
    /// Without these, the validation error has to stand for the test error.
    pub test: Scored,
    pub split: Validation,
}

impl Partition {
    /// With nothing held out, a fit is scored on its own points.
    pub fn none(part: &Part, rows: &[usize]) -> Self {
        let scored = thinned(rows).map(|row| (row, 1.0)).collect();
        Self {
            folds: vec![Fold { exclusion: Exclusion::NONE, training_count: rows.len(), scored }],
            labels: vec![0; part.cloud.points.len()],
            test: Vec::new(),
            split: Validation::None,
        }
    }

    pub fn new(part: &Part, holdout: &Holdout, rows: &[usize], recipe: &Recipe) -> Result<Self> {
        let points = rows.len();
        let sets = match recipe.validation.asked {
            // Of three points, none can be spared for a disc.
            Validation::Auto | Validation::None => Folds::of(part, holdout)
                .or_else(|_| Folds::new(part, Validation::KFold(points.min(10)), recipe.seed)),
            Validation::KFold(_) | Validation::LeaveOneOut => {
                Folds::new(part, recipe.validation.asked, recipe.seed)
            }
            Validation::Matched | Validation::Holdout | Validation::Blocks(_) => Folds::of(part, holdout),
        }?;
        let mut labels = vec![0; part.cloud.points.len()];
        let fold = |number: usize| {
            let (held_out, exclusion) = (sets.held_out_rows(number), exclusion(sets.split, number));
            held_out.iter().for_each(|&(row, _)| labels[row] |= exclusion.label);
            Fold { exclusion, training_count: points - held_out.len(), scored: thinned(held_out).collect() }
        };
        let folds = (0..sets.count()).map(fold).collect();
        let partition = Self { folds, labels, test: Vec::new(), split: sets.split };
        match sets.split {
            Validation::Holdout | Validation::Blocks(_) => {
                partition.with_test_set(&Folds::new(part, sets.split, !recipe.seed)?, points)
            }
            Validation::Matched if points > 10 * MOST_SCORED => Ok(partition.with_scouts(rows)),
            _ => Ok(partition),
        }
    }

    /// The discs of a large survey leave most rows and columns of cells untested, and so never refined. Rows
    /// from all over it show where the mesh is too coarse, and count nothing in the score.
    fn with_scouts(mut self, rows: &[usize]) -> Self {
        self.folds[0].scored.extend(thinned(rows).map(|row| (row, 0.0)));
        self
    }

    /// The paper's three sets: the held-out points become the test set, and `other` draws those that are scored.
    fn with_test_set(mut self, other: &Folds, points: usize) -> Result<Self> {
        let fold = &mut self.folds[0];
        let mut drawn = other.held_out_rows(0).to_vec();
        drawn.retain(|&(row, _)| std::mem::replace(&mut self.labels[row], fold.exclusion.label) == 0);
        fold.training_count -= drawn.len();
        self.test = std::mem::replace(&mut fold.scored, thinned(&drawn).collect());
        if fold.training_count == 0 || drawn.is_empty() {
            let cause = format!("the split leaves one of its three sets of the {points} points empty");
            return Err(Error::option(cause, "use [[validate=loo]]"));
        }
        Ok(self)
    }
}

/// Matched folds are few and overlap, so each has a bit of the label. Others are disjoint, and have a number.
fn exclusion(split: Validation, fold: usize) -> Exclusion {
    match split {
        Validation::Matched => Exclusion { mask: 1 << fold, label: 1 << fold },
        _ => Exclusion { mask: u32::MAX, label: fold as u32 + 1 },
    }
}

fn thinned<T: Copy>(all: &[T]) -> impl Iterator<Item = T> {
    all.iter().copied().step_by(all.len().div_ceil(MOST_SCORED).max(1))
}
