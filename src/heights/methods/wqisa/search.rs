//! The paper's Algorithm 1: tune the weight on a mesh, refine where it fits badly, and keep the best level.

use super::filter;
use super::folds::Fold;
use super::refinement::{Refined, refined};
use super::trial::{Score, Training, Trial};
use crate::heights::methods::memory::require_for_mesh;
use crate::heights::methods::outcome::Setting;
use crate::heights::options::Kind;
use crate::maths::spline::TensorAxis;
use crate::{Accuracy, Level, Progress, Result, Solver, StopReason, Validation};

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

/// The best mesh, and the best weight on it.
pub(super) struct Found {
    pub axes: [TensorAxis; 2],
    pub score: Score,
    pub filtered: bool,
    pub stop_reason: StopReason,
    pub levels: Vec<Level>,
}

/// Searches as `training` filters. If the filter is left open and may help, the search is run again with it, since
/// it then affords a finer mesh and a narrower weight.
pub(super) fn search(
    setting: &mut Setting,
    training: Training,
    folds: &[Fold],
    runs_all_levels: bool,
) -> Result<Found> {
    let recipe = setting.recipe;
    let is_tuned = recipe.weight.is_none_or(|weight| weight.value.is_none());
    let mut run = |training: Training| {
        let needs_cleaning = training.filtered && !recipe.robust && (is_tuned || !runs_all_levels);
        let clean = needs_cleaning.then(|| filter::without_outliers(folds, training.lattice)).transpose()?;
        let tuned_on = clean.as_deref().unwrap_or(folds);
        let mut found =
            Search { setting, training, folds: tuned_on, runs_all_levels, levels: Vec::new() }.run()?;
        if needs_cleaning {
            found.score =
                Trial::new(training, folds, &found.axes, 1).score(found.score.weight, found.score.span)?;
        }
        Result::Ok(found)
    };
    let first = run(training)?;
    let is_open = !training.filtered && recipe.quartile_filter.is_none() && is_tuned;
    if !is_open || !filter::may_help(training, folds, stride_for_all_kinds(folds))? {
        return Ok(first);
    }
    let second = run(Training { filtered: true, ..training })?;
    Ok(if filter::helps(&second.score, &first.score) { second } else { first })
}

fn stride_for_all_kinds(folds: &[Fold]) -> usize {
    folds.iter().map(|fold| fold.scored.len()).sum::<usize>().div_ceil(MOST_FOR_ALL_KINDS)
}

/// Each scored row with its residual.
pub(super) fn scored<'a>(folds: &'a [Fold], score: &'a Score) -> impl Iterator<Item = (usize, f64)> + 'a {
    let rows = folds.iter().flat_map(|fold| &fold.scored).map(|&(row, _)| row);
    rows.zip(score.misses.iter().map(|&(_, residual)| residual))
}

pub(super) fn accuracy(setting: &Setting, folds: &[Fold], score: &Score) -> Accuracy {
    let points = &setting.part.cloud.points;
    let counted = scored(folds, score).zip(&score.misses).filter(|(_, miss)| miss.0 > 0.0);
    let (heights, misses): (Vec<f64>, Vec<_>) =
        counted.map(|((row, _), &miss)| (points[row][2], miss)).unzip();
    Accuracy::weighted(&misses, heights.into_iter(), setting.recipe.tolerance())
}

struct Search<'a, 'b, 'm> {
    setting: &'a mut Setting<'b, 'm>,
    training: Training<'a>,
    folds: &'a [Fold],
    runs_all_levels: bool,
    levels: Vec<Level>,
}

impl Search<'_, '_, '_> {
    fn run(mut self) -> Result<Found> {
        let (recipe, frame) = (self.setting.recipe, self.training.lattice.frame);
        let mut axes = [0, 1].map(|axis| {
            TensorAxis::uniform(recipe.mesh.degree, frame.cells[axis] as usize, frame.region.size()[axis])
        });
        let mut score = self.level(&axes, 8.0)?;
        let (mut best, mut stalls, mut spent) = ((axes.clone(), score.clone()), 0, false);
        let stop_reason = loop {
            let patience = if dimension(&axes) < self.folds[0].training_count / 4 {
                2
            } else {
                usize::from(dimension(&axes) < 10_000)
            };
            if self.levels.len() > recipe.mesh.max_levels.unwrap_or(USUAL_LEVELS) {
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
        let score = self.among_all_kinds(&axes, score)?;
        Ok(Found { axes, score, filtered: self.training.filtered, stop_reason, levels: self.levels })
    }

    /// Tunes the weight on a mesh. `span` is the best of the mesh before.
    fn level(&mut self, axes: &[TensorAxis; 2], span: f64) -> Result<Score> {
        let size = self.levels.last().map_or(0, |level| level.coefficients);
        require_for_mesh(self.setting.recipe, &self.setting.part.scope, 1, [size, dimension(axes)])?;
        let trial = Trial::new(self.training, self.folds, axes, 1);
        // A level halves the cells, and so about quarters the points to average.
        let widest = (span / 2.0).max(12.0);
        let score = match self.setting.recipe.weight {
            Some(weight) if weight.value.is_some() => trial.score(weight, span),
            Some(weight) => trial.best(&[weight.kind], widest),
            None if stride_for_all_kinds(self.folds) == 1 => trial.best(&Kind::ALL, widest),
            None => trial.best(&[Kind::Knn, Kind::Idw], widest),
        }?;
        let (level, coefficients, accuracy) =
            (self.levels.len(), dimension(axes), accuracy(self.setting, self.folds, &score));
        (self.setting.monitor.progress)(Progress::Fitted { level, coefficients, rmse: accuracy.rmse });
        let held_out_rmse =
            (self.setting.recipe.validation.asked != Validation::None).then_some(accuracy.rmse);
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
        let recipe = self.setting.recipe;
        let residuals = scored(self.folds, score).map(|(row, residual)| {
            let allowed =
                recipe.tolerance().map_or(1.0, |tolerance| tolerance.at(self.training.lattice.height(row)));
            (self.training.lattice.offset(row), residual / allowed)
        });
        let rounding = (1e3 * self.training.lattice.frame.height_step).powi(2);
        let threshold =
            if recipe.tolerance().is_some() { 1.0 } else { (THRESHOLD * score.mean_square).max(rounding) };
        refined(
            axes,
            residuals,
            threshold,
            recipe.mesh.tensor_budget(MOST_COEFFICIENTS_PER_POINT * self.setting.part.extent.count),
        )
    }

    fn among_all_kinds(&self, axes: &[TensorAxis; 2], score: Score) -> Result<Score> {
        let stride = stride_for_all_kinds(self.folds);
        if self.setting.recipe.weight.is_some() || stride == 1 {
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
