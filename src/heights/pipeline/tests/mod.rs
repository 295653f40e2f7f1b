//! What any fit of a spline must satisfy.

mod shoal_safe;
mod surveys;
mod uneven;

use glam::DVec2;

use crate::base::random::Random;
use crate::heights::report::Warning;
use crate::heights::{Directions, Fit, FitOptions, Method, Solver, Strategy, fit};
use crate::{Backend, Cloud, Crs, ErrorKind, Model, Region, StopReason, Synthetic, Validation};

pub(crate) fn run(cloud: &Cloud, options: &FitOptions) -> Fit {
    fit(cloud, options, &Backend::cpu(), |_| ()).unwrap()
}

pub(crate) fn with(change: impl FnOnce(&mut FitOptions)) -> FitOptions {
    let mut options = FitOptions { method: Method::Lr, ..Default::default() };
    change(&mut options);
    options
}

/// Random points on the unit square, with its corners among them.
pub(crate) fn scattered(count: usize, noise: f64, height: impl Fn(DVec2) -> f64) -> Cloud {
    let mut random = Random::new(count as u64);
    let point = |index: usize| {
        let at = if index < 2 {
            DVec2::splat(index as f64)
        } else {
            DVec2::new(random.uniform(), random.uniform())
        };
        [at.x, at.y, height(at) + noise * random.normal()]
    };
    Cloud::new((0..count).map(point).collect())
}

pub(crate) fn lattice(side: usize) -> Vec<[f64; 2]> {
    (0..side * side)
        .map(|node| [node % side, node / side].map(|step| step as f64 / (side - 1) as f64))
        .collect()
}

/// How far the model lies from `truth` on the unit square.
pub(crate) fn distance_from(model: &Model, truth: impl Fn(DVec2) -> f64) -> crate::Accuracy {
    let truth = Cloud::new(lattice(61).into_iter().map(|[x, y]| [x, y, truth(DVec2::new(x, y))]).collect());
    crate::Accuracy::of(model.residuals(&truth, &Backend::cpu()).unwrap().into_iter(), None)
}

pub(crate) fn hills(at: DVec2) -> f64 {
    (7.0 * at.x).sin() * (5.0 * at.y).cos() + at.x
}

fn height_at(model: &Model, at: [f64; 2]) -> f64 {
    model.evaluate(&[at], &Backend::cpu()).unwrap()[0]
}

#[test]
fn a_polynomial_of_the_degree_is_reproduced() {
    for degree in 1..=3 {
        let polynomial = |at: DVec2| 3.0 + (at.x - 0.3).powi(degree) * (1.0 + at.y).powi(degree) - at.y;
        let options = with(|options| (options.degree, options.smoothing) = (degree as usize, Some(0.0)));
        let Fit { model, report, .. } = run(&scattered(3000, 0.0, polynomial), &options);
        assert!(distance_from(&model, polynomial).max_error < 1e-6, "degree {degree}");
        assert_eq!(report.levels.len(), 1);
    }
}

#[test]
fn level_ground_and_three_points_are_ordinary() {
    for method in [Method::Auto, Method::Lr, Method::Mba, Method::Ls] {
        let options = with(|options| options.method = method);
        assert!(
            distance_from(&run(&scattered(500, 0.0, |_| -7.5), &options).model, |_| -7.5).max_error < 1e-9
        );
        let triangle = Cloud::new(vec![[0.0, 0.0, 1.0], [1.0, 0.0, 2.0], [0.0, 1.0, 3.0]]);
        assert!(distance_from(&run(&triangle, &options).model, |_| 2.0).max_error < 2.5, "{method}");
    }
}

