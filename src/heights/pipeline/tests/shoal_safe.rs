//! No sounding is shoaler than a shoal-safe surface, or than anything made from it.

use glam::{DVec2, DVec3};

use super::{hills, lattice, run, scattered, with};
use crate::geo::position;
use crate::{Backend, Cloud, ContourOptions, Fit, FitOptions, GridOptions, Method, Model, Positive};

/// With a mast, and far from the origin so that single precision matters.
fn survey(positive: Positive) -> Cloud {
    let mut points = scattered(4000, 0.02, hills).points;
    points[100][2] += 3.0;
    let moved =
        points.iter().map(|&[x, y, z]| [5e5 + 100.0 * x, 6e6 + 100.0 * y, positive.sign() * (z - 4000.0)]);
    Cloud::new(moved.collect()).with_positive(positive)
}

fn safe(cloud: &Cloud, change: impl FnOnce(&mut FitOptions)) -> Fit {
    run(cloud, &FitOptions { shoal_safe: true, validation: crate::Validation::None, ..with(change) })
}

fn clearances(model: &Model, cloud: &Cloud, backend: &Backend) -> Vec<f64> {
    model
        .residuals(cloud, backend)
        .unwrap()
        .into_iter()
        .map(|residual| -model.positive().sign() * residual)
        .collect()
}

#[test]
fn every_spline_clears_every_sounding_on_both_back_ends_and_stays_close() {
    for positive in [Positive::Up, Positive::Down] {
        let cloud = survey(positive);
        for (method, robust) in [
            (Method::Lr, false),
            (Method::Lr, true),
            (Method::Ls, false),
            (Method::Mba, true),
            (Method::Wqisa, false),
        ] {
            let fit = safe(&cloud, |options| (options.method, options.robust) = (method, robust));
            let model = Model::from_bytes(&fit.model.to_bytes()).unwrap();
            assert!(model.is_shoal_safe());
            for backend in [&Backend::cpu(), Backend::shared_gpu()] {
                let clearances = clearances(&model, &cloud, backend);
                let least = clearances.iter().copied().fold(f64::MAX, f64::min);
                assert!((0.0..1e-4).contains(&least), "{method} {least}");
                assert!(crate::base::statistics::median(clearances) < 0.12, "{method}");
            }
        }
    }
}

#[test]
fn a_mast_that_is_taken_for_a_spike_is_covered_by_no_hill() {
    let cloud = survey(Positive::Up);
    let fit = safe(&cloud, |options| options.robust = true);
    assert_eq!(fit.report.spikes, Some(1));
    assert!(fit.report.warnings().iter().any(|warning| warning.contains("mast")));
    let clearances = clearances(&fit.model, &cloud, &Backend::cpu());
    assert!(clearances.iter().filter(|&&clearance| clearance > 0.3).count() < 10);
}

#[test]
fn the_lift_is_far_tighter_than_raising_the_whole_surface_and_never_deepens_it() {
    let cloud = scattered(20_000, 0.02, hills);
    let options = |options: &mut FitOptions| {
        (options.method, options.cells, options.max_levels) = (Method::Ls, Some([40, 40]), Some(0))
    };
    let plain = run(&cloud, &FitOptions { validation: crate::Validation::None, ..with(options) });
    let lifted = safe(&cloud, options);
    assert!(
        lifted.report.accuracy.mae < 0.5 * plain.report.accuracy.max_error,
        "{:?}",
        lifted.report.accuracy
    );
    let [below, above] =
        [&plain, &lifted].map(|fit| fit.model.evaluate(&lattice(101), &Backend::cpu()).unwrap());
    assert!(below.iter().zip(above).all(|(below, above)| above > below - 1e-12));
}

#[test]
fn cells_triangles_and_contours_clear_every_sounding() {
    for (positive, spacing) in [(Positive::Up, 0.7), (Positive::Down, 9.0), (Positive::Up, 30.0)] {
        let (cloud, up) = (survey(positive), positive.sign());
        let model = safe(&cloud, |_| ()).model;
        let grid = model
            .grid(&GridOptions { spacing: Some(spacing), ..Default::default() }, &Backend::cpu())
            .unwrap();
        for point in cloud.points() {
            let steps = (position(point) - grid.corner).abs() / spacing;
            let [column, row] = [0, 1].map(|axis| (steps[axis] as usize).min(grid.size[axis] - 1));
            assert!(up * (f64::from(grid.values()[row * grid.size[0] + column]) - point[2]) >= 0.0);
        }

        let (mesh, mut tested) = (model.triangles(&grid, &Backend::cpu()).unwrap(), 0);
        let places = cloud.points().iter().map(|&point| DVec3::from(point));
        for [a, b, c] in mesh.triangles().iter().map(|&triangle| mesh.corners(triangle)) {
            let sides = glam::DMat2::from_cols((b - a).truncate(), (c - a).truncate()).inverse();
            for point in places.clone().filter(|point| (point - a).truncate().abs().max_element() <= spacing)
            {
                let shares = sides * (point - a).truncate();
                if shares.min_element() >= 0.0 && shares.element_sum() <= 1.0 {
                    assert!(up * (a.z + shares.dot(DVec2::new(b.z - a.z, c.z - a.z)) - point.z) >= 0.0);
                    tested += 1;
                }
            }
        }
        assert!(tested > 2000, "{tested}");

        // A contour is safe where the surface along it is no shoaler than its level.
        let contours = grid.contours(&ContourOptions::default()).unwrap();
        assert!(!contours.lines().is_empty());
        for line in contours.lines() {
            let along = |pair: &[[f64; 2]]| {
                [0.0, 0.3, 0.6].map(|share| DVec2::from(pair[0]).lerp(pair[1].into(), share).into())
            };
            let places: Vec<[f64; 2]> = line.positions.windows(2).flat_map(along).collect();
            let heights = model.evaluate(&places, &Backend::cpu()).unwrap();
            assert!(!heights.iter().any(|height| up * (height - line.level) > 0.0));
        }
    }
}

#[test]
fn a_shoal_at_the_rim_is_in_the_mesh() {
    let mut cloud = scattered(4000, 0.02, hills);
    cloud.points.push([0.003, 0.5, 5.0]);
    let model = safe(&cloud, |_| ()).model;
    let grid =
        model.grid(&GridOptions { spacing: Some(0.1), ..Default::default() }, &Backend::cpu()).unwrap();
    assert!(
        model.triangles(&grid, &Backend::cpu()).unwrap().vertices().iter().any(|vertex| vertex[2] >= 5.0)
    );
}

#[test]
fn what_cannot_be_safe_is_refused() {
    for (options, named) in [
        (with(|options| options.method = Method::Kriging), "--method lr"),
        (with(|options| options.upper_bound = Some(0.0)), "--upper-bound"),
    ] {
        let options = FitOptions { shoal_safe: true, ..options };
        let error = crate::fit(&survey(Positive::Up), &options, &Backend::cpu(), |_| ()).unwrap_err();
        assert!(error.to_string().contains(named), "{error}");
    }
}
