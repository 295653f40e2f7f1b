//! The error on new points, from fits that never saw them.

use super::solve::{header, solve};
use crate::heights::methods::Monitor;
use crate::heights::options::Recipe;
use crate::heights::survey::Part;
use crate::heights::validation::Folds;
use crate::{Backend, HeldOut, Model, Result};

/// The model of a fold's training points. It has no uncertainty.
pub(super) fn model(mut training: Part, recipe: &Recipe, backend: &Backend) -> Result<Model> {
    let outcome = solve(&mut training, &recipe.for_fold(), backend, &mut Monitor::silent())?.outcome;
    let header = header(training.region, &training.cloud.reference, recipe, outcome.accuracy);
    Ok(Model::new(header, training.footprint, outcome.surface))
}

/// The error of each fold's held-out points from the model of the others, and their residuals.
pub(crate) fn held_out_error(
    folds: &Folds,
    recipe: &Recipe,
    backend: &Backend,
) -> Result<(HeldOut, Vec<Vec<f64>>)> {
    let of_fold = |fold| {
        let model = model(folds.training(fold, recipe.for_fold().robust)?, recipe, backend)?;
        model.residuals(&folds.held_out(fold).0, backend)
    };
    let residuals = (0..folds.count()).map(of_fold).collect::<Result<Vec<_>>>()?;
    Ok((folds.score(&residuals, recipe.tolerance()), residuals))
}
