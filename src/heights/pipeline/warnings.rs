//! Signs that a fit, though it succeeded, is not what its user meant.

use crate::geo::Extent;
use crate::heights::report::Warning;
use crate::{Crs, FitOptions, Method, Model, Positive, Report, Validation};

/// `extent` is that of the points.
pub(super) fn about(report: &Report, model: &Model, extent: &Extent, options: &FitOptions) -> Vec<Warning> {
    let is_above_water = model.positive() == Positive::Up && extent.min.z > 0.0;
    let (accuracy, size) = (report.accuracy, extent.max - extent.min);
    let has_key_points = report.key_points > 0;
    let was_asked_to_validate = !matches!(options.validation, Validation::Auto | Validation::None);
    let unknown_code = model.crs().filter(|crs| crs.horizontal().is_none()).and_then(Crs::epsg);
    let signs = [
        (Warning::Spikes, !report.gross_spikes.is_empty()),
        (Warning::Strays, 100.0 * model.footprint.boxed_area() < size.x * size.y),
        (Warning::AboveWater, report.tolerance_per_depth > 0.0 && is_above_water),
        (Warning::LiftedAboveWater, options.shoal_safe && is_above_water),
        (Warning::CoveredSpikes, report.covered_spikes > 0),
        (Warning::NothingHeldOut, was_asked_to_validate && report.validation.is_none()),
        (
            Warning::CostlyKeyPoints,
            has_key_points
                && !options.shoal_safe
                && report.validation.is_some_and(|held_out| accuracy.mae > 1.5 * held_out.accuracy.mae),
        ),
    ];
    let found = signs.into_iter().filter_map(|(warning, holds)| holds.then_some(warning));
    unused_options(options, report.method)
        .map(Warning::Unused)
        .chain(found)
        .chain(unknown_code.map(Warning::UnknownCode))
        .collect()
}

fn unused_options(options: &FitOptions, method: Method) -> impl Iterator<Item = &'static str> {
    let usual = FitOptions::default();
    let (is_lr, is_spline) = (method == Method::Lr, !method.is_radial());
    let may_switch = !options.has_lines();
    let given = [
        ("strategy", options.strategy != usual.strategy, is_lr),
        ("directions", options.directions != usual.directions, is_lr),
        ("threshold", options.threshold.is_some(), is_lr),
        ("mba_from_level", options.mba_from_level.is_some(), is_lr && may_switch),
        (
            "mba_above_coefficients",
            options.mba_above_coefficients != usual.mba_above_coefficients,
            is_lr && may_switch,
        ),
        (
            "mba_after_iterations",
            options.mba_after_iterations != usual.mba_after_iterations,
            is_lr || method == Method::Ls,
        ),
        ("smoothing", options.smoothing.is_some(), !matches!(method, Method::Mba | Method::Wqisa)),
        ("degree", options.degree != usual.degree, is_spline),
        ("cells", options.cells.is_some(), is_spline),
        ("max_levels", options.max_levels.is_some(), is_spline),
    ];
    given.into_iter().filter_map(|(name, is_given, is_used)| (is_given && !is_used).then_some(name))
}
