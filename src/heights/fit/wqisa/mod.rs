//! Weighted quasi-interpolant spline approximation (Raffo and Biasotti): each coefficient is a weighted
//! average of the heights around its knot average. Held-out points choose the weight and the mesh.

mod coefficients;
mod folds;
mod lattice;
mod refinement;
#[cfg(test)]
mod tests;
mod trial;
mod weight;

use self::folds::{Fold, Partition};
use self::lattice::Lattice;
use self::refinement::{Refined, refined};
use self::trial::{Score, Training, Trial};
use self::weight::Kind;
pub use self::weight::Weight;
use super::memory::require_for_mesh;
use super::outcome::{Outcome, Setting};
use crate::heights::model::Surface;
use crate::spline::{TensorAxis, TensorSurface};
use crate::{Accuracy, Error, HeldOut, Level, Progress, Result, Solver, StopReason, Validation};

/// As in the paper, unless more are asked for.
const USUAL_LEVELS: usize = 15;
const MOST_COEFFICIENTS_PER_POINT: usize = 16;
/// With no tolerance, a cell is split if its mean squared error is above this share of the whole's.
const THRESHOLD: f64 = 0.25;
/// A level's gain is 1 − MSE / (the best MSE so far), on held-out points. It is kept above this gain.
const LEAST_GAIN_TO_KEEP: f64 = 0.01;
/// A level with less gain counts as stalled.
const LEAST_GAIN_TO_GO_ON: f64 = 0.15;
/// With more scored points, weights that have a reach are only tried on the best mesh, and on this many.
const MOST_FOR_ALL_KINDS: usize = 2000;
/// The gain by which such a weight then takes the place of the best of the nearest neighbours.
const LEAST_GAIN_OF_RIVAL: f64 = 0.04;

pub(super) fn fit(setting: &mut Setting) -> Result<Outcome> {
    let (survey, options, stages) = (setting.survey, setting.options, setting.stages);
    let (lattice, rows) = (Lattice::new(survey, setting.holdout.frame), survey.used_rows());
    let runs_all_levels = options.validation == Validation::None && options.max_levels.is_some();
    let is_settled = runs_all_levels && options.weight.is_some_and(|weight| weight.value.is_some());
    let Partition { mut folds, labels, test, split } = if is_settled {
        Partition::none(survey, &rows)
    } else {
        Partition::new(survey, setting.holdout, &rows, options)?
    };
    folds.iter().try_for_each(|fold| check_neighbours(options.weight, fold.training_count, rows.len()))?;
    setting.clock.lap("validation");
    let index = stages.index(lattice.samples(&rows, &labels));
    drop(labels);
    setting.clock.lap("index");

    let training =
        Training { lattice: &lattice, index: &*index, filtered: options.robust, bounds: options.bounds() };
    let mut search = Search { setting, training, folds: &folds, runs_all_levels, levels: Vec::new() };
    let (axes, mut score, stop_reason) = search.run()?;
    let Search { levels, .. } = search;
    if !test.is_empty() {
        folds[0].scored = test;
        score = Trial::new(training, &folds, &axes, 1).score(score.weight, score.span)?;
    }
    let held_out = (options.validation != Validation::None)
        .then(|| HeldOut { split, accuracy: accuracy(setting, &folds, &score) });
    let misses = (split == Validation::Matched).then(|| {
        let mut scored = scored(&folds, &score);
        let by_fold = folds.iter().map(|fold| scored.by_ref().take(fold.scored.len()).collect::<Vec<_>>());
        setting.holdout.misses(&survey.cloud, by_fold)
    });
    setting.clock.lap("validation");

    let window = score.weight.window(lattice.step);
    let steps = coefficients::all(&lattice, &axes, &rows, &|places| {
        index.averages(places, window.as_slice(), options.robust, survey.cancel)
    })?;
    drop(index);
    let surface = Surface::Tensor(TensorSurface {
        axes,
        coefficients: lattice.frame.heights(&steps, options.bounds()),
    });
    setting.clock.lap("averages");
    let outcome = setting.measured(surface, &rows, stop_reason)?;
    Ok(Outcome {
        held_out,
        misses,
        levels,
        parameters: [("weight", score.weight.to_string().into())].into(),
        ..outcome
    })
}

fn check_neighbours(weight: Option<Weight>, training: usize, all: usize) -> Result<()> {
    match weight.filter(|weight| weight.kind.counts_neighbours() && weight.value > Some(training as f64)) {
        Some(weight) if training == all => Err(Error::option(
            format!("the weight {weight} needs more than the {all} points"),
            format!("give at most {all} neighbours"),
        )),
        Some(weight) => Err(Error::points(
            format!(
                "the weight {weight} needs more than the {training} of the {all} points that are not held out"
            ),
            format!("give at most {training} neighbours"),
        )),
        None => Ok(()),
    }
}

/// Each scored row with its residual.
fn scored<'a>(folds: &'a [Fold], score: &'a Score) -> impl Iterator<Item = (usize, f64)> + 'a {
    let rows = folds.iter().flat_map(|fold| &fold.scored).map(|&(row, _)| row);
    rows.zip(score.misses.iter().map(|&(_, residual)| residual))
}

fn accuracy(setting: &Setting, folds: &[Fold], score: &Score) -> Accuracy {
    let points = &setting.survey.cloud.points;
    let counted = scored(folds, score).zip(&score.misses).filter(|(_, miss)| miss.0 > 0.0);
    let (heights, misses): (Vec<f64>, Vec<_>) =
        counted.map(|((row, _), &miss)| (points[row][2], miss)).unzip();
    Accuracy::weighted(&misses, heights.into_iter(), setting.options.allowance())
}

