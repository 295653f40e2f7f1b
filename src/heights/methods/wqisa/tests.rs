use glam::DVec2;

use super::*;
use crate::base::random::Random;
use crate::base::statistics::median;
use crate::heights::options::Kind;
use crate::heights::options::Recipe;
use crate::heights::pipeline::held_out_error;
use crate::heights::pipeline::tests::{distance_from, hills, lattice, run, scattered, with};
use crate::heights::survey::Part;
use crate::heights::validation::Folds;
use crate::heights::validation::holdout::Holdout;
use crate::maths::spline::TensorAxis;
use crate::{Backend, Cloud, ErrorKind, FitOptions, Level, Method, Model, Region, StopReason, fit};

const WEIGHTS: [&str; 5] = ["knn:7", "idw:30", "gaussian:0.03", "exponential:0.1", "indicator:0.04"];

fn fixed(weight: &str, cells: u32) -> FitOptions {
    with(|options| {
        (options.method, options.weight, options.validation) =
            (Method::Wqisa, Some(weight.parse().unwrap()), Validation::None);
        (options.cells, options.max_levels) = (Some([cells; 2]), Some(0));
    })
}

fn tuned() -> FitOptions {
    with(|options| options.method = Method::Wqisa)
}

/// Each coefficient with its knot average.
fn coefficients(model: &Model) -> Vec<(DVec2, f64)> {
    let Surface::Tensor(TensorSurface { axes: [x, y], coefficients }) = &model.surface else {
        panic!("not a tensor product")
    };
    let place = |index: usize| {
        DVec2::new(x.knot_average(index % x.dimension()), y.knot_average(index / x.dimension()))
    };
    coefficients
        .iter()
        .enumerate()
        .map(|(index, &value)| (model.domain().min() + place(index), value))
        .collect()
}

/// The paper's equation 3, over all points.
fn by_definition(cloud: &Cloud, weight: Weight, at: DVec2) -> f64 {
    let mut points: Vec<(f64, f64)> =
        cloud.points().iter().map(|&[x, y, z]| (at.distance(DVec2::new(x, y)), z)).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (value, nearest) = (weight.value.unwrap(), points[0].0);
    let weigh = |rank: usize, distance: f64| match weight.kind {
        Kind::Knn => f64::from((rank as f64) < value),
        Kind::Idw if nearest == 0.0 => f64::from(distance == 0.0),
        Kind::Idw => f64::from((rank as f64) < value) / distance,
        Kind::Gaussian => ((nearest * nearest - distance * distance) / (2.0 * value * value)).exp(),
        Kind::Exponential => ((nearest - distance) / (2.0 * value * value)).exp(),
        Kind::Indicator => f64::from(distance <= value.max(nearest)),
    };
    let sums: DVec2 = points
        .iter()
        .enumerate()
        .map(|(rank, &(distance, z))| DVec2::new(z, 1.0) * weigh(rank, distance))
        .sum();
    sums.x / sums.y
}

fn assert_as_defined(cloud: &Cloud, options: &FitOptions, backends: &[&Backend]) {
    for backend in backends {
        for (at, found) in coefficients(&fit(cloud, options, backend, |_| ()).unwrap().model) {
            let expected = by_definition(cloud, options.weight.unwrap(), at);
            assert!(
                (found - expected).abs() < 2e-5,
                "{:?} on {backend:?} at {at}: {found}, not {expected}",
                options.weight
            );
        }
    }
}

#[test]
fn every_weight_is_its_definition_near_the_points_and_far_from_them() {
    let (cloud, small) = (scattered(1200, 0.1, hills), Backend::gpu_within(1 << 13, 1));
    for weight in WEIGHTS {
        let options = FitOptions { region: Region::new(0.0, 3.0, 0.0, 1.0).ok(), ..fixed(weight, 9) };
        assert_as_defined(&cloud, &options, &[&Backend::cpu(), Backend::shared_gpu(), &small]);
    }
}

