//! Raw scans: projection, gaps, noise, and refusals.

use glam::DQuat;

use super::*;
use crate::multipatch::ExportOptions;
use crate::multipatch::projection::Projector;
use crate::multipatch::workload::Workload;
use crate::{CancelToken, ErrorKind};

fn off_sphere(at: DVec3) -> f64 {
    at.length() - 1.0
}

#[test]
fn a_site_crosses_borders_to_reach_its_point() {
    let surface = fitted(&cloud(sphere(6000)).into(), Some(&ball()), &fixed(0.0, 1)).surface;
    let (topology, nets) = (&surface.topology, &surface.nets);
    // Each site starts on the far side of a neighbouring face. One point alone gets no second chance.
    let cancel = CancelToken::default();
    let projector = Projector::new(topology, nets, &cancel);
    for side in topology.sides() {
        let wanted = Site { face: side as u32 / 4, u: 0.3, v: 0.9 };
        let jet = nets[side / 4].jet(wanted.u, wanted.v);
        let mut found = [Site { face: topology.twin(side).unwrap() as u32 / 4, u: 0.05, v: 0.1 }];
        let distance =
            projector.improve(&[jet.position + 0.01 * jet.normal().normalize()], &mut found).unwrap()[0];
        assert!(
            found[0].face == wanted.face && (found[0].u - 0.3).hypot(found[0].v - 0.9) < 1e-5,
            "{found:?}"
        );
        assert!((distance - 0.01).abs() < 1e-10);
    }
}

#[test]
fn a_point_beyond_a_skewed_border_finds_its_foot_on_it() {
    let mesh = moved(&fan(1, false), |at| DQuat::from_rotation_z(PI / 4.0) * at * 2f64.sqrt());
    let scan = sampled(&mesh, closed_grid(&mesh, 8), |at| at.with_x(at.x + 2.0 * at.y));
    let surface = fitted(&scan, Some(&mesh), &fixed(0.0, 0)).surface;
    let beyond = Cloud::new(vec![[0.37, -0.3, 0.4], [-3.0, -4.0, -12.0]]);
    let residuals = surface.residuals(&beyond, &Backend::cpu()).unwrap();
    assert!(DVec2::from_slice(residuals.distances()).abs_diff_eq(DVec2::new(0.5, -13.0), 1e-9));
}

#[test]
fn faces_without_points_keep_the_shape_of_the_mesh_at_any_smoothing() {
    let scan = Scan::from(cloud(sphere(12_000).filter(|at| at.z < 0.3)));
    for smoothing in [Some(0.0), Some(1e-3), None] {
        let fit = fitted(&scan, Some(&ball()), &Options { smoothing, ..Options::default() });
        assert!(fit.report.empty_patches >= 16 && fit.report.sparse_patches > 0, "{}", fit.report);
        assert!(fit.report.accuracy.rmse < 1e-4 && fit.report.folded_patches.is_empty(), "{}", fit.report);
        // A flat lid would be 0.7 off.
        assert!(furthest(&fit.surface, off_sphere) < 0.03, "{}", furthest(&fit.surface, off_sphere));
    }
}

#[test]
fn a_piece_without_points_stays_where_the_mesh_has_it() {
    let (ball, far) = (ball(), DVec3::X * 9.0);
    let vertices: Vec<_> = ball.vertices().chain(moved(&ball, |at| at + far).vertices()).collect();
    let shifted = |by: u32| ball.faces().map(move |face| face.iter().map(|at| at + by).collect::<Vec<_>>());
    let mesh = Mesh::new(&vertices, &shifted(0).chain(shifted(98)).collect::<Vec<_>>()).unwrap();
    let fit = fitted(&cloud(sphere(6000)).into(), Some(&mesh), &Options::default());
    assert_eq!((fit.report.components, fit.report.empty_patches), (2, 96));
    assert!(furthest(&fit.surface, |at| off_sphere(at).abs().min(off_sphere(at - far).abs())) < 0.05);
}

