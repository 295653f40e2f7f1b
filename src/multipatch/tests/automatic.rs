//! Scans that come without a mesh.

use glam::DQuat;

use super::*;
use crate::multipatch::MeshSource;

#[test]
fn a_star_shaped_solid_needs_no_mesh_however_it_lies() {
    let (turn, centre) = (DQuat::from_scaled_axis(DVec3::new(0.4, 1.0, -0.6)), DVec3::new(5e5, 5.7e6, 100.0));
    for axes in [DVec3::ONE, DVec3::new(5.0, 1.0, 1.0), DVec3::new(1.0, 2.0, 0.05)] {
        let radius = |towards: DVec3| 1.0 + 0.15 * (4.0 * towards.x).sin() * (3.0 * towards.y).cos();
        let scan = cloud(sphere(15_000).map(|at| turn * (at * radius(at) * axes) + centre)).into();
        let fit = fitted(&scan, None, &Options::default());
        let miss = |at: DVec3| {
            let at = turn.inverse() * (at - centre) / axes;
            at.length() - radius(at.normalize())
        };
        assert!(
            fit.report.mesh == MeshSource::Star && fit.report.folded_patches.is_empty(),
            "{}",
            fit.report
        );
        assert!(furthest(&fit.surface, miss) < 0.01, "{axes}: {}", furthest(&fit.surface, miss));
    }
}

#[test]
fn a_height_field_needs_no_mesh_upright_or_on_its_side() {
    let heights: [fn(f64, f64) -> f64; 3] = [
        |_, _| 2.0,
        |x, y| 0.2 * (3.0 * x).sin() * (4.0 * y).cos(),
        |x, y| (x - 1.0).powi(2) + (y - 0.5).powi(2),
    ];
    for (height, turn) in heights.into_iter().flat_map(|height| [0.0, PI / 2.0].map(|angle| (height, angle)))
    {
        let turn = DQuat::from_rotation_x(turn);
        let scan = scattered(6000, |x, y| turn * DVec3::new(2.0 * x, y, height(2.0 * x, y)));
        let fit = fitted(&scan, None, &Options::default());
        assert!(
            fit.report.mesh == MeshSource::HeightField && fit.report.accuracy.max_error < 2e-3,
            "{}",
            fit.report
        );
        let miss = |at: DVec3| {
            let at = turn.inverse() * at;
            at.z - height(at.x, at.y)
        };
        assert!(furthest(&fit.surface, miss) < 0.03, "{}", furthest(&fit.surface, miss));
    }
}

#[test]
fn the_empty_corners_of_a_height_field_neither_run_away_nor_bend_a_plane() {
    let disc = |height: fn(DVec2) -> f64| {
        let scan = scattered(8000, |area, turn| {
            let at = area.sqrt() * DVec2::from_angle(TAU * turn);
            at.extend(height(at))
        });
        fitted(&scan, None, &Options { faces: Some(256), ..Options::default() })
    };
    // The rim falls at a slope of 4, which would take the corners down to −2.2.
    let dome = disc(|at| -0.5 * at.length().powi(8));
    assert!(
        dome.report.empty_patches > 20 && furthest(&dome.surface, |at| at.z) < 1.2,
        "{}",
        furthest(&dome.surface, |at| at.z)
    );
    assert!(furthest(&disc(|at| 0.7 * at.x - at.y).surface, |at| 0.7 * at.x - at.y - at.z) < 1e-8);
}

#[test]
fn any_other_shape_needs_a_mesh() {
    let two_balls = cloud(sphere(3000).flat_map(|at| [at, at + 3.0 * DVec3::X]));
    let banana = cloud(sphere(6000).map(|at| ring(0.35 * at.x, 0.25) + 0.3 * at.with_x(0.0)));
    let tube = scattered(6000, |along, round| DVec2::from_angle(TAU * round).extend(3.0 * along));
    for scan in [scattered(6000, ring), two_balls.into(), banana.into(), tube] {
        assert!(refusal(&scan, None, &Options::default()).contains("a mesh is needed"));
    }
}
