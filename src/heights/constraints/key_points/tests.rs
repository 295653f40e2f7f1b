use glam::DVec2;

use crate::base::random::Random;
use crate::heights::pipeline::tests::{distance_from, hills, run, scattered, with};
use crate::{Backend, Cloud, FitOptions, Method, fit};

fn through(points: &[[f64; 3]], change: impl FnOnce(&mut FitOptions)) -> FitOptions {
    FitOptions { key_points: Cloud::new(points.to_vec()), ..with(change) }
}

fn above_the_hills(x: f64, y: f64, by: f64) -> [f64; 3] {
    [x, y, hills(DVec2::new(x, y)) + by]
}

#[test]
fn every_spline_method_meets_them_and_reports_the_surface_that_it_gives() {
    let (cloud, cpu) = (scattered(4000, 0.01, hills), Backend::cpu());
    let keys =
        [above_the_hills(0.3, 0.4, 0.5), above_the_hills(1.0, 0.0, -0.1), above_the_hills(1.1, 0.7, 0.0)];
    for method in [Method::Lr, Method::Ls, Method::Mba, Method::Wqisa] {
        let options = through(&keys, |options| options.method = method);
        let fit = run(&cloud, &options);
        assert!(
            fit.model.residuals(&options.key_points, &cpu).unwrap().iter().all(|miss| miss.abs() < 1e-12),
            "{method}"
        );
        let worst = fit.model.residuals(&cloud, &cpu).unwrap().into_iter().map(f64::abs).fold(0.0, f64::max);
        assert!((fit.report.accuracy.max_error - worst).abs() < 1e-9, "{method}");
    }
}

#[test]
fn a_mast_is_met_without_lifting_the_ground_around_it() {
    let (cloud, mast) = (scattered(20_000, 0.01, hills), above_the_hills(0.508, 0.408, 2.0));
    let fit = run(&cloud, &through(&[mast], |_| ()));
    let residuals = fit.model.residuals(&cloud, &Backend::cpu()).unwrap();
    assert!(residuals.iter().filter(|residual| residual.abs() > 0.06).count() <= 6);
    let around: Vec<[f64; 2]> = (0..441)
        .map(|node| [mast[0] + f64::from(node % 21 - 10) * 1e-3, mast[1] + f64::from(node / 21 - 10) * 1e-3])
        .collect();
    assert!(
        fit.model.evaluate(&around, &Backend::cpu()).unwrap().iter().all(|&height| height < mast[2] + 0.1)
    );
}

#[test]
fn crowded_ones_are_met_within_the_bounds_and_the_budget() {
    let mut random = Random::new(3);
    let keys: Vec<[f64; 3]> = (0..40)
        .map(|_| [0.5 + 1e-3 * random.normal(), 0.5 + 1e-3 * random.normal(), random.between(0.5, 1.0)])
        .chain([[0.2, 0.2, 2.0]])
        .collect();
    let options =
        through(&keys, |options| (options.upper_bound, options.max_coefficients) = (Some(2.0), Some(9000)));
    let fit = run(&scattered(3000, 0.01, hills), &options);
    assert!(
        fit.model
            .residuals(&options.key_points, &Backend::cpu())
            .unwrap()
            .iter()
            .all(|miss| miss.abs() < 1e-12)
    );
    assert!(fit.model.coefficients() <= 9000 && distance_from(&fit.model, hills).mae < 0.01);
    assert!(
        fit.model
            .evaluate(&[[0.2001, 0.2], [0.2, 0.199]], &Backend::cpu())
            .unwrap()
            .iter()
            .all(|&height| height <= 2.0 + 1e-12)
    );
}

#[test]
fn those_that_cannot_be_met_are_named() {
    let cloud = scattered(500, 0.0, hills);
    for (options, cause) in [
        (through(&[[0.5, 0.5, 1.0], [0.5, 0.5, 2.0]], |_| ()), "0.5 0.5 1 comes again with z = 2"),
        (through(&[[50.0, 0.5, 1.0]], |_| ()), "50 0.5 1 lies outside"),
        (through(&[[0.5, 0.5, f64::NAN]], |_| ()), "lack a value"),
        (through(&[[0.5, 0.5, 9.0]], |options| options.upper_bound = Some(3.0)), "beyond the bounds"),
        (through(&[[0.5, 0.5, 1.0]], |options| options.method = Method::Kriging), "no use for key points"),
        (
            through(&[[0.3, 0.3, 1.0], [0.3001, 0.3, 2.0]], |options| options.max_levels = Some(0)),
            "too close",
        ),
    ] {
        let message = fit(&cloud, &options, &Backend::cpu(), |_| ()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