#[test]
fn every_strategy_reaches_the_papers_figures() {
    let [a, b] = [Synthetic::A, Synthetic::B].map(|name| name.generate(40_000, 0));
    for strategy in
        [Strategy::Centred, Strategy::FullSpan, Strategy::MinSpan, Strategy::Structured, Strategy::Restricted]
    {
        for directions in [Directions::Best, Directions::Alternate, Directions::Both] {
            let options = with(|options| {
                (options.tolerance, options.strategy, options.directions) =
                    (Some(0.007), strategy, directions);
            });
            let [a, b] = [&a, &b].map(|cloud| run(cloud, &options).report);
            // The paper's sizes, and for the default those that GoTools reaches.
            let is_default = (strategy, directions) == Default::default();
            let [most_for_a, most_for_b] = if is_default { [456, 577] } else { [1300, 892] };
            assert!(
                a.stop_reason == StopReason::Tolerance && a.coefficients <= most_for_a,
                "{options:?}: {a}"
            );
            assert!(
                b.accuracy.outside_tolerance.unwrap() <= 4 && b.coefficients <= most_for_b,
                "{options:?}: {b}"
            );
        }
    }
}

#[test]
fn the_report_is_true_of_the_model() {
    let cloud = Synthetic::Seabed.generate(30_000, 1);
    for method in [Method::Lr, Method::Mba, Method::Ls] {
        let options = with(|options| {
            (options.method, options.tolerance, options.tolerance_per_depth) = (method, Some(0.05), 0.003);
            options.max_coefficients = Some(5000);
        });
        let Fit { model, report, .. } = run(&cloud, &options);
        let residuals = model.residuals(&cloud, &Backend::cpu()).unwrap();
        let pairs = || residuals.iter().zip(cloud.points());
        let outside =
            pairs().filter(|(residual, point)| residual.abs() > 0.05f64.hypot(0.003 * point[2])).count();
        let rmse = (residuals.iter().map(|residual| residual * residual).sum::<f64>() / 30_000.0).sqrt();
        assert!(
            outside > 100 && report.accuracy.outside_tolerance.unwrap().abs_diff(outside) <= 1,
            "{method}"
        );
        assert!((report.accuracy.rmse / rmse - 1.0).abs() < 1e-6);
        assert_eq!((report.coefficients, report.accuracy.points), (model.coefficients(), 30_000));
    }
}

#[test]
fn a_fit_ignores_a_shift_and_a_change_of_units() {
    let metres = scattered(20_000, 0.02, hills);
    let moved = |[x, y, z]: [f64; 3]| [3280.84 * x + 2e6, 3280.84 * y - 7e6, 3.28084 * z + 900.0];
    let feet = Cloud::new(metres.points().iter().copied().map(moved).collect());
    for (method, tolerance) in
        [(Method::Lr, None), (Method::Lr, Some(0.07)), (Method::Mba, None), (Method::Ls, None)]
    {
        let [in_metres, in_feet] = [(&metres, 1.0), (&feet, 3.28084)].map(|(cloud, unit)| {
            let options =
                with(|options| (options.method, options.tolerance) = (method, tolerance.map(|t| t * unit)));
            let model = run(cloud, &options).model;
            (model.coefficients(), model.residuals(cloud, &Backend::cpu()).unwrap())
        });
        assert_eq!(in_metres.0, in_feet.0);
        assert!(
            in_metres.1.iter().zip(in_feet.1).all(|(metres, feet)| (metres - feet / 3.28084).abs() < 1e-5)
        );
    }
}

#[test]
fn degrees_are_fitted_as_the_metres_that_they_span() {
    let square = scattered(20_000, 0.02, hills);
    // At 60° north, a degree of longitude is half as long as one of latitude.
    let points = square.points().iter().map(|&[x, y, z]| [10.0 + 0.2 * x, 59.95 + 0.1 * y, z]).collect();
    let degrees = Cloud::new(points).with_crs("EPSG:4326".parse::<Crs>().unwrap());
    let [a, b] = [&square, &degrees].map(|cloud| run(cloud, &with(|_| ())).report);
    assert_eq!(a.coefficients, b.coefficients);
    assert!((a.accuracy.rmse / b.accuracy.rmse - 1.0).abs() < 1e-6);
}

