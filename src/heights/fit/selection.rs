//! What `Method::Auto` stands for.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::cross_validation::Folds;
use super::survey::Survey;
use crate::base::stopwatch::Stopwatch;
use crate::{Backend, FitOptions, Method, Validation};

/// With more points, adaptive splines predict about as well as any, and are far more compact.
const MOST_POINTS: usize = 1000;
/// The usual best on sparse points first. Cross-validation on few points is noisy, so a later method
/// must beat the best so far by a standard error.
const CANDIDATES: [Method; 4] = [Method::Kriging, Method::Rbf, Method::Lr, Method::Wqisa];

/// The method, and the cross-validated RMSE of each candidate if that is how it was picked.
pub(super) fn method(
    survey: &Survey,
    options: &FitOptions,
    clock: &mut Stopwatch,
) -> (Method, BTreeMap<Method, f64>) {
    let implied = options.implied_method().or((survey.extent.count > MOST_POINTS).then_some(Method::Lr));
    let folds =
        implied.is_none().then(|| Folds::new(survey, Validation::Matched, options.seed).ok()).flatten();
    let Some(folds) = folds else { return (implied.unwrap_or(Method::Lr), BTreeMap::new()) };

    // A method that cannot fit some fold is no candidate.
    let rmse = |&method: &Method| {
        let options = FitOptions { method, ..options.clone() };
        let residuals = folds.residuals(&options, &Backend::cpu().with_cancel(survey.cancel)).ok()?;
        Some((method, folds.score(&residuals, &options).accuracy.rmse)).filter(|(_, rmse)| rmse.is_finite())
    };
    let scores: Vec<(Method, f64)> = CANDIDATES.par_iter().filter_map(rmse).collect();
    clock.lap("selection");
    let margin = (2.0 * survey.extent.count as f64).sqrt().recip();
    let best = scores.iter().reduce(|best, next| if next.1 < (1.0 - margin) * best.1 { next } else { best });
    (best.map_or(Method::Lr, |best| best.0), scores.into_iter().collect())
}
