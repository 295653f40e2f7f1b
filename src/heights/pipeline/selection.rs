//! What `Method::Auto` stands for.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::refit;
use crate::base::stopwatch::Stopwatch;
use crate::heights::options::Recipe;
use crate::heights::survey::Part;
use crate::heights::validation::Folds;
use crate::{Backend, FitOptions, Method, Model, Result, Validation};

/// With more points, adaptive splines predict about as well as any, and are far more compact.
const MOST_POINTS: usize = 1000;
/// The usual best on sparse points first. Cross-validation on few points is noisy, so a later method
/// must beat the best so far by a standard error.
const CANDIDATES: [Method; 4] = [Method::Kriging, Method::Rbf, Method::Lr, Method::Wqisa];

/// The recipe, and the cross-validated RMSE of each candidate if that is how its method was picked.
pub(super) fn recipe(
    part: &Part,
    asked: &FitOptions,
    clock: &mut Stopwatch,
) -> (Recipe, BTreeMap<Method, f64>) {
    let recipe_for = |method: Method| Recipe::new(asked, method, &part.cloud.reference);
    let implied = asked.implied_method().or((part.extent.count > MOST_POINTS).then_some(Method::Lr));
    let folds = implied.is_none().then(|| Folds::new(part, Validation::Matched, asked.seed).ok()).flatten();
    let Some(folds) = folds else { return (recipe_for(implied.unwrap_or(Method::Lr)), BTreeMap::new()) };

    // A method that cannot fit some fold is no candidate.
    let rmse = |&method: &Method| {
        let cpu = Backend::cpu().with_cancel(part.cancel);
        let (held_out, _) = refit::held_out_error(&folds, &recipe_for(method), &cpu).ok()?;
        Some((method, held_out.accuracy.rmse)).filter(|(_, rmse)| rmse.is_finite())
    };
    let scores: Vec<(Method, f64)> = CANDIDATES.par_iter().filter_map(rmse).collect();
    clock.lap("selection");
    let margin = (2.0 * part.extent.count as f64).sqrt().recip();
    let best = scores.iter().reduce(|best, next| if next.1 < (1.0 - margin) * best.1 { next } else { best });
    (recipe_for(best.map_or(Method::Lr, |best| best.0)), scores.into_iter().collect())
}

/// The model of all points that a fold does not hold out. With `Method::Auto`, those points choose the method.
pub(crate) fn fit_fold(folds: &Folds, fold: usize, asked: &FitOptions, backend: &Backend) -> Result<Model> {
    let asked = &FitOptions { robust: asked.robust && asked.method == Method::Wqisa, ..asked.clone() };
    asked.check()?;
    let training = folds.training(fold, asked.robust)?;
    asked.check_shoal_side(training.cloud.reference.positive)?;
    let (recipe, _) = recipe(&training, asked, &mut Stopwatch::start());
    refit::model(training, &recipe, backend)
}
