use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

use super::*;
use crate::base::random::Random;

const TORUS_VOLUME: f64 = 2.0 * PI * PI * 0.4 * 0.4;
const SPHERE_VOLUME: f64 = 4.0 / 3.0 * PI;

/// A position and its outward normal.
type Oriented = (DVec3, DVec3);

/// Evenly spread over the unit square.
fn grid(count: usize) -> impl Iterator<Item = (f64, f64)> {
    (0..count).map(move |step| ((step as f64 + 0.5) / count as f64, (step as f64 * 0.618_033_988_75).fract()))
}

fn sphere(count: usize) -> Vec<Oriented> {
    let on = |(height, turn): (f64, f64)| {
        (DVec2::from_angle(TAU * turn) * 2.0 * (height * (1.0 - height)).sqrt()).extend(2.0 * height - 1.0)
    };
    grid(count).map(on).map(|at| (at, at)).collect()
}

fn on_torus((along, round): (f64, f64)) -> Oriented {
    let (spoke, tube) = (DVec2::from_angle(TAU * along).extend(0.0), DVec2::from_angle(TAU * round));
    let normal = spoke * tube.x + DVec3::Z * tube.y;
    (spoke + 0.4 * normal, normal)
}

fn torus(count: usize) -> Vec<Oriented> {
    grid(count).map(on_torus).collect()
}

fn scan(points: &[Oriented], with_normals: bool) -> Points {
    let (positions, normals) = points.iter().copied().unzip();
    Points::new(3, positions, with_normals.then_some(normals))
}

#[track_caller]
fn assert_solid(report: &Report, genus: usize, volume: f64, tolerance: f64) {
    assert_eq!((report.components, report.closed, report.genus), (1, true, Some(genus)), "{report}");
    assert!((report.enclosed.unwrap() / volume - 1.0).abs() < tolerance, "{report}");
}

#[test]
fn a_sphere_and_a_torus_have_their_genus_and_volume_on_both_back_ends() {
    let cases = [
        (Scheme::TurkObrien, Normals::Pseudo, 300, 0.01),
        (Scheme::TurkObrien, Normals::True, 300, 0.01),
        (Scheme::MlsConstant, Normals::True, 500, 0.1),
        (Scheme::MlsLinear, Normals::True, 300, 0.1),
        (Scheme::Local, Normals::True, 5000, 0.01),
    ];
    for (scheme, normals, count, tolerance) in cases {
        let options = Options { normals: Some(normals), margin: 0.05, ..with(scheme, 40) };
        assert_solid(&on_both(&scan(&sphere(count), true), &options), 0, SPHERE_VOLUME, tolerance);
        assert_solid(&on_both(&scan(&torus(count), true), &options), 1, TORUS_VOLUME, tolerance);
    }
}

#[test]
fn the_least_turns_a_sphere_and_its_centre_into_that_sphere() {
    let mut points = scan(&sphere(30), false);
    points.constrain([0.0; 3], -1.0);
    let result = on_cpu(&points, &with(Scheme::Least, 40));
    assert!((result.values(&[[1.0, 1.0, 0.5]])[0] - 1.25).abs() < 1e-9);
    assert_solid(&result.report, 0, SPHERE_VOLUME, 0.01);
}

#[test]
fn missing_normals_are_estimated_and_face_outwards_on_each_object() {
    let ball = sphere(2000).into_iter().map(|(at, normal)| (0.5 * at + 2.0 * DVec3::Z, normal));
    let both: Vec<Oriented> = torus(8000).into_iter().chain(ball).collect();
    let result = on_cpu(&scan(&both, false), &with(Scheme::Auto, 64));
    assert!(
        result
            .points
            .iter()
            .zip(&both)
            .all(|(point, given)| given.1.dot(point.normal.unwrap().into()) > 0.99)
    );
    let report = result.report;
    assert_eq!(
        (report.normal_source, report.components, report.genus),
        (Some(NormalSource::Estimated), 2, Some(1))
    );
    assert!((report.enclosed.unwrap() / (TORUS_VOLUME + SPHERE_VOLUME / 8.0) - 1.0).abs() < 0.01);
}

#[test]
fn noise_wider_than_the_spacing_is_averaged_and_outliers_are_strays() {
    let mut random = Random::new(1);
    let mut noise = |size: f64| DVec3::from([(); 3].map(|()| size * random.normal()));
    let mut points: Vec<Oriented> =
        torus(60_000).into_iter().map(|(at, normal)| (at + noise(0.015), normal)).collect();
    points.extend((0..20).map(|_| (noise(1.0).normalize() * 1.8, DVec3::Z)));
    let report = on_cpu(&scan(&points, false), &with(Scheme::Auto, 128)).report;
    assert_solid(&report, 1, TORUS_VOLUME, 0.01);
    assert!((20..30).contains(&report.stray_points), "{report}");
}

