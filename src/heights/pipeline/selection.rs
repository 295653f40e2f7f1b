//! What `Method::Auto` stands for.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::refit;
use crate::base::random::Random;
use crate::base::stopwatch::Stopwatch;
use crate::heights::options::Recipe;
use crate::heights::survey::Part;
use crate::heights::validation::Folds;
use crate::{Backend, FitOptions, Method, Model, Result, Validation};

/// With more points, adaptive splines predict about as well as any, and are far more compact.
pub(crate) const MOST_POINTS: usize = 1000;
/// The usual best on sparse points first. Cross-validation on few points is noisy, so a later method
/// must beat the best so far by a standard error.
const CANDIDATES: [Method; 4] = [Method::Kriging, Method::Rbf, Method::Lr, Method::Wqisa];
/// A peak between points may rise above them all, but not by more than this share of their range.
const OVERSHOOT: f64 = 0.25;
/// The places on the footprint at which that is checked.
const PROBES: u32 = 2048;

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
    let mut scores: Vec<(Method, f64)> = CANDIDATES.par_iter().filter_map(rmse).collect();
    let margin = (2.0 * part.extent.count as f64).sqrt().recip();
    let better =
        |best: (Method, f64), next: (Method, f64)| if next.1 < (1.0 - margin) * best.1 { next } else { best };
    let method = loop {
        match scores.iter().copied().reduce(better).map_or(Method::Lr, |best| best.0) {
            best if best == Method::Lr || keeps_to_range(part, &recipe_for(best)) => break best,
            best => scores.retain(|score| score.0 != best),
        }
    };
    clock.lap("selection");
    (recipe_for(method), scores.into_iter().collect())
}

/// Whether the surface stays near the range of the points all over the footprint. Held-out points cannot tell, since
/// none lies in the widest gaps.
fn keeps_to_range(part: &Part, recipe: &Recipe) -> bool {
    let Some(places) = &part.places else { return true };
    let (cpu, mut random) = (Backend::cpu().with_cancel(part.cancel), Random::new(0));
    let probe = |number| places.draw_at((f64::from(number) + 0.5) / f64::from(PROBES), &mut random).into();
    let probes: Vec<[f64; 2]> = (0..PROBES).map(probe).collect();
    let [lowest, highest] = part.height_range();
    let slack = OVERSHOOT * (highest - lowest);
    let heights = Folds::whole(part)
        .training(0, recipe.for_fold().robust)
        .and_then(|all| refit::model(all, recipe, &cpu)?.evaluate(&probes, &cpu));
    // Level points leave no slack for rounding, and a probe beyond the domain has no height.
    slack == 0.0 || heights.is_ok_and(|all| !all.iter().any(|&z| z < lowest - slack || z > highest + slack))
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