#[test]
fn the_chosen_smoothing_beats_none_on_noise_and_costs_nothing_without() {
    let mut random = Random::new(5);
    let noisy = Scan::from(cloud(sphere(8000).map(|at| at * (1.0 + 0.01 * random.normal()))));
    let exact = Scan::from(cloud(sphere(8000)));
    for (scan, most) in [(noisy, 0.5), (exact, 1.2)] {
        let [chosen, none] = [None, Some(0.0)].map(|smoothing| {
            let options = Options { smoothing, corrections: Some(2), ..Options::default() };
            furthest(&fitted(&scan, Some(&ball()), &options).surface, off_sphere)
        });
        assert!(chosen < most * none, "{chosen} {none}");
    }
}

#[test]
fn a_loose_cage_is_drawn_onto_a_ring() {
    let vertex = |node: u32| ring(f64::from(node / 4) / 8.0, f64::from(node % 4) / 4.0) * 1.2 + 0.1;
    let quad =
        |cell: u32| [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[x, y]| (cell / 4 + x) % 8 * 4 + (cell + y) % 4);
    let vertices: Vec<[f64; 3]> = (0..32).map(|node| vertex(node).into()).collect();
    let mesh = Mesh::new(&vertices, &(0..32).map(quad).collect::<Vec<_>>()).unwrap();
    let fit = fitted(&scattered(10_000, ring), Some(&mesh), &Options::default());
    let off_ring = furthest(&fit.surface, |at| (at.truncate().length() - 1.0).hypot(at.z) - 0.35);
    assert!(off_ring < 1e-3 && fit.report.folded_patches.is_empty(), "{off_ring} {}", fit.report);
    assert!(fit.report.closed && fit.report.extraordinary_vertices == 0);
}

#[test]
fn a_mesh_that_is_off_by_more_than_its_thickness_is_aligned_first() {
    let slab = |at: DVec3| at * DVec3::new(1.0, 0.6, 0.04);
    let turn = DQuat::from_scaled_axis(DVec3::new(0.1, -0.1, 0.1));
    let mesh = moved(&ball(), |at| turn * slab(at) * 1.1 + 0.1);
    let scan = cloud(sphere(12_000).map(slab)).into();
    let [off, on] =
        [mesh, moved(&ball(), slab)].map(|mesh| fitted(&scan, Some(&mesh), &Options::default()).report);
    // Unaligned, one side of the mesh takes the points of both, and the other is left empty.
    assert!(off.empty_patches == 0 && off.folded_patches.is_empty(), "{off}");
    assert!(off.accuracy.rmse < 3.0 * on.accuracy.rmse, "{off} {on}");
}

#[test]
fn folds_are_reported_and_the_defaults_avoid_them() {
    let mut random = Random::new(9);
    let blur =
        |(index, at): (usize, DVec3)| at * (1.0 + f64::from(index % 40 == 0) * random.between(0.0, 0.5));
    let scan = Scan::from(cloud(sphere(6000).enumerate().map(blur)));
    let [chosen, none] = [None, Some(0.0)].map(|smoothing| {
        let options = Options { smoothing, corrections: Some(6), keep_strays: true, ..Options::default() };
        fitted(&scan, Some(&ball()), &options).report
    });
    assert!(chosen.folded_patches.is_empty(), "{chosen}");
    assert!(
        none.stiffened_patches == 0 && none.warnings().concat().contains("the surface folds on"),
        "{none}"
    );
}

#[test]
fn a_mesh_that_faces_inwards_is_turned_round_with_its_sites() {
    let mesh = ball().turned_round();
    let fit = fitted(&sampled(&mesh, cell_centres(96, 8), DVec3::normalize), Some(&mesh), &fixed(0.0, 0));
    assert!(fit.report.turned_round && fit.report.accuracy.max_error < 0.01, "{}", fit.report);
    let outside = fit.surface.residuals(&cloud(sphere(50).map(|at| 1.5 * at)), &Backend::cpu()).unwrap();
    assert!(outside.distances().iter().all(|distance| (distance - 0.5).abs() < 0.01));
}

#[test]
fn a_mesh_in_another_place_or_unit_is_refused_with_its_distance() {
    let scan = Scan::from(cloud(sphere(500)));
    for (scale, shift, distance) in [(1.0, 100.0, "is 99."), (1000.0, 0.0, "is 9"), (0.001, 0.0, "is 0.999")]
    {
        let mesh = moved(&ball(), |at| at * scale + DVec3::X * shift);
        let message = refusal(&scan, Some(&mesh), &Options::default());
        assert!(message.contains(&format!("far from the scan: the median distance {distance}")), "{message}");
    }
}