#[test]
fn scan_lines_far_apart_are_bridged() {
    let lines =
        (0..40).flat_map(|line| (0..400).map(move |step| (f64::from(line) / 40.0, f64::from(step) / 400.0)));
    let points: Vec<Oriented> = lines.map(on_torus).collect();
    for with_normals in [true, false] {
        assert_solid(
            &on_cpu(&scan(&points, with_normals), &with(Scheme::Auto, 100)).report,
            1,
            TORUS_VOLUME,
            0.02,
        );
    }
}

#[test]
fn a_hole_is_closed_and_a_large_one_is_reported() {
    for (rim, is_reported) in [(0.95, false), (0.2, true)] {
        let points: Vec<Oriented> = sphere(8000).into_iter().filter(|(at, _)| at.z < rim).collect();
        let report = on_both(&scan(&points, true), &with(Scheme::Auto, 64));
        assert_solid(&report, 0, SPHERE_VOLUME - PI / 3.0 * (1.0 - rim).powi(2) * (2.0 + rim), 0.06);
        assert_eq!(report.warnings().iter().any(|warning| warning.contains("is a guess")), is_reported);
    }
}

#[test]
fn a_thin_wall_keeps_its_cavity_and_inward_normals_are_turned() {
    let inner = sphere(6000).into_iter().map(|(at, normal)| (0.95 * at, normal));
    let inside_out: Vec<Oriented> =
        sphere(5000).into_iter().map(|(at, normal)| (at, -normal)).chain(inner).collect();
    let shell: Vec<Oriented> = inside_out.iter().map(|&(at, normal)| (at, -normal)).collect();
    let report = on_cpu(&scan(&shell, true), &with(Scheme::Auto, 100)).report;
    assert_eq!(
        (report.normal_source, report.components, report.genus),
        (Some(NormalSource::Given), 2, Some(0))
    );
    // No quadric is both faces of a curved wall exactly, so this one comes out a little thin.
    let thickness = 2.0 * report.enclosed.unwrap() / report.parts.iter().map(|part| part.size).sum::<f64>();
    assert!((thickness - 0.05).abs() < report.cell / 8.0, "{report}");

    let report = on_cpu(&scan(&inside_out[..5000], true), &with(Scheme::Auto, 40)).report;
    assert_eq!(report.normal_source, Some(NormalSource::Reversed));
    assert_solid(&report, 0, SPHERE_VOLUME, 0.01);
}

#[test]
fn a_gridded_cube_without_normals_is_a_cube() {
    let grid = (0..41 * 41 * 41).map(|at| [at % 41, at / 41 % 41, at / (41 * 41)]);
    let faces: Vec<[f64; 3]> =
        grid.filter(|at| at.contains(&0) || at.contains(&40)).map(|at| at.map(f64::from)).collect();
    assert_solid(&on_cpu(&Points::scan(&faces, None), &with(Scheme::Auto, 80)).report, 0, 64_000.0, 0.01);
}

#[test]
fn the_mesh_does_not_depend_on_the_threads() {
    for count in [300, 6000] {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let result = pool.install(|| on_cpu(&scan(&torus(count), false), &with(Scheme::Auto, 24)));
            let Shape::Mesh(mesh) = result.shape else { panic!("a scan gives a mesh") };
            (mesh.vertices, mesh.triangles)
        });
        assert!(one == three);
    }
}

#[test]
fn points_that_cannot_carry_a_surface_are_refused() {
    let refused = |points: Points| refusal(&points, &Options::default());
    let flat: Vec<Oriented> = sphere(50).into_iter().map(|(at, normal)| (at.with_z(at.x), normal)).collect();
    assert!(refused(scan(&flat, true)).contains("in one plane"));
    assert!(refused(scan(&sphere(10), false)).contains("too few to estimate normals"));
    assert!(refused(scan(&[], false)).contains("too few distinct points: 0"));
    assert!(refused(Points::scan(&[[1.0; 3]; 9], None)).contains("too few distinct points: 1"));
    assert!(refused(Points::scan(&[[f64::NAN; 3]], None)).contains("point 1 is not finite"));
    assert!(refused(Points::scan(&[[1.0; 3]; 9], Some(&[]))).contains("0 normals for 9 points"));
}

fn scattered(count: usize, noise: f64, seed: u64, map: impl Fn(f64, f64) -> DVec3) -> Vec<DVec3> {
    let mut random = Random::new(seed);
    let point =
        |_| map(random.uniform(), random.uniform()) + DVec3::from([(); 3].map(|()| noise * random.normal()));
    (0..count).map(point).collect()
}

fn mesh(result: &Reconstruction) -> &crate::TriangleMesh {
    let Shape::Mesh(mesh) = &result.shape else { panic!("a scan gives a mesh") };
    mesh
}

