//! Weighted quasi-interpolant spline approximation (Raffo and Biasotti): each coefficient is a weighted
//! average of the heights around its knot average. Held-out points choose the weight, the mesh and the filter.

mod coefficients;
mod filter;
mod folds;
mod lattice;
mod refinement;
mod search;
#[cfg(test)]
mod tests;
mod trial;

use std::collections::BTreeMap;

use self::folds::Partition;
use self::lattice::Lattice;
use self::search::{Found, accuracy, scored, search};
use self::trial::{Training, Trial};
use super::outcome::{Outcome, Setting};
use crate::heights::model::Surface;
use crate::maths::spline::TensorSurface;
use crate::{Error, HeldOut, Result, Validation, Weight};

pub(super) fn fit(setting: &mut Setting) -> Result<Outcome> {
    let (part, recipe, stages) = (setting.part, setting.recipe, setting.stages);
    let (lattice, rows) = (Lattice::new(part, setting.holdout.frame), part.used_rows());
    let runs_all_levels = recipe.runs_all_levels();
    let is_settled = runs_all_levels && recipe.weight.is_some_and(|weight| weight.value.is_some());
    let Partition { mut folds, labels, test, split } = if is_settled {
        Partition::none(part, &rows)
    } else {
        Partition::new(part, setting.holdout, &rows, recipe)?
    };
    folds.iter().try_for_each(|fold| check_neighbours(recipe.weight, fold.training_count, rows.len()))?;
    setting.monitor.lap("validation");
    let index = stages.index(lattice.samples(&rows, &labels));
    drop(labels);
    setting.monitor.lap("index");

    let filtered = recipe.quartile_filter.unwrap_or(recipe.robust);
    let training =
        Training { lattice: &lattice, index: &*index, filtered, bounds: part.scope.constraints.bounds };
    let Found { axes, mut score, filtered, stop_reason, levels } =
        search(setting, training, &folds, runs_all_levels)?;
    if !test.is_empty() {
        folds[0].scored = test;
        score = Trial::new(Training { filtered, ..training }, &folds, &axes, 1)
            .score(score.weight, score.span)?;
    }
    let held_out = (recipe.validation.asked != Validation::None)
        .then(|| HeldOut { split, accuracy: accuracy(setting, &folds, &score) });
    let misses = (split == Validation::Matched).then(|| {
        let mut scored = scored(&folds, &score);
        let by_fold = folds.iter().map(|fold| scored.by_ref().take(fold.scored.len()).collect::<Vec<_>>());
        setting.holdout.misses(&part.cloud, by_fold)
    });
    setting.monitor.lap("validation");

    let window = score.weight.window(lattice.step);
    let steps = coefficients::all(&lattice, &axes, &rows, &|places| {
        index.averages(places, window.as_slice(), filtered, part.cancel)
    })?;
    drop(index);
    let surface = Surface::Tensor(TensorSurface {
        axes,
        coefficients: lattice.frame.heights(&steps, part.scope.constraints.bounds),
    });
    setting.monitor.lap("averages");
    let outcome = setting.measured(surface, &rows, stop_reason)?;
    Ok(Outcome { held_out, misses, levels, parameters: parameters(score.weight, filtered), ..outcome })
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

/// As the report has them.
pub(crate) fn parameters(weight: Weight, filtered: bool) -> BTreeMap<&'static str, serde_json::Value> {
    [("weight", weight.to_string().into()), ("quartile_filter", if filtered { "on" } else { "off" }.into())]
        .into()
}