#[test]
fn a_fit_is_the_same_to_the_bit_on_any_number_of_threads() {
    let cloud = Synthetic::Seabed.generate(60_000, 2);
    for options in [with(|options| options.robust = true), with(|options| options.method = Method::Mba)] {
        let [one, five] = [1, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| run(&cloud, &options).model.residuals(&cloud, &Backend::cpu()).unwrap())
        });
        assert!(one == five);
    }
}

#[test]
fn pure_noise_on_a_plane_stays_a_small_model() {
    let plane = |at: DVec2| 2.0 * at.x - at.y;
    let Fit { model, report, .. } = run(&scattered(100_000, 0.1, plane), &with(|_| ()));
    assert!(report.coefficients <= 100, "{report}");
    assert!(distance_from(&model, plane).rmse < 0.004);
    assert!((report.noise.unwrap() / 0.1 - 1.0).abs() < 0.02);
    assert!((report.validation.unwrap().accuracy.rmse / 0.1 - 1.0).abs() < 0.03);
}

#[test]
fn a_small_rock_in_a_large_noisy_survey_is_found() {
    let rock = |at: DVec2| (-(at - 0.37).length_squared() / 1e-4).exp();
    let model = run(&scattered(200_000, 0.05, rock), &with(|_| ())).model;
    assert!((height_at(&model, [0.37, 0.37]) - 1.0).abs() < 0.1);
}

#[test]
fn each_way_of_validating_measures_the_noise() {
    let cloud = scattered(4000, 0.1, hills);
    for validation in
        [Validation::Matched, Validation::Holdout, Validation::Blocks(None), Validation::KFold(3)]
    {
        for tolerance in [None, Some(0.4)] {
            let report = run(
                &cloud,
                &with(|options| (options.validation, options.tolerance) = (validation, tolerance)),
            )
            .report;
            assert!((0.09..0.135).contains(&report.validation.unwrap().accuracy.rmse), "{report}");
            assert_eq!(report.accuracy.points, 4000);
        }
    }
}

#[test]
fn a_fit_says_why_it_stopped() {
    let cloud = scattered(20_000, 0.02, hills);
    let report = |change: fn(&mut FitOptions)| run(&cloud, &with(change)).report;
    assert_eq!(report(|options| options.tolerance = Some(0.2)).stop_reason, StopReason::Tolerance);
    assert_eq!(report(|_| ()).stop_reason, StopReason::NoImprovement);
    assert_eq!(report(|options| options.threshold = Some(0.9)).stop_reason, StopReason::HeldOutError);

    let limited = report(|options| options.max_levels = Some(2));
    assert_eq!((limited.stop_reason, limited.levels.len()), (StopReason::MaxLevels, 3));
    let within_noise = report(|options| options.tolerance = Some(0.02));
    assert!(
        within_noise.stop_reason == StopReason::NoImprovement && within_noise.coefficients < 4000,
        "{within_noise}"
    );
}

#[test]
fn sparse_or_gridded_noise_is_met_to_a_tight_tolerance() {
    let mut random = Random::new(1);
    let gridded = Cloud::new(lattice(30).into_iter().map(|[x, y]| [x, y, 0.1 * random.normal()]).collect());
    for cloud in [scattered(60, 0.1, hills), gridded] {
        let report = run(&cloud, &with(|options| options.tolerance = Some(0.003))).report;
        assert_eq!(report.stop_reason, StopReason::Tolerance, "{report}");
    }
}

#[test]
fn a_survey_given_twice_is_not_tested_against_itself() {
    for (count, method) in [(6000, Method::Lr), (6000, Method::Mba), (3000, Method::Wqisa), (100, Method::Lr)]
    {
        let twice = Cloud::new(scattered(count, 1.0, |_| 0.0).points.repeat(2));
        let report = run(&twice, &with(|options| options.method = method)).report;
        assert!(report.validation.unwrap().accuracy.rmse > 0.85 && report.accuracy.rmse > 0.8, "{report}");
    }
}