#[test]
fn strays_are_listed_and_change_nothing_unless_they_are_kept() {
    let clean = scattered(6000, 0.0, 1, |u, v| on_torus((u, v)).0);
    let strays = scattered(60, 0.1, 2, |u, v| DVec3::new(4.0 * u - 2.0, 4.0 * v - 2.0, 1.0));
    let all = Points::new(3, [strays.clone(), clean.clone()].concat(), None);
    let [with_strays, without] =
        [&all, &Points::new(3, clean, None)].map(|it| on_cpu(it, &with(Scheme::Auto, 40)));
    assert!(mesh(&with_strays).vertices == mesh(&without).vertices);
    assert!(with_strays.strays.points().iter().copied().map(DVec3::from).eq(strays));
    assert!(with_strays.points.iter().all(|point| point.left_out == (point.index < 60)));
    let report = with_strays.report;
    assert_eq!((report.strays_left_out, report.stray_points, report.points_merged), (60, 60, 0));

    let kept = on_cpu(&all, &Options { keep_strays: true, ..with(Scheme::Auto, 40) }).report;
    assert_eq!((kept.strays_left_out, kept.accuracy.points), (0, 6060));
}

#[test]
fn the_chosen_smoothing_beats_the_least_and_the_expected_error_is_that_of_new_points() {
    const NOISE: f64 = 0.01;
    let points = Points::new(3, scattered(10_000, NOISE, 1, |u, v| on_torus((u, v)).0), None);
    let [chosen, least] = [0.0, 1e-9].map(|epsilon| {
        let result = on_cpu(&points, &Options { epsilon, ..with(Scheme::Auto, 90) });
        let vertices = mesh(&result).vertices.iter().copied().map(DVec3::from);
        let misses = vertices.map(|at| (at.truncate().length() - 1.0).hypot(at.z) - 0.4);
        let error = crate::Accuracy::of(misses, None).rmse;
        assert!(
            (result.report.expected_rmse.unwrap() / error.hypot(NOISE) - 1.0).abs() < 0.07,
            "{}",
            result.report
        );
        (error, result.report.smoothing.unwrap())
    });
    assert!(chosen.0 < 0.7 * least.0 && chosen.1 > least.1, "{chosen:?} {least:?}");
}

#[test]
fn an_interpolant_expects_to_miss_new_points_by_their_noise() {
    let points = Points::new(3, scattered(400, 0.02, 1, |u, v| on_torus((u, v)).0), None);
    let report = on_cpu(&points, &Options { margin: 0.05, ..with(Scheme::TurkObrien, 40) }).report;
    assert!(report.accuracy.rmse < 0.01 && (0.02..0.06).contains(&report.expected_rmse.unwrap()), "{report}");
}

#[test]
fn the_faces_of_a_noisy_thin_wall_look_away_from_each_other() {
    let mut random = Random::new(3);
    let on_shell = |(row, (at, _)): (usize, Oriented)| at * ([1.0, 0.88][row % 2] + 0.008 * random.normal());
    let points = Points::new(3, sphere(24_000).into_iter().enumerate().map(on_shell).collect(), None);
    let report = on_cpu(&points, &with(Scheme::Auto, 64)).report;
    assert_eq!((report.components, report.genus), (2, Some(0)), "{report}");
    assert!(
        (report.enclosed.unwrap() / (SPHERE_VOLUME * (1.0 - 0.88f64.powi(3))) - 1.0).abs() < 0.05,
        "{report}"
    );
}

#[test]
fn an_open_sheet_is_a_disc_that_ends_with_its_points_on_both_back_ends() {
    let open = Options { open: true, ..with(Scheme::Auto, 64) };
    let dome = |height: f64, turn: f64| {
        (DVec2::from_angle(TAU * turn) * (1.0 - height * height).sqrt()).extend(height)
    };
    // The density jumps 25-fold along the middle of the plane.
    let plane =
        |u: f64, v: f64| DVec3::new(if u < 0.96 { u / 0.96 } else { 1.0 + (u - 0.96) / 0.04 }, v, 0.0);
    for (points, area) in [(scattered(8000, 0.002, 1, dome), TAU), (scattered(10_000, 0.0, 2, plane), 2.0)] {
        let points = Points::new(3, points, None);
        let result = on_cpu(&points, &open);
        let (report, sheet) = (&result.report, mesh(&result));
        assert_eq!((report.components, report.closed, report.warnings()), (1, false, Vec::new()), "{report}");
        assert!((report.parts[0].size / area - 1.0).abs() < 0.05, "{:?}", report.parts);
        let sides = sheet.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let edges: std::collections::HashSet<_> = sides.map(|[a, b]| [a.min(b), a.max(b)]).collect();
        assert_eq!(sheet.vertices.len() + sheet.triangles.len(), 1 + edges.len());
        assert!(result.points.iter().all(|point| point.normal.unwrap()[2] > -0.3));
    }
    let points = Points::new(3, scattered(4000, 0.0, 1, dome), None);
    let gpu = reconstruct(&points, &open, Backend::shared_gpu()).unwrap().report;
    assert!((gpu.parts[0].size / on_cpu(&points, &open).report.parts[0].size - 1.0).abs() < 1e-3);
    assert!(on_cpu(&points, &with(Scheme::Auto, 40)).report.warnings().concat().contains("--open"));
}
