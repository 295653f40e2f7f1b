//! Ordinary kriging and RBF approximation.

#[cfg(test)]
mod tests;

use rayon::prelude::*;

use super::outcome::{Outcome, Setting};
use super::survey::Survey;
use crate::geo::position;
use crate::heights::model::Surface;
use crate::maths::radial::{Clusters, RadialSurface, Site, radial_function, variogram};
use crate::{Accuracy, Error, HeldOut, Method, Result, StopReason, Validation};

const MOST_LEFT_OUT: usize = 20_000;

pub(super) fn fit(setting: &mut Setting) -> Result<Outcome> {
    let (survey, options) = (setting.survey, setting.options);
    let rows = survey.used_rows();
    let sites = sites(survey, &rows);
    if sites.len() > options.budget() {
        let cause = format!(
            "{} has a coefficient for each of the {} positions, and at most {} are allowed",
            options.method,
            sites.len(),
            options.budget()
        );
        return Err(Error::option(cause, "raise [[max_coefficients]], or use [[method=lr]]"));
    }
    let clusters = Clusters::of(&sites, options.seed).with_cancel(survey.cancel);
    let (covariance, sill) = match options.method {
        Method::Kriging => {
            let (covariance, sill) = variogram(&clusters, options.kernel, options.smoothing);
            (covariance, Some(sill))
        }
        _ => (radial_function(&clusters, options.kernel, options.smoothing), None),
    };
    setting.clock.lap("parameters");
    survey.cancel.check()?;

    let surface = RadialSurface::new(covariance, sill, survey.metric, options.bounds(), sites);
    setting.clock.lap("solve");
    survey.cancel.check()?;
    let held_out =
        matches!(options.validation, Validation::Auto | Validation::LeaveOneOut).then(|| HeldOut {
            split: Validation::LeaveOneOut,
            accuracy: Accuracy::at_heights(
                surface.leave_one_out(MOST_LEFT_OUT).into_iter(),
                options.allowance(),
            ),
        });
    setting.clock.lap("validation");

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
fn sites(survey: &Survey, rows: &[usize]) -> Vec<Site> {
    let site = |&row: &usize| {
        let point = &survey.cloud.points[row];
        Site {
            at: (position(point) - survey.region.min()) * survey.metric,
            height: point[2],
            weight: survey.weight(row).into(),
        }
    };
    let mut sites: Vec<Site> = rows.par_iter().map(site).collect();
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
