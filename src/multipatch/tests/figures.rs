//! The paper's examples, against figures from an independent implementation.

use super::*;
use crate::multipatch::Report;

#[track_caller]
fn assert_errors(report: &Report, rmse: f64, max_error: f64) {
    let found = [report.accuracy.rmse / rmse, report.accuracy.max_error / max_error];
    assert!(found.iter().all(|ratio| (ratio - 1.0).abs() < 1e-3), "{:?}", report.accuracy);
    assert!(report.max_normal_jump < 1e-12 && report.folded_patches.is_empty(), "{report}");
}

fn knobbed(on_cube: DVec3) -> DVec3 {
    let direction = on_cube.normalize();
    direction * (1.0 + (TAU * direction).map(f64::sin).element_product().max(0.0))
}

fn peaks(at: DVec3) -> DVec3 {
    let peak = |shift: f64| 2.0 / 3.0 * (-(10.0 * at.truncate() + shift).length()).exp();
    at.with_z([-3.0, 0.0, 3.0].map(peak).iter().sum())
}

#[test]
fn the_knobbed_sphere_has_its_errors_and_corrections_halve_them() {
    let mesh = cube().split().split();
    let dense = sampled(&mesh, closed_grid(&mesh, 75), knobbed);
    assert_errors(&fitted(&dense, Some(&mesh), &fixed(0.0, 0)).report, 1.1115e-2, 5.234e-2);

    let scan = sampled(&mesh, cell_centres(96, 20), knobbed);
    assert_errors(&fitted(&scan, Some(&mesh), &fixed(0.0, 0)).report, 1.0817e-2, 4.883e-2);
    let report = fitted(&scan, Some(&mesh), &fixed(0.0, 3)).report;
    assert!(report.levels[3].rmse < 6e-3 && report.accuracy.rmse <= report.levels[3].rmse, "{report}");
    assert!(report.levels.is_sorted_by(|before, after| after.rmse < before.rmse));
}

#[test]
fn the_peaks_on_a_hexagon_have_their_errors_at_each_smoothing() {
    let subdivided = [
        (0.0, 3.253e-3, 0.1650),
        (1e-3, 3.254e-3, 0.1656),
        (1e-2, 3.295e-3, 0.1702),
        (0.1, 3.919e-3, 0.1944),
    ];
    let halved = [(0.0, 2.672e-3, 0.1299), (0.1, 3.360e-3, 0.1536)];
    let hexagon = fan(6, true);
    for (mesh, cases) in [(hexagon.refined().refined(), &subdivided[..]), (hexagon.split().split(), &halved)]
    {
        let scan = sampled(&mesh, closed_grid(&mesh, 40), peaks);
        for &(smoothing, rmse, max_error) in cases {
            assert_errors(&fitted(&scan, Some(&mesh), &fixed(smoothing, 0)).report, rmse, max_error);
        }
    }
}

#[test]
fn a_plane_stays_a_plane_though_the_bilinear_map_is_not_in_the_space() {
    let mesh = fan(6, true).split().split();
    let flat = fitted(&sampled(&mesh, closed_grid(&mesh, 40), |at| at), Some(&mesh), &fixed(0.0, 0));
    assert!((flat.report.accuracy.rmse - 3.77e-4).abs() < 1e-6, "{}", flat.report);

    let height = |x: f64, y: f64| 0.3 + 2.0 * x - 0.7 * y;
    let scan = sampled(&mesh, closed_grid(&mesh, 40), |at| at.with_z(height(at.x, at.y)));
    let tilted = fitted(&scan, Some(&mesh), &fixed(0.0, 0)).surface;
    assert!(furthest(&tilted, |at| at.z - height(at.x, at.y)) < 1e-11);
}

#[test]
fn a_raw_scan_of_an_ellipsoid_finds_its_own_sites() {
    let axes = DVec3::new(1.0, 0.7, 0.5);
    let mesh = moved(&cube().split(), |at| at.normalize() * axes);
    let scan = Scan::from(cloud(sphere(20_000).map(|at| at * axes)));
    let report = fitted(&scan, Some(&mesh), &fixed(0.0, 10)).report;
    assert!(report.levels[0].rmse < 1e-4 && report.levels[10].rmse < 4e-5, "{:?}", report.levels);
    assert!(report.levels.is_sorted_by(|before, after| after.rmse <= before.rmse));
    assert!(report.coefficients == 360 && report.max_normal_jump < 1e-12 && report.folded_patches.is_empty());
}