#[test]
fn a_tolerance_below_the_noise_still_gives_the_shape() {
    let ripples = |at: DVec2| (40.0 * at.x).sin() * (30.0 * at.y).sin();
    let fit = run(&scattered(30_000, 0.05, ripples), &with(|options| options.tolerance = Some(1e-4)));
    assert!(distance_from(&fit.model, ripples).rmse < 0.04, "{}", fit.report);
}

#[test]
fn few_points_are_held_out_in_several_folds() {
    let report = run(&scattered(11, 0.1, hills), &with(|_| ())).report;
    assert!(
        report.validation.unwrap().accuracy.points >= 10 && report.expected_rmse.unwrap() > 0.1,
        "{report}"
    );
}

#[test]
fn a_doubtful_fit_says_so_and_a_plain_one_does_not() {
    let plain = scattered(2000, 0.05, hills);
    let plus = |point: [f64; 3]| Cloud::new(plain.points.iter().copied().chain([point]).collect());
    let warnings = |cloud: &Cloud, change: fn(&mut FitOptions)| run(cloud, &with(change)).report.warnings;
    assert_eq!(warnings(&plain, |_| ()), []);
    assert_eq!(warnings(&plus([0.5, 0.5, 100.0]), |_| ()), [Warning::Spikes]);
    assert_eq!(warnings(&plus([1e5, 1e5, 0.0]), |_| ()), [Warning::Strays]);
    assert_eq!(
        warnings(&plain, |options| options.validation = Validation::Blocks(Some(9.0))),
        [Warning::NothingHeldOut]
    );
    assert_eq!(
        warnings(&plain, |options| (options.method, options.smoothing) = (Method::Mba, Some(0.5))),
        [Warning::Unused("smoothing")]
    );
    let on_land = scattered(2000, 0.05, |_| 300.0);
    assert_eq!(
        warnings(&on_land, |options| (options.tolerance, options.tolerance_per_depth) = (Some(0.5), 0.01)),
        [Warning::AboveWater]
    );
    assert_eq!(
        warnings(&plain.clone().with_crs("EPSG:26999".parse().unwrap()), |_| ()),
        [Warning::UnknownCode(26999)]
    );
}

#[test]
fn a_synthetic_survey_is_split_at_random_under_its_own_seed() {
    let report = run(&Synthetic::Seabed.generate(60_000, 0), &with(|_| ())).report;
    assert!(report.validation.unwrap().accuracy.mae < 0.06, "{report}");
}

#[test]
fn a_budget_is_spent_and_never_exceeded() {
    let cloud = Synthetic::Seabed.generate(50_000, 3);
    for budget in [9, 50, 333, 2000] {
        let report = run(&cloud, &with(|options| options.max_coefficients = Some(budget))).report;
        assert!((budget * 3 / 4..=budget).contains(&report.coefficients), "{budget}: {report}");
        assert_eq!(report.stop_reason, StopReason::MaxCoefficients);
    }
}

#[test]
fn mba_takes_over_for_each_of_the_three_reasons() {
    let cloud = Synthetic::Seabed.generate(50_000, 4);
    let check = |reason: Solver, change: fn(&mut FitOptions)| {
        let mut options = with(change);
        options.tolerance = Some(0.25);
        let report = run(&cloud, &options).report;
        let mut solvers: Vec<Solver> = report.levels.iter().map(|level| level.solver).collect();
        solvers.dedup();
        assert_eq!(solvers, [Solver::LeastSquares, reason]);
        assert!(report.accuracy.outside_tolerance.unwrap() < 100, "{report}");
    };
    check(Solver::Mba, |options| options.mba_from_level = Some(3));
    check(Solver::MbaForSize, |options| options.mba_above_coefficients = 500);
    check(Solver::MbaForConvergence, |options| options.mba_after_iterations = 3);
}

