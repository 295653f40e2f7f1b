//! From the points of one part to a surface.

use std::collections::BTreeMap;

use crate::compute::Stages;
use crate::geo::Reference;
use crate::heights::methods::{self, Monitor, Outcome, Setting};
use crate::heights::model::Header;
use crate::heights::options::{Recipe, Scoring};
use crate::heights::survey::Part;
use crate::heights::validation::holdout::Holdout;
use crate::{Accuracy, Adapter, Backend, GpuTraffic, Region, Result, Validation};

pub(crate) struct Solved {
    pub outcome: Outcome,
    pub holdout: Holdout,
    /// What was asked of the GPU, if one was used.
    pub gpu: Option<(Adapter, GpuTraffic)>,
}

/// Sorts and splits the points, and runs the method. The part forgets its points as soon as nothing needs them.
pub(crate) fn solve(
    part: &mut Part,
    recipe: &Recipe,
    backend: &Backend,
    monitor: &mut Monitor,
) -> Result<Solved> {
    recipe.mesh.check()?;
    let holdout = Holdout::new(part, &part.frame(&recipe.mesh), recipe.validation.tune_on, recipe.seed);
    if !needs_points(part, recipe, &holdout) {
        part.forget_points();
    }
    monitor.lap("sort");
    let cpu = Backend::cpu().with_cancel(backend.cancel());
    let backend = if recipe.method.is_radial() { &cpu } else { backend };
    let (outcome, gpu) = backend.run(part.extent.count, |stages: &dyn Stages| {
        let before = stages.gpu().map(|(_, traffic)| traffic).unwrap_or_default();
        let outcome = methods::run(&mut Setting { part, recipe, holdout: &holdout, stages, monitor })?;
        Ok((outcome, stages.gpu().map(|(adapter, traffic)| (adapter, traffic.since(before)))))
    })?;
    Ok(Solved { outcome, holdout, gpu })
}

/// Whether the method or further fits read the points once the samples are sorted.
fn needs_points(part: &Part, recipe: &Recipe, holdout: &Holdout) -> bool {
    let fits_folds = match recipe.validation.scoring {
        Scoring::None => false,
        Scoring::Refit => true,
        Scoring::Matched { .. } | Scoring::Own => holdout.split != Validation::Matched,
    };
    let is_constrained = !part.scope.constraints.key_points.is_empty() || recipe.shoal_safe;
    fits_folds || !recipe.method.is_on_lattice() || is_constrained
}

/// All that queries need. What only tells of the model's making is added when the fit is assembled.
pub(crate) fn header(domain: Region, reference: &Reference, recipe: &Recipe, accuracy: Accuracy) -> Header {
    Header {
        domain,
        reference: Reference { shoal_safe: recipe.shoal_safe, ..reference.clone() },
        method: recipe.method.to_string(),
        tolerance: recipe.tolerance().map(|tolerance| tolerance.fixed),
        tolerance_per_depth: recipe.tolerance().map_or(0.0, |tolerance| tolerance.per_depth),
        points: accuracy.points as u64,
        rmse: accuracy.rmse,
        held_out_rmse: None,
        line_offsets: BTreeMap::new(),
        lake: None,
        options: serde_json::Value::Null,
    }
}
