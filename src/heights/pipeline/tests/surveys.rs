//! The fit with no options, on a small generated survey of each kind. The truth is known everywhere.

use std::f64::consts::TAU;

use glam::DVec2;

use super::{distance_from, hills, lattice, run, scattered, with};
use crate::base::random::Random;
use crate::{Backend, Cloud, Fit, FitOptions, Method, Solver, StopReason, Validation};

fn by_default(points: Vec<[f64; 3]>) -> Fit {
    run(&Cloud::new(points), &FitOptions::default())
}

fn dome(at: DVec2) -> f64 {
    (-4.0 * (at - 0.48).length_squared()).exp()
}

/// Lines across the unit square that wobble, with waves of 0.02 that last some pings, and with an `offset`.
fn lines(count: u32, turned: bool, offset: f64, truth: fn(DVec2) -> f64) -> Vec<[f64; 3]> {
    let (mut random, mut wave) = (Random::new(count.into()), 0.0);
    let ping = |number: u32| {
        let along = f64::from(number % 600) / 599.0;
        let across =
            f64::from(number / 600) / f64::from(count - 1) + 0.002 * (40.0 * along).sin() * (1.0 - along);
        let at = DVec2::from(if turned { [along, across] } else { [across, along] });
        wave = 0.8 * wave + 0.6 * 0.02 * random.normal();
        [at.x, at.y, truth(at) + wave + offset]
    };
    (0..600 * count).map(ping).collect()
}

/// The true error of a new point with this noise, over the one that the fit expects.
fn true_over_expected(fit: &Fit, truth: fn(DVec2) -> f64, noise: f64) -> f64 {
    distance_from(&fit.model, truth).rmse.hypot(noise) / fit.report.expected_rmse.unwrap()
}

#[test]
fn a_swath_is_met_to_a_fraction_of_its_noise() {
    let fit = run(&scattered(30_000, 0.05, hills), &FitOptions::default());
    assert!(
        distance_from(&fit.model, hills).rmse < 0.008 && fit.report.coefficients < 1000,
        "{}",
        fit.report
    );
    assert!((true_over_expected(&fit, hills, 0.05) - 1.0).abs() < 0.05);
}

#[test]
fn quiet_ground_keeps_its_crests() {
    let dunes = |at: DVec2| 0.05 * (3.0 * TAU * (at.x + 0.3 * at.y)).sin().abs();
    let fit = run(&scattered(30_000, 0.001, dunes), &FitOptions::default());
    let error = distance_from(&fit.model, dunes);
    assert!(error.rmse < 0.001 && error.max_error < 0.008, "{error}");
}

#[test]
fn the_waves_on_single_beam_lines_are_not_drawn_and_the_stated_error_is_true() {
    for method in [Method::Auto, Method::Ls, Method::Mba, Method::Wqisa] {
        let fit = run(&Cloud::new(lines(15, false, 0.0, dome)), &with(|options| options.method = method));
        assert!((0.6..1.4).contains(&true_over_expected(&fit, dome, 0.02)), "{}", fit.report);
        if method == Method::Auto {
            assert!(
                distance_from(&fit.model, dome).rmse < 0.007 && fit.report.coefficients < 900,
                "{}",
                fit.report
            );
        }
    }
}

#[test]
fn lines_of_two_days_meet_between_their_levels() {
    let fit = by_default([lines(12, false, -0.03, dome), lines(11, true, 0.03, dome)].concat());
    let error = distance_from(&fit.model, dome);
    assert!(error.rmse < 0.018 && error.max_error < 0.06, "{error}; {}", fit.report);
}

#[test]
fn contours_give_an_even_slope_between_them() {
    let cone = |at: DVec2| -(at - 0.5).length();
    let on_ring = |number: u32| {
        0.5 + DVec2::from_angle(f64::from(number) * TAU / 400.0) * 0.06 * f64::from(1 + number / 400)
    };
    let fit = by_default((0..13 * 400).map(on_ring).map(|at| [at.x, at.y, cone(at)]).collect());
    assert!(distance_from(&fit.model, cone).mae < 0.002, "{}", fit.report);
}

#[test]
fn a_lattice_is_followed_closely() {
    let fit = by_default(lattice(60).into_iter().map(|[x, y]| [x, y, hills(DVec2::new(x, y))]).collect());
    assert!(distance_from(&fit.model, hills).max_error < 0.004, "{}", fit.report);
}