#[test]
fn the_surface_keeps_within_its_bounds() {
    let step = scattered(10_000, 0.0, |at| f64::from(u8::from(at.x + 0.3 * at.y > 0.6)));
    let unbounded = with(|options| options.smoothing = Some(1e-12));
    assert!(distance_from(&run(&step, &unbounded).model, |_| 0.5).max_error > 0.52);
    for method in [Method::Lr, Method::Mba, Method::Ls] {
        let options = with(|options| {
            (options.method, options.lower_bound, options.upper_bound) = (method, Some(0.0), Some(1.0))
        });
        let Fit { model, report, .. } = run(&step, &options);
        assert!(
            distance_from(&model, |_| 0.5).max_error <= 0.5 + 1e-12 && report.accuracy.mae < 0.03,
            "{report}"
        );
    }
}

#[test]
fn a_slope_at_the_edge_of_the_data_does_not_run_on_into_the_blank() {
    let valley = scattered(40_000, 0.002, |at| (2.0 * at.y - 1.0).powi(8) + 0.05 * (40.0 * at.x).sin());
    let options = with(|options| options.region = Region::new(-4.0, 5.0, -4.0, 5.0).ok());
    let wide: Vec<[f64; 2]> = lattice(91).into_iter().map(|at| at.map(|share| 9.0 * share - 4.0)).collect();
    let heights = run(&valley, &options).model.evaluate(&wide, &Backend::cpu()).unwrap();
    // The slope at the rim is 16, so a tangent would reach 65.
    assert!(heights.iter().all(|height| (-0.5..2.5).contains(height)));
}

#[test]
fn a_robust_fit_drops_spikes_and_keeps_a_wreck() {
    let mut points = scattered(20_000, 0.02, hills).points().to_vec();
    let wreck = DVec2::splat(0.6);
    let on_wreck = |point: &[f64; 3]| crate::geo::position(point).distance(wreck) < 0.012;
    points.iter_mut().filter(|point| on_wreck(point)).for_each(|point| point[2] += 2.0);
    points.iter_mut().step_by(200).for_each(|point| point[2] -= 3.0);
    let Fit { model, spikes, report, .. } = run(&Cloud::new(points), &with(|options| options.robust = true));

    assert!((98..=102).contains(&spikes.points().len()) && !spikes.points().iter().any(on_wreck));
    assert_eq!(report.accuracy.points + report.spikes.unwrap(), 20_000);
    assert!(height_at(&model, wreck.into()) - hills(wreck) > 1.5);
    assert!(distance_from(&model, hills).mae < 0.01);
}

#[test]
fn repeated_points_meet_at_their_weighted_mean() {
    let rows = lattice(40).into_iter().flat_map(|[x, y]| [[x, y, 0.0, 1.0], [x, y, 1.0, 2.0]]);
    let cloud = Cloud::with_sigmas(rows.collect()).unwrap();
    for method in [Method::Lr, Method::Mba, Method::Ls] {
        let options = with(|options| (options.method, options.validation) = (method, Validation::None));
        assert!(distance_from(&run(&cloud, &options).model, |_| 0.2).max_error < 1e-6, "{method}");
    }
}

#[test]
fn points_outside_the_region_are_counted() {
    let cloud = Cloud::new(lattice(51).into_iter().map(|[x, y]| [x, y, x * y]).collect());
    let report = run(&cloud, &with(|options| options.region = Region::new(0.0, 0.5, 0.0, 1.0).ok())).report;
    assert_eq!((report.accuracy.points, report.points_outside_region), (26 * 51, 25 * 51));
}

#[test]
fn options_that_make_no_sense_are_refused() {
    let changes: [fn(&mut FitOptions); 9] = [
        |options| options.tolerance = Some(f64::NAN),
        |options| options.tolerance_per_depth = 0.01,
        |options| options.degree = 4,
        |options| options.smoothing = Some(1.0),
        |options| options.max_coefficients = Some(8),
        |options| options.cells = Some([0, 3]),
        |options| options.cells = Some([100_000, 100_000]),
        |options| options.validation = Validation::KFold(101),
        |options| (options.lower_bound, options.upper_bound) = (Some(1.0), Some(0.0)),
    ];
    for options in changes.map(with) {
        let error = fit(&scattered(100, 0.0, hills), &options, &Backend::cpu(), |_| ()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Option, "{options:?}");
    }
}
