use glam::DVec2;

use super::*;
use crate::base::random::Random;
use crate::heights::pipeline::tests::{distance_from, hills, lattice, run, scattered, with};
use crate::maths::radial::{Covariance, System};
use crate::{Backend, CancelToken, Cloud, FitOptions, Kernel};

fn by(method: Method, kernel: Option<Kernel>, smoothing: Option<f64>) -> FitOptions {
    with(|options| (options.method, options.kernel, options.smoothing) = (method, kernel, smoothing))
}

fn sites_of(cloud: &Cloud) -> Vec<Observation> {
    cloud
        .points()
        .iter()
        .map(|point| Observation { at: position(point), height: point[2], weight: 1.0 })
        .collect()
}

fn surface(covariance: Covariance, sites: Vec<Observation>) -> RadialSurface {
    RadialSurface::new(covariance, Some(1.0), DVec2::ONE, [f64::NEG_INFINITY, f64::INFINITY], sites)
}

const KERNELS: [Kernel; 8] = [
    Kernel::Linear,
    Kernel::Spherical,
    Kernel::Exponential,
    Kernel::Gaussian,
    Kernel::Multiquadric,
    Kernel::InverseMultiquadric,
    Kernel::ModifiedGaussian,
    Kernel::ThinPlate,
];

#[test]
fn with_no_nugget_every_kernel_interpolates() {
    for count in [60, 2500] {
        let cloud = scattered(count, 0.0, hills);
        for kernel in KERNELS {
            let surface = surface(Covariance { kernel, scale: 0.01, nugget: 0.0 }, sites_of(&cloud));
            let misses = cloud
                .points()
                .iter()
                .step_by(7)
                .map(|point| (surface.value(position(point)) - point[2]).abs());
            assert!(misses.fold(0.0, f64::max) < 1e-6, "{kernel} on {count}");
        }
    }
}

#[test]
fn a_linear_variogram_on_a_line_is_a_brownian_bridge() {
    let sites = [(0.0, 1.0), (4.0, 9.0), (5.0, -3.0)].map(|(x, height)| Observation {
        at: DVec2::new(x, 0.0),
        height,
        weight: 1.0,
    });
    let surface = surface(Covariance { kernel: Kernel::Linear, scale: 1.0, nugget: 0.0 }, sites.to_vec());
    assert!((surface.value(DVec2::X) - 3.0).abs() < 1e-9);
    let variances = surface
        .variances(&[DVec2::X, DVec2::ZERO, DVec2::new(7.0, 0.0), DVec2::NAN], &CancelToken::default())
        .unwrap()
        .unwrap();
    assert!(
        variances
            .iter()
            .zip([2.0 * 1.0 * 3.0 / 4.0, 0.0, 2.0 * 2.0])
            .all(|(found, expected)| (found - expected).abs() < 1e-9)
    );
    assert!(variances[3].is_nan());
}

#[test]
fn one_factorisation_gives_what_leaving_each_site_out_gives() {
    let sites = sites_of(&scattered(40, 0.1, hills));
    for kernel in [Kernel::Spherical, Kernel::Multiquadric, Kernel::ThinPlate] {
        let covariance = Covariance { kernel, scale: 0.4, nugget: 0.02 };
        for (index, residual) in System::new(covariance, &sites).leave_one_out(40).into_iter().enumerate() {
            let mut others = sites.clone();
            let site = others.remove(index);
            assert!((site.height - surface(covariance, others).value(site.at) - residual).abs() < 1e-8);
        }
    }
}

#[test]
fn a_moving_neighbourhood_leaves_no_jump() {
    let surface = surface(
        Covariance { kernel: Kernel::Linear, scale: 0.02, nugget: 5.0 },
        sites_of(&scattered(3000, 1.0, hills)),
    );
    let heights: Vec<f64> =
        (0..5000).map(|step| surface.value(DVec2::new(0.4 + 1e-5 * f64::from(step), 0.5))).collect();
    // One site of 32 that came in with its whole say would move the surface by about 0.03.
    assert!(heights.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 2e-3));
}

#[test]
fn kriging_recovers_the_noise_and_its_variance_is_honest() {
    for count in [500, 4000] {
        let fit = run(&scattered(count, 0.1, hills), &by(Method::Kriging, None, None));
        assert!((fit.report.noise.unwrap() / 0.1 - 1.0).abs() < 0.15, "{}", fit.report);

        let (positions, mut random) = (lattice(30), Random::new(1));
        let heights = fit.model.evaluate(&positions, &Backend::cpu()).unwrap();
        let scores = positions.iter().zip(heights).zip(fit.model.variance(&positions).unwrap());
        let squares: f64 = scores
            .map(|((&at, height), variance)| {
                (hills(at.into()) + 0.1 * random.normal() - height).powi(2) / variance
            })
            .sum();
        assert!((squares / 900.0 - 1.0).abs() < 0.3, "{count}: {}", squares / 900.0);
    }
}

#[test]
fn rbf_smooths_noise_away_and_a_thin_plate_keeps_a_plane() {
    assert!(
        distance_from(&run(&scattered(600, 0.2, hills), &by(Method::Rbf, None, None)).model, hills).rmse
            < 0.1
    );
    let plane = |at: DVec2| 5e3 + 3.0 * at.x - at.y;
    let model = run(&scattered(50, 0.0, plane), &by(Method::Rbf, Some(Kernel::ThinPlate), Some(0.5))).model;
    assert!(distance_from(&model, plane).max_error < 1e-6);
    assert!(model.variance(&[[0.5, 0.5]]).is_err());
}

#[test]
fn repeated_gridded_and_level_input_is_ordinary() {
    let twice = lattice(12)
        .into_iter()
        .flat_map(|[x, y]| [-0.5, 0.5].map(|offset| [x, y, hills(DVec2::new(x, y)) + offset]));
    let cloud = Cloud::new(twice.collect());
    for method in [Method::Kriging, Method::Rbf] {
        let fit = run(&cloud, &by(method, None, None));
        assert_eq!((fit.report.coefficients, fit.report.accuracy.points), (144, 288));
        assert!(distance_from(&fit.model, hills).rmse < 0.03, "{}", fit.report);
        for count in [3, 300] {
            assert!(
                distance_from(&run(&scattered(count, 0.0, |_| 2.5), &by(method, None, None)).model, |_| 2.5)
                    .max_error
                    < 1e-9
            );
        }
    }
}

#[test]
fn the_automatic_method_is_picked_only_for_few_points() {
    let few = run(&scattered(80, 0.05, hills), &FitOptions::default()).report;
    let lowest = few.candidates.values().copied().fold(f64::MAX, f64::min);
    assert!(few.candidates.len() == 4 && few.candidates[&few.method] < 1.1 * lowest);

    let to_tolerance = FitOptions { tolerance: Some(0.2), ..Default::default() };
    for (count, options) in [(80, to_tolerance), (3000, FitOptions::default())] {
        let report = run(&scattered(count, 0.05, hills), &options).report;
        assert!(report.method == Method::Lr && report.candidates.is_empty());
    }
}
