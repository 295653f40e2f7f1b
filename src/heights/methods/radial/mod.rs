//! Ordinary kriging and RBF approximation.

#[cfg(test)]
mod tests;

use rayon::prelude::*;

use super::outcome::{Outcome, Setting};
use crate::geo::position;
use crate::heights::model::Surface;
use crate::heights::survey::Part;
use crate::maths::radial::{Clusters, Observation, RadialSurface, radial_function, variogram};
use crate::{Accuracy, Error, HeldOut, Method, Result, StopReason, Validation};

const MOST_LEFT_OUT: usize = 20_000;

pub(super) fn fit(setting: &mut Setting) -> Result<Outcome> {
    let (part, recipe) = (setting.part, setting.recipe);
    let rows = part.used_rows();
    let sites = sites(part, &rows);
    if sites.len() > recipe.mesh.budget() {
        let cause = format!(
            "{} has a coefficient for each of the {} positions, and at most {} are allowed",
            recipe.method,
            sites.len(),
            recipe.mesh.budget()
        );
        return Err(Error::option(cause, "raise [[max_coefficients]], or use [[method=lr]]"));
    }
    let clusters = Clusters::of(&sites, recipe.seed).with_cancel(part.cancel);
    let (covariance, sill) = match recipe.method {
        Method::Kriging => {
            let (covariance, sill) = variogram(&clusters, recipe.kernel, recipe.smoothing);
            (covariance, Some(sill))
        }
        _ => (radial_function(&clusters, recipe.kernel, recipe.smoothing), None),
    };
    setting.monitor.lap("parameters");
    part.cancel.check()?;

    let surface = RadialSurface::new(covariance, sill, part.metric, part.scope.constraints.bounds, sites);
    setting.monitor.lap("solve");
    part.cancel.check()?;
    let held_out =
        matches!(recipe.validation.asked, Validation::Auto | Validation::LeaveOneOut).then(|| HeldOut {
            split: Validation::LeaveOneOut,
            accuracy: Accuracy::at_heights(
                surface.leave_one_out(MOST_LEFT_OUT).into_iter(),
                recipe.tolerance(),
            ),
        });
    setting.monitor.lap("validation");

    let kernel = covariance.kernel.to_string().into();
    let parameters = match sill {
        Some(sill) => [
            ("variogram", kernel),
            ("range", covariance.scale.into()),
            ("sill", sill.into()),
            ("nugget", (sill * covariance.nugget).into()),
        ]
        .into(),
        None => {
            [("kernel", kernel), ("epsilon", covariance.scale.into()), ("alpha", covariance.nugget.into())]
                .into()
        }
    };
    let outcome = setting.measured(Surface::Radial(Box::new(surface)), &rows, StopReason::Solved)?;
    Ok(Outcome { held_out, parameters, noise: sill.map(|sill| (sill * covariance.nugget).sqrt()), ..outcome })
}

/// Points at one position become one site, with their weighted mean and their whole weight.
fn sites(part: &Part, rows: &[usize]) -> Vec<Observation> {
    let site = |&row: &usize| {
        let point = &part.cloud.points[row];
        Observation {
            at: (position(point) - part.region.min()) * part.metric,
            height: point[2],
            weight: part.weight(row).into(),
        }
    };
    let mut sites: Vec<Observation> = rows.par_iter().map(site).collect();
    sites.par_sort_by(|a, b| a.at.y.total_cmp(&b.at.y).then(a.at.x.total_cmp(&b.at.x)));
    sites.dedup_by(|later, kept| {
        let is_same = later.at == kept.at;
        if is_same {
            kept.weight += later.weight;
            kept.height += (later.height - kept.height) * later.weight / kept.weight;
        }
        is_same
    });
    sites
}
