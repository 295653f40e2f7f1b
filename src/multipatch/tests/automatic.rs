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
fn any_other_shape_gets_a_cage_of_its_own_topology() {
    let off_ring = |at: DVec3| (at.truncate().length() - 1.0).hypot(at.z) - 0.35;
    let two_balls = cloud(sphere(1500).flat_map(|at| [at, at + 3.0 * DVec3::X]));
    let tube = scattered(4000, |along, round| DVec2::from_angle(TAU * round).extend(3.0 * along));
    // Each has its pieces, its V − E + F, and whether it is closed.
    let cases: [(Scan, _, &dyn Fn(DVec3) -> f64); 3] = [
        (scattered(4000, ring), (1, 0, true), &off_ring),
        (two_balls.into(), (2, 4, true), &|at| at.length().min(at.distance(3.0 * DVec3::X)) - 1.0),
        (tube, (1, 0, false), &|at| at.truncate().length() - 1.0),
    ];
    for (scan, shape, miss) in cases {
        let Fit { surface, report, .. } =
            fitted(&scan, None, &Options { faces: Some(150), ..Options::default() });
        let topology = &surface.topology;
        let euler = topology.vertices() + topology.faces() - topology.edges();
        assert_eq!(
            (report.mesh, (report.components, euler, report.closed)),
            (MeshSource::Reconstructed, shape)
        );
        assert!((130..180).contains(&report.patches) && report.mending.is_none(), "{report}");
        assert!(report.folded_patches.is_empty() && report.max_normal_jump < 1e-10, "{report}");
        assert!(furthest(&surface, miss) < 0.01, "{} {report}", furthest(&surface, miss));
    }
}

#[test]
fn a_cage_keeps_its_handle_however_few_faces_are_asked_for() {
    let fit = fitted(&scattered(2000, ring), None, &Options { faces: Some(1), ..Options::default() });
    let topology = &fit.surface.topology;
    assert!(topology.is_closed() && topology.vertices() + topology.faces() == topology.edges());
    assert!(fit.report.patches < 100, "{}", fit.report);
}

#[test]
fn an_open_mesh_ends_with_its_points() {
    let disc = scattered(3000, |area, turn| (area.sqrt() * DVec2::from_angle(TAU * turn)).extend(0.3 * area));
    let fit = fitted(&disc, None, &Options { open: true, faces: Some(100), ..Options::default() });
    assert!(fit.report.empty_patches == 0 && fit.report.accuracy.max_error < 0.02, "{}", fit.report);
    assert!(furthest(&fit.surface, |at| at.truncate().length()) < 1.05);
}