#[test]
fn ties_on_a_grid_and_among_repeats_go_to_the_earlier_point() {
    let mut random = Random::new(1);
    let nodes = (0..3 * 17 * 17).map(|node| [node % 17, node / 17 % 17].map(f64::from));
    let cloud = Cloud::new(nodes.map(|[x, y]| [x, y, random.normal()]).collect());
    for weight in ["knn:1", "knn:5", "knn:17", "idw:2", "idw:20", "indicator:1", "indicator:0.1"] {
        assert_as_defined(&cloud, &fixed(weight, 16), &[&Backend::cpu(), Backend::shared_gpu()]);
    }
}

#[test]
fn a_window_may_hold_more_points_than_a_kernel_may_loop_over() {
    for weight in ["indicator:5", "knn:70000"] {
        assert_as_defined(&scattered(100_000, 0.1, hills), &fixed(weight, 1), &[Backend::shared_gpu()]);
    }
}

#[test]
fn filtering_and_tuning_agree_on_both_back_ends() {
    let cloud = with_outliers(scattered(600, 0.1, hills), 0.1);
    let filtered = WEIGHTS.map(|weight| FitOptions { robust: true, ..fixed(weight, 6) });
    for options in filtered.into_iter().chain([FitOptions {
        validation: Validation::Holdout,
        max_levels: Some(2),
        ..tuned()
    }]) {
        let [cpu, gpu] = [&Backend::cpu(), Backend::shared_gpu()]
            .map(|on| coefficients(&fit(&cloud, &options, on, |_| ()).unwrap().model));
        assert!(
            cpu.len() == gpu.len() && cpu.iter().zip(gpu).all(|(a, b)| (a.1 - b.1).abs() < 1e-4),
            "{:?}",
            options.weight
        );
    }
}

#[test]
fn a_level_waits_for_the_device_a_few_times_however_many_folds_and_weights_there_are() {
    let (cloud, gpu) = (with_outliers(scattered(500, 0.1, hills), 0.05), Backend::gpu().unwrap());
    for (robust, validation) in
        [(false, Validation::Auto), (true, Validation::Auto), (false, Validation::KFold(40))]
    {
        let options = FitOptions { robust, quartile_filter: Some(robust), validation, ..tuned() };
        let report = fit(&cloud, &options, &gpu, |_| ()).unwrap().report;
        let waits = report.gpu.unwrap().waits;
        assert!(waits <= 5 * report.levels.len() as u64, "{waits} in {} levels", report.levels.len());
        let weights = |levels: &[Level]| levels.iter().map(|level| level.weight).collect::<Vec<_>>();
        assert_eq!(weights(&report.levels), weights(&run(&cloud, &options).report.levels));
    }
}

#[test]
fn each_fold_is_scored_as_a_fit_of_its_own_points_would_be() {
    let cloud = scattered(400, 0.1, hills);
    for validation in [Validation::Matched, Validation::KFold(40)] {
        let options = FitOptions { validation, ..fixed("idw:6", 8) };
        let backend = Backend::cpu();
        let part = Part::whole(&cloud, &options, backend.cancel()).unwrap();
        // Matched folds are drawn in the order of the samples, which depends on the first mesh.
        let folds = match validation {
            Validation::Matched => {
                Folds::of(&part, &Holdout::new(&part, &part.frame(&options.mesh()), validation, options.seed))
            }
            _ => Folds::new(&part, validation, options.seed),
        };
        let folds = folds.unwrap();
        let recipe = Recipe::new(&options, Method::Wqisa, &cloud.reference);
        let expected = held_out_error(&folds, &recipe, &backend).unwrap().0.accuracy;
        let found = run(&cloud, &options).report.validation.unwrap().accuracy;
        assert!(folds.count() > 1 && found.points == expected.points);
        assert!((found.rmse - expected.rmse).abs() < 1e-7, "{found:?} {expected:?}");
    }
}