/// The paper's Algorithm 1.
struct Search<'a, 'b> {
    setting: &'a mut Setting<'b>,
    training: Training<'a>,
    folds: &'a [Fold],
    runs_all_levels: bool,
    levels: Vec<Level>,
}

impl Search<'_, '_> {
    /// The best mesh, with the best weight on it.
    fn run(&mut self) -> Result<([TensorAxis; 2], Score, StopReason)> {
        let (options, frame) = (self.setting.options, self.training.lattice.frame);
        let mut axes = [0, 1].map(|axis| {
            TensorAxis::uniform(options.degree, frame.cells[axis] as usize, frame.region.size()[axis])
        });
        let mut score = self.level(&axes, 8.0)?;
        let (mut best, mut stalls, mut spent) = ((axes.clone(), score.clone()), 0, false);
        let stop_reason = loop {
            let patience = if dimension(&axes) < self.folds[0].training_count / 4 {
                2
            } else {
                usize::from(dimension(&axes) < 10_000)
            };
            if self.levels.len() > options.max_levels.unwrap_or(USUAL_LEVELS) {
                break StopReason::MaxLevels;
            } else if spent {
                break StopReason::MaxCoefficients;
            } else if stalls > patience && !self.runs_all_levels {
                break StopReason::HeldOutError;
            }
            (axes, spent) = match self.refined(&axes, &score) {
                Refined::Axes { axes, spends_budget } => (axes, spends_budget),
                Refined::NothingToSplit => break StopReason::NoImprovement,
                Refined::NoRoom => break StopReason::MaxCoefficients,
            };
            score = self.level(&axes, score.span)?;
            let gain = 1.0 - score.squared_error / best.1.squared_error;
            stalls = if gain > LEAST_GAIN_TO_GO_ON { 0 } else { stalls + 1 };
            if gain > LEAST_GAIN_TO_KEEP || self.runs_all_levels {
                best = (axes.clone(), score.clone());
            }
        };
        let (axes, score) = best;
        Ok((axes.clone(), self.among_all_kinds(&axes, score)?, stop_reason))
    }

    fn stride_for_all_kinds(&self) -> usize {
        self.folds.iter().map(|fold| fold.scored.len()).sum::<usize>().div_ceil(MOST_FOR_ALL_KINDS)
    }

    /// Tunes the weight on a mesh. `span` is the best of the mesh before.
    fn level(&mut self, axes: &[TensorAxis; 2], span: f64) -> Result<Score> {
        let size = self.levels.last().map_or(0, |level| level.coefficients);
        require_for_mesh(self.setting.options, 1, [size, dimension(axes)])?;
        let trial = Trial::new(self.training, self.folds, axes, 1);
        // A level halves the cells, and so about quarters the points to average.
        let widest = (span / 2.0).max(12.0);
        let score = match self.setting.options.weight {
            Some(weight) if weight.value.is_some() => trial.score(weight, span),
            Some(weight) => trial.best(&[weight.kind], widest),
            None if self.stride_for_all_kinds() == 1 => trial.best(&Kind::ALL, widest),
            None => trial.best(&[Kind::Knn, Kind::Idw], widest),
        }?;
        let (level, coefficients, accuracy) =
            (self.levels.len(), dimension(axes), accuracy(self.setting, self.folds, &score));
        (self.setting.progress)(Progress::Fitted { level, coefficients, rmse: accuracy.rmse });
        let held_out_rmse = (self.setting.options.validation != Validation::None).then_some(accuracy.rmse);
        self.levels.push(Level {
            level,
            coefficients,
            solver: Solver::Wqisa,
            iterations: 1,
            accuracy,
            held_out_rmse,
            weight: Some(score.weight),
        });
        Ok(score)
    }

    fn refined(&self, axes: &[TensorAxis; 2], score: &Score) -> Refined {
        let options = self.setting.options;
        let residuals = scored(self.folds, score).map(|(row, residual)| {
            let allowed =
                options.allowance().map_or(1.0, |tolerance| tolerance.at(self.training.lattice.height(row)));
            (self.training.lattice.offset(row), residual / allowed)
        });
        let rounding = (1e3 * self.training.lattice.frame.height_step).powi(2);
        let threshold =
            if options.tolerance.is_some() { 1.0 } else { (THRESHOLD * score.mean_square).max(rounding) };
        refined(
            axes,
            residuals,
            threshold,
            options.tensor_budget(MOST_COEFFICIENTS_PER_POINT * self.setting.survey.extent.count),
        )
    }

    fn among_all_kinds(&self, axes: &[TensorAxis; 2], score: Score) -> Result<Score> {
        let stride = self.stride_for_all_kinds();
        if self.setting.options.weight.is_some() || stride == 1 {
            return Ok(score);
        }
        let trial = |stride: usize| Trial::new(self.training, self.folds, axes, stride);
        let beats = |rival: &Score, held: &Score| {
            rival.squared_error < (1.0 - LEAST_GAIN_OF_RIVAL) * held.squared_error
        };
        // A rival that does not win on the points that it was tuned on is not worth scoring on all.
        let sample = trial(stride);
        let rival = sample.best(&Kind::ALL[2..], score.span.max(2.0))?;
        if !beats(&rival, &sample.score(score.weight, score.span)?) {
            return Ok(score);
        }
        let rival = trial(1).score(rival.weight, rival.span)?;
        Ok(if beats(&rival, &score) { rival } else { score })
    }
}

fn dimension([x, y]: &[TensorAxis; 2]) -> usize {
    x.dimension() * y.dimension()
}
