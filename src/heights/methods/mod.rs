//! The methods, each of which turns the samples of one part into a surface.

mod history;
mod least_squares;
mod lr;
mod mba;
pub(super) mod memory;
mod outcome;
mod problem;
mod radial;
mod shoal_safe;
mod stopping;
pub(super) mod wqisa;

pub(super) use self::outcome::{Monitor, Outcome, Setting};
use self::problem::Problem;
use super::constraints::key_points;
use crate::{Method, Result, StopReason};

/// Runs the recipe's method. Its surface is then taken through the key points, and lifted if it is to be shoal-safe.
pub(super) fn run(setting: &mut Setting) -> Result<Outcome> {
    let (part, recipe) = (setting.part, setting.recipe);
    let mut outcome = match recipe.method {
        Method::Auto | Method::Lr | Method::Ls => Problem::solve(setting, lr::fit),
        Method::Mba => Problem::solve(setting, mba::fit),
        Method::Wqisa => wqisa::fit(setting),
        Method::Kriging | Method::Rbf => radial::fit(setting),
    }?;
    let constraints = &part.scope.constraints;
    if constraints.key_points.is_empty() && !recipe.shoal_safe {
        return Ok(outcome);
    }
    let mut surface = outcome.surface;
    if !constraints.key_points.is_empty() {
        surface =
            key_points::corrected(surface, &constraints.key_points, part.region.min(), constraints.bounds)
                .map_err(|error| error.in_file(constraints.key_file.as_deref()))?;
    }
    if recipe.shoal_safe {
        (surface, outcome.covered_spikes) = shoal_safe::lifted(surface, part, &setting.holdout.frame)?;
        setting.monitor.lap("lift");
        // They were those of the surface before its lift.
        (outcome.held_out, outcome.misses) = (None, None);
    }
    // That may have taken points out of tolerance, so it is judged again.
    let reason = Some(outcome.stop_reason).filter(|&reason| reason != StopReason::Tolerance);
    let Outcome { surface, accuracy, stop_reason, .. } =
        setting.measured(surface, &part.used_rows(), reason.unwrap_or(StopReason::NoImprovement))?;
    Ok(Outcome { surface, accuracy, stop_reason, ..outcome })
}