#[test]
fn points_and_sites_that_make_no_sense_are_refused() {
    let (mesh, site) = (fan(3, true), Site { face: 0, u: 0.5, v: 0.5 });
    let placed = |sites: &[Site]| Scan::with_sites(cloud(DVec3::AXES), sites.to_vec());
    let cases = [
        (cloud([DVec3::X; 2]).into(), None, "there are 2 points"),
        (cloud([DVec3::X; 9]).into(), None, "all in one place"),
        (scattered(50, |x, _| DVec3::splat(x)), None, "on one line"),
        (cloud([DVec3::X, DVec3::Y, DVec3::Z * 1e300]).into(), None, "point 3 is at"),
        (placed(&[site; 3]), None, "sites are on a mesh"),
        (placed(&[site; 2]), Some(&mesh), "2 sites for 3"),
        (
            placed(&[site, Site { face: 3, ..site }, site]),
            Some(&mesh),
            "point 2 is on face 4, and the mesh has 3",
        ),
        (
            placed(&[site, site, Site { u: f64::NAN, ..site }]),
            Some(&mesh),
            "point 3 is on face 1, at u = NaN",
        ),
    ];
    for (scan, mesh, cause) in cases {
        assert!(refusal(&scan, mesh, &Options::default()).contains(cause), "{cause}");
    }
    let endless = Options { refine: u32::MAX, ..Options::default() };
    let error = fit(&placed(&[site; 3]), Some(&mesh), &endless, &Backend::cpu(), |_| ()).unwrap_err();
    assert!(error.kind() == ErrorKind::Option && error.to_string().contains("the limit is 50,000"));
}

#[test]
fn a_point_weighs_by_its_sigma() {
    let (mesh, sites) = (fan(1, false), cell_centres(1, 8));
    let twice =
        on_quads(&mesh, &sites).into_iter().flat_map(|at| [[at.x, at.y, 0.0, 1.0], [at.x, at.y, 5.0, 2.0]]);
    let sites = sites.iter().flat_map(|&site| [site; 2]).collect();
    let scan = Scan::with_sites(Cloud::with_sigmas(twice.collect()).unwrap(), sites);
    assert!(furthest(&fitted(&scan, Some(&mesh), &fixed(0.0, 0)).surface, |at| at.z - 1.0) < 1e-9);
}

#[test]
fn the_surface_is_the_same_on_any_threads_and_back_end_and_its_mesh_is_welded() {
    let scan = Scan::from(cloud(sphere(9000).map(|at| at * (1.0 + 0.2 * at.x * at.y))));
    let on = |threads: usize, backend: &Backend| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| fit(&scan, None, &Options::default(), backend, |_| ()).unwrap())
    };
    let (cpu, gpu) = (on(1, &Backend::cpu()), on(3, Backend::shared_gpu()));
    assert!(cpu.surface.nets().eq(gpu.surface.nets()) && gpu.report.gpu.unwrap().dispatches > 0);
    assert!((cpu.report.accuracy.max_error - gpu.report.accuracy.max_error).abs() < 1e-6);

    let options = ExportOptions { segments: Some(3), ..ExportOptions::default() };
    let mesh = cpu.surface.triangles(&options, &Backend::cpu()).unwrap();
    let sides: std::collections::HashSet<_> =
        mesh.triangles().iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
    assert!(sides.len() == 3 * mesh.triangles().len() && sides.iter().all(|&[a, b]| sides.contains(&[b, a])));
    assert_eq!(mesh.vertices().len(), 2 + mesh.triangles().len() / 2);
    assert!(
        mesh.triangles()
            .iter()
            .map(|&triangle| mesh.corners(triangle))
            .all(|[a, b, c]| a.dot(b.cross(c)) > 0.0)
    );
}

#[test]
fn the_benchmark_workload_agrees_across_back_ends() {
    let workload = Workload::new();
    let [cpu, gpu] = [&Backend::cpu(), Backend::shared_gpu()].map(|backend| workload.run(backend).unwrap());
    assert!(
        cpu.len() == 3_000_000 && cpu.iter().zip(gpu).all(|(a, b)| (a - b).abs() < 1e-4),
        "{}",
        workload.stage
    );
}
