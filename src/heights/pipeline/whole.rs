//! The fit of a survey that is in memory, from its cloud to its model and its report.

use std::borrow::Cow;

use super::{Fit, assemble, fit_part, selection};
use crate::heights::methods::{Monitor, memory};
use crate::heights::survey::{Reading, Survey};
use crate::{Backend, Cloud, FitOptions, Progress, Result};

/// Fits a height field to the cloud. The same points and options give the same model on any number of threads.
///
/// If the cloud has [survey lines](Cloud::with_lines), an offset for each is found and removed.
///
/// # Errors
/// If an option makes no sense, the points span no area, the GPU fails, or the work is cancelled.
pub fn fit(
    cloud: &Cloud,
    options: &FitOptions,
    backend: &Backend,
    progress: impl FnMut(Progress),
) -> Result<Fit> {
    fit_read(Reading::of(cloud), Cow::Borrowed(cloud), options, backend, Monitor::new(progress))
}

/// As [`fit`], but frees the points as soon as it can.
///
/// # Errors
/// As [`fit`].
pub fn fit_owned(
    cloud: Cloud,
    options: &FitOptions,
    backend: &Backend,
    progress: impl FnMut(Progress),
) -> Result<Fit> {
    fit_read(Reading::of(&cloud), Cow::Owned(cloud), options, backend, Monitor::new(progress))
}

/// The cloud may lack points that were read and lie outside the region.
pub(crate) fn fit_read(
    reading: Reading,
    cloud: Cow<Cloud>,
    asked: &FitOptions,
    backend: &Backend,
    mut monitor: Monitor,
) -> Result<Fit> {
    memory::require_for_points(cloud.points.len())?;
    asked.check().and(asked.check_shoal_side(cloud.reference.positive))?;
    let (survey, part) = Survey::whole(cloud, reading, asked, backend.cancel(), &mut monitor.clock)?;
    let (recipe, candidates) = selection::recipe(&part, asked, &mut monitor.clock);
    let fitted = fit_part(part, &recipe, backend, &mut monitor)?;
    let mut fit = assemble(survey, fitted, (asked, &recipe), candidates, backend.cancel())?;
    fit.report.seconds = monitor.clock.seconds;
    Ok(fit)
}
