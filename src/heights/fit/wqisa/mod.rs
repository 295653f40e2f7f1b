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
mod weight;

use std::collections::BTreeMap;

use self::folds::Partition;
use self::lattice::Lattice;
use self::search::{Found, accuracy, scored, search};
use self::trial::{Training, Trial};
pub use self::weight::Weight;
use super::outcome::{Outcome, Setting};
use crate::heights::model::Surface;
use crate::maths::spline::TensorSurface;
use crate::{Error, HeldOut, Result, Validation};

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

    let filtered = options.quartile_filter.unwrap_or(options.robust);
    let training = Training { lattice: &lattice, index: &*index, filtered, bounds: options.bounds() };
    let Found { axes, mut score, filtered, stop_reason, levels } =
        search(setting, training, &folds, runs_all_levels)?;
    if !test.is_empty() {
        folds[0].scored = test;
        score = Trial::new(Training { filtered, ..training }, &folds, &axes, 1)
            .score(score.weight, score.span)?;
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
        index.averages(places, window.as_slice(), filtered, survey.cancel)
    })?;
    drop(index);
    let surface = Surface::Tensor(TensorSurface {
        axes,
        coefficients: lattice.frame.heights(&steps, options.bounds()),
    });
    setting.clock.lap("averages");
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
pub(super) fn parameters(weight: Weight, filtered: bool) -> BTreeMap<&'static str, serde_json::Value> {
    [("weight", weight.to_string().into()), ("quartile_filter", if filtered { "on" } else { "off" }.into())]
        .into()
}