#[test]
fn the_surface_keeps_within_the_global_and_the_local_bounds() {
    let step = scattered(3000, 0.0, |at| f64::from(at.x > 0.5));
    for weight in WEIGHTS {
        assert!(distance_from(&run(&step, &fixed(weight, 30)).model, |_| 0.5).max_error <= 0.5 + 1e-12);
        assert!(
            distance_from(&run(&scattered(300, 0.0, |_| 4.25), &fixed(weight, 5)).model, |_| 4.25).max_error
                < 1e-12
        );
    }
    // No window that bears on these positions reaches across the step.
    let west: Vec<[f64; 2]> = lattice(20).into_iter().map(|[x, y]| [0.38 * x, y]).collect();
    let heights = run(&step, &fixed("indicator:0.06", 30)).model.evaluate(&west, &Backend::cpu()).unwrap();
    assert!(heights.iter().all(|height| height.abs() < 1e-12));
}

#[test]
fn samples_at_the_knot_averages_give_the_variation_diminishing_spline() {
    let axis = TensorAxis::uniform(2, 10, 1.0);
    let nodes = (0..144).map(|node| DVec2::new(axis.knot_average(node % 12), axis.knot_average(node / 12)));
    let bilinear = |at: DVec2| 1.0 + 2.0 * at.x - at.y + 3.0 * at.x * at.y;
    let model =
        run(&Cloud::new(nodes.map(|at| at.extend(bilinear(at)).into()).collect()), &fixed("knn:1", 10)).model;
    assert!(distance_from(&model, bilinear).max_error < 1e-7);
}

#[test]
fn the_error_falls_at_least_linearly() {
    let error = |cells: u32| {
        distance_from(
            &run(&scattered(25 * (cells * cells) as usize, 0.0, hills), &fixed("knn:4", cells)).model,
            hills,
        )
        .rmse
    };
    assert!(error(8) > 1.9 * error(16) && error(16) > 1.7 * error(32));
}

fn with_outliers(cloud: Cloud, share: f64) -> Cloud {
    let mut random = Random::new(2);
    let spoil = |&[x, y, z]: &[f64; 3]| {
        [x, y, if random.uniform() < share { random.between(-10.0, 10.0) } else { z }]
    };
    Cloud::new(cloud.points().iter().map(spoil).collect())
}

/// The paper's Figure 1.
#[test]
fn the_filtered_fit_withstands_rising_noise_and_outliers_until_they_pass_the_quartiles() {
    let error = |noise: f64, outliers: f64, robust: bool| {
        let cloud = with_outliers(scattered(20_000, noise, hills), outliers);
        distance_from(&run(&cloud, &FitOptions { robust, ..fixed("knn:30", 40) }).model, hills).rmse
    };
    for noise in [0.0, 0.1, 0.3] {
        for outliers in [0.0, 0.05, 0.15] {
            assert!(error(noise, outliers, true) < 0.025 + 0.2 * noise, "{noise} {outliers}");
        }
        assert!(error(noise, 0.15, false) > 0.25);
        assert!(error(noise, 0.6, true) > 0.25);
    }
}

#[test]
fn validation_takes_the_filter_for_outliers_and_leaves_it_for_plain_noise() {
    let fitted = |cloud: &Cloud, quartile_filter| run(cloud, &FitOptions { quartile_filter, ..tuned() });
    let is_on = |fit: &crate::Fit| fit.report.parameters["quartile_filter"] == "on";
    let noisy = scattered(4000, 0.05, hills);
    assert!(!is_on(&fitted(&noisy, None)));

    let spoilt = with_outliers(noisy, 0.05);
    let [chosen, forced, plain] = [None, Some(true), Some(false)].map(|filter| fitted(&spoilt, filter));
    assert!(is_on(&chosen) && !is_on(&plain) && coefficients(&chosen.model) == coefficients(&forced.model));
    let [with, without] = [&chosen, &plain].map(|fit| distance_from(&fit.model, hills).rmse);
    assert!(3.0 * with < without, "{with} {without}");
    // The outliers still count in the error to expect: √(0.05 · 100 / 3) is 1.3.
    assert!(chosen.report.expected_rmse > Some(1.0));
    assert!(!is_on(&run(&spoilt, &FitOptions { validation: Validation::Auto, ..fixed("knn:20", 8) })));
}