#[test]
fn the_surface_does_not_swing_past_a_wall() {
    let quay = |at: DVec2| f64::from(u8::from(at.x + 0.3 * at.y > 0.6));
    let model = run(&scattered(20_000, 0.002, quay), &FitOptions::default()).model;
    let places = lattice(301);
    for (&[x, y], height) in places.iter().zip(model.evaluate(&places, &Backend::cpu()).unwrap()) {
        assert!((-0.02..1.02).contains(&height), "{height} at {x} {y}");
        assert!(
            (x + 0.3 * y - 0.6).abs() < 0.025 || (height - quay(DVec2::new(x, y))).abs() < 0.01,
            "{height} at {x} {y}"
        );
    }
}

#[test]
fn a_plane_and_a_summit_between_lines_are_still_met() {
    let plane = |at: DVec2| 3.0 * at.x - 2.0 * at.y;
    let strip = scattered(5000, 0.0, plane).points.into_iter().filter(|[x, y, _]| (x - y).abs() < 0.2);
    let report = by_default(strip.collect()).report;
    assert!(report.accuracy.max_error < 1e-3 && report.coefficients < 100, "{report}");

    let calm = |&[x, y, _]: &[f64; 3]| [x, y, dome(DVec2::new(x, y))];
    let points: Vec<[f64; 3]> = lines(10, false, 0.0, dome).iter().map(calm).collect();
    let highest = points.iter().map(|point| point[2]).fold(0.0, f64::max);
    let summit = by_default(points).model.evaluate(&[[0.48, 0.48]], &Backend::cpu()).unwrap()[0];
    assert!(highest < 0.996 && (summit - 1.0).abs() < 0.002, "{highest} {summit}");
}

#[test]
fn a_rejected_level_leaves_no_trace() {
    let cloud = scattered(20_000, 0.05, hills);
    let options = with(|options| (options.validation, options.threshold) = (Validation::None, Some(0.9)));
    let mut tried = 0;
    let whole = crate::fit(&cloud, &options, &Backend::cpu(), |_| tried += 1).unwrap();
    let kept = whole.report.levels.len();
    assert!(tried > kept && whole.report.levels[kept - 1].coefficients == whole.report.coefficients);

    // MBA would take over just after the level that is kept.
    let later = run(&cloud, &FitOptions { mba_from_level: Some(kept), ..options });
    assert_eq!(
        (later.report.solver, later.report.stop_reason),
        (Some(Solver::LeastSquares), StopReason::NoImprovement)
    );
    assert!(
        later.model.residuals(&cloud, &Backend::cpu()).unwrap()
            == whole.model.residuals(&cloud, &Backend::cpu()).unwrap()
    );
}

#[test]
fn a_tolerance_that_is_not_met_says_how_far_and_what_would_help() {
    let cloud = scattered(20_000, 0.05, hills);
    let warnings = |change: fn(&mut FitOptions)| {
        let report = run(&cloud, &with(change)).report;
        (
            crate::base::numbers::counted(report.accuracy.outside_tolerance.unwrap()),
            report.warnings().concat(),
        )
    };
    let (outside, within_noise) = warnings(|options| options.tolerance = Some(0.05));
    assert!(
        within_noise.contains(&format!("{outside} of the 20,000 points")) && within_noise.contains("noise"),
        "{within_noise}"
    );
    let (_, starved) =
        warnings(|options| (options.tolerance, options.max_coefficients) = (Some(0.25), Some(20)));
    assert!(starved.contains("raise --max-coefficients"), "{starved}");
    assert_eq!(warnings(|options| options.tolerance = Some(0.3)).1, "");
}

#[test]
fn a_tolerance_is_met_on_waves_far_finer_than_the_first_meshes() {
    let cloud = scattered(40_000, 0.03, |at| (25.0 * TAU * (0.8 * at.x + 0.6 * at.y)).sin());
    let report = run(&cloud, &with(|options| options.tolerance = Some(0.2))).report;
    assert!(report.stop_reason == StopReason::Tolerance && report.coefficients < 12_000, "{report}");
}

#[test]
fn a_far_stray_or_a_ship_at_anchor_does_not_mislead_the_hold_out() {
    let survey = scattered(3000, 0.02, hills).points;
    for more in [vec![[-3e4, -5e4, 0.0]], vec![[0.5, 0.5, hills(DVec2::splat(0.5))]; 20_000]] {
        let fit = by_default([survey.clone(), more].concat());
        assert!(distance_from(&fit.model, hills).rmse < 0.015, "{}", fit.report);
        assert!((0.7..1.3).contains(&true_over_expected(&fit, hills, 0.02)), "{}", fit.report);
    }
}

#[test]
fn a_bound_that_cuts_the_points_does_not_swell_the_model() {
    let report = run(&scattered(5000, 0.02, hills), &with(|options| options.lower_bound = Some(0.0))).report;
    assert!(report.coefficients < 2500, "{report}");
}
