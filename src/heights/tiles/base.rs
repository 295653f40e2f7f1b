//! The coarse surface under the tiles, which fills the gaps between them.

use std::borrow::Cow;

use super::plan::{Plan, SHARE_OF_BASE};
use crate::heights::methods::Monitor;
use crate::heights::model::mosaic::{Entry, shows_base};
use crate::heights::options::Recipe;
use crate::heights::pipeline::{PartFit, fit_part};
use crate::heights::survey::{Part, Scope};
use crate::{Backend, FitOptions, Method, Result};

/// Its coefficients for each point: where it only lies round the survey, and more for each share of the footprint that
/// it shows on; and those that even the smallest may have. Its points have little noise, so it would take two for each.
const COEFFICIENTS: [f64; 3] = [0.25, 16.0, 200.0];

/// The base fills gaps, so it also obeys bounds, lines, and the key points where it shows. `shown` is the share of
/// the footprint's places where it counts most.
pub(super) fn fit(
    plan: &Plan,
    points: Vec<[f64; 3]>,
    entries: &[Entry],
    shown: f64,
    cpu: &Backend,
) -> Result<PartFit> {
    let worth = points.len() as f64 * (COEFFICIENTS[0] + COEFFICIENTS[1] * shown) + COEFFICIENTS[2];
    let budget = plan.recipe.mesh.max_coefficients.map_or(f64::INFINITY, |most| most as f64 * SHARE_OF_BASE);
    let entries = Vec::from_iter(entries);
    let constraints = plan.constraints.keeping(|at| shows_base(&entries, [at; 2]));
    // Lines and key points take coefficients of their own.
    let is_led = constraints.has_lines() || !plan.constraints.key_points.is_empty();
    let options = FitOptions {
        max_coefficients: Some(if is_led { budget } else { budget.min(worth) } as usize),
        seed: plan.recipe.seed,
        ..FitOptions::default()
    };
    let recipe = Recipe::new(&options, Method::Lr, &plan.spool.reference);
    let recipe = Recipe { to_mba: recipe.to_mba.filter(|_| !constraints.has_lines()), ..recipe };
    let scope = Scope { footprint: plan.footprint.clone(), ..Scope::whole(plan.settled.domain, constraints) };
    let part = Part::new(Cow::Owned(plan.cloud(points)), scope, false, cpu.cancel())?;
    fit_part(part, &recipe, cpu, &mut Monitor::silent())
}