#[test]
fn tuning_averages_more_points_where_there_is_more_noise() {
    let fits = |noise: f64| {
        let cloud = scattered(20_000, noise, hills);
        [0, 1, 2, 3, 4].map(|seed| run(&cloud, &FitOptions { weight: "knn".parse().ok(), seed, ..tuned() }))
    };
    let [quiet, noisy] = [0.005, 0.5].map(fits);
    let count = |fit: &crate::Fit| {
        fit.report.parameters["weight"].as_str().unwrap().parse::<Weight>().unwrap().value.unwrap()
    };
    // Under heavy noise the held-out error is nearly flat from 20 to 150 neighbours, so one split may pick any.
    assert!(quiet.iter().all(|fit| count(fit) <= 12.0) && median(noisy.iter().map(count)) >= 30.0);
    let ([quiet, ..], [noisy, ..]) = (quiet, noisy);
    assert!(distance_from(&quiet.model, hills).rmse < 0.02 && distance_from(&noisy.model, hills).rmse < 0.1);
    assert!((noisy.report.validation.unwrap().accuracy.rmse - 0.5).abs() < 0.03);
}

#[test]
fn only_the_rows_and_columns_with_detail_are_refined() {
    let bump = |at: DVec2| (-(at - 0.2).length_squared() / 0.002).exp();
    let model = run(&scattered(30_000, 0.0, bump), &tuned()).model;
    let Surface::Tensor(surface) = &model.surface else { panic!("not a tensor product") };
    assert!(
        surface
            .axes
            .iter()
            .all(|axis| axis.span_count() > 20 && axis.breaks.iter().filter(|&&at| at > 0.5).count() <= 3)
    );
    // The bump rises by 0.11 from one point to the next, and an average cannot do much better.
    assert!(distance_from(&model, bump).max_error < 0.11);
}

#[test]
fn eleven_points_are_validated_in_matched_folds_or_each_left_out_in_turn() {
    let held_out = |validation: Validation| {
        let report = run(&scattered(11, 0.1, hills), &FitOptions { validation, ..tuned() }).report;
        report.validation.map(|held_out| (held_out.split, held_out.accuracy.points))
    };
    // Five folds of two.
    assert_eq!(held_out(Validation::Auto), Some((Validation::Matched, 10)));
    assert_eq!(held_out(Validation::LeaveOneOut), Some((Validation::LeaveOneOut, 11)));
}

#[test]
fn far_coefficients_are_interpolated_and_near_ones_exact() {
    let cloud = scattered(50_000, 0.1, hills);
    let options = FitOptions { region: Region::new(-3.0, 5.0, -3.0, 5.0).ok(), ..fixed("knn:3", 301) };
    let all = coefficients(&run(&cloud, &options).model);
    let [[.., lowest], [.., highest]] = cloud.bounds().unwrap();
    assert!(all.iter().all(|(_, value)| (lowest..=highest).contains(value)));
    let near = all.iter().filter(|(at, _)| (at - 0.5).abs().max_element() < 0.52);
    assert!(
        near.step_by(23)
            .all(|&(at, value)| (value - by_definition(&cloud, options.weight.unwrap(), at)).abs() < 1e-6)
    );
}

#[test]
fn a_budget_is_kept_and_nonsense_is_refused() {
    let cloud = scattered(8000, 0.01, hills);
    let report = run(&cloud, &FitOptions { max_coefficients: Some(500), ..tuned() }).report;
    assert!((400..=500).contains(&report.coefficients) && report.stop_reason == StopReason::MaxCoefficients);

    for weight in ["gaussian:0", "gaussian:-1", "knn:0", "knn:2.5", "idw:nan", "indicator:", "tricube"] {
        assert!(weight.parse::<Weight>().is_err(), "{weight}");
    }
    let wrong_method = FitOptions { method: Method::Mba, ..fixed("knn:3", 4) };
    for options in
        [fixed("knn:8001", 4), FitOptions { validation: Validation::KFold(8001), ..tuned() }, wrong_method]
    {
        assert_eq!(fit(&cloud, &options, &Backend::cpu(), |_| ()).unwrap_err().kind(), ErrorKind::Option);
    }
}
