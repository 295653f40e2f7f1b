//! `seafit multipatch`, and the other commands on its models, as a user runs them.

mod cad;
mod refusals;
#[path = "../support/mod.rs"]
mod support;

use glam::{DVec2, DVec3};
use serde_json::json;
use support::{Desk, assert_mentions, rows};

const AXES: DVec3 = DVec3::new(1.0, 0.7, 0.5);
const CUBE: &str = "v -1 -.7 -.5\nv 1 -.7 -.5\nv 1 .7 -.5\nv -1 .7 -.5\nv -1 -.7 .5\nv 1 -.7 .5\nv 1 .7 .5\nv -1 .7 .5\n\
    f 1 4 3 2\nf 5 6 7 8\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\n";
const STRIP: &str = "v 0 0 0\nv 1 0 0\nv 2 0 0\nv 0 1 0\nv 1 1 0\nv 2 1 0\nf 1 2 5 4\nf 2 3 6 5\n";

/// With an ellipsoid and a cage for it, and a saddle with its parameters on a strip of two quads.
fn desk() -> Desk {
    let desk = Desk::new();
    let on_ellipsoid = |step: i32| {
        let z = f64::from(2 * step + 1) / 5000.0 - 1.0;
        ((DVec2::from_angle(2.399_963 * f64::from(step)) * (1.0 - z * z).sqrt()).extend(z) * AXES).into()
    };
    desk.write_rows::<3>("egg.xyz", (0..5000).map(on_ellipsoid));
    desk.write("cube.obj", CUBE);
    let on_saddle = |step: i32| {
        let [face, u, v] = [f64::from(step / 81), f64::from(step % 9) / 8.0, f64::from(step / 9 % 9) / 8.0];
        [face + u, v, (face + u) * v, face + 1.0, u, v]
    };
    desk.write_rows("saddle.txt", (0..162).map(on_saddle));
    desk.write("strip.obj", STRIP);
    desk
}

fn text(desk: &Desk, name: &str) -> String {
    String::from_utf8(desk.read(name)).unwrap()
}

fn warnings(desk: &Desk, arguments: &str) -> String {
    let output = desk.command(arguments).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

/// A line of `eval` is on the ellipsoid, and has its normal.
#[track_caller]
fn assert_on_ellipsoid(row: &[f64]) {
    let (position, normal) = (DVec3::from_slice(&row[3..]), DVec3::from_slice(&row[6..]));
    assert!(((position / AXES).length() - 1.0).abs() < 1e-3, "{row:?}");
    assert!(normal.distance((position / AXES / AXES).normalize()) < 1e-2, "{row:?}");
}

#[test]
fn a_scan_and_a_cage_give_every_output_and_the_model_gives_them_again() {
    let desk = desk();
    let told = warnings(
        &desk,
        "multipatch egg.xyz --mesh cube.obj --tolerance 0.01 --width 400 --segments 4 --report r.json \
         -o a.sfit -o a.step -o a.obj -o a.png -o a.csv",
    );
    assert_mentions(&told, &["adjacent extraordinary vertices", "subdivided into 24 patches"]);
    let report = desk.json("r.json");
    let facts =
        ["method", "points", "coefficients", "subdivisions", "folded_patches", "outside_tolerance", "closed"];
    assert_eq!(json!(facts.map(|key| &report[key])), json!(["multipatch", 5000, 360, 1, [], 0, true]));
    let [min, rms, max, jump] =
        ["min_error", "rmse", "max_error", "max_normal_jump"].map(|key| report[key].as_f64().unwrap());
    assert!(min < rms && rms < max && rms < 1e-4 && jump < 1e-12, "{report}");

    assert_mentions(&desk.run("export a.sfit -o b.obj --segments 4"), &["386 vertices and 768 triangles"]);
    assert_mentions(&desk.run("export a.sfit -o b.stp"), &["24 faces", "mm"]);
    desk.run("export a.sfit -o b.sfit");
    for (first, again) in [("a.obj", "b.obj"), ("a.step", "b.stp"), ("a.sfit", "b.sfit")] {
        assert!(desk.read(first) == desk.read(again), "{again}");
    }
    desk.run("plot a.sfit egg.xyz -o b.png --width 400 --report b.json");
    assert!((desk.json("b.json")["rmse"].as_f64().unwrap() / rms - 1.0).abs() < 1e-6);
    assert_mentions(
        &desk.run("info a.sfit"),
        &["24 patches", "closed", "8 extraordinary vertices", "5,000 points"],
    );

    // The residuals begin with their sites, so they are queries too.
    let table = rows(&text(&desk, "a.csv").split_once('\n').unwrap().1.replace(',', " "));
    for (backend, close) in [("cpu", 1e-9), ("gpu", 1e-6)] {
        let answers = rows(&desk.run(&format!("eval a.sfit a.csv --backend {backend}")));
        assert_eq!(answers.len(), 5000);
        for (answer, row) in answers.iter().zip(&table) {
            assert_on_ellipsoid(answer);
            let rebuilt = DVec3::from_slice(&answer[3..]) + row[6] * DVec3::from_slice(&answer[6..]);
            assert!(answer[..3] == row[..3] && rebuilt.distance(DVec3::from_slice(&row[3..])) < 1e-7 + close);
        }
    }
}

#[test]
fn a_picture_shows_on_which_side_the_points_lie() {
    let desk = desk();
    desk.run("multipatch egg.xyz -o a.sfit");
    let points = rows(&text(&desk, "egg.xyz"));
    for (scale, strong, weak) in [(1.1, 0, 2), (0.9, 2, 0)] {
        desk.write_rows::<3>(
            "moved.xyz",
            points.iter().map(|point| (DVec3::from_slice(point) * scale).into()),
        );
        desk.run("plot a.sfit moved.xyz -o a.png --width 400");
        let image = image::open(desk.path("a.png")).unwrap().into_rgb8();
        let count = |a: usize, b: usize| image.pixels().filter(|pixel| pixel[a] / 2 > pixel[b]).count();
        assert!(count(strong, weak) > 10 * count(weak, strong), "{scale}");
    }
    desk.run("plot a.sfit -o mesh.png --kind mesh --width 400");
    desk.run("plot a.sfit -o relief.png --kind relief --width 400");
    let light = |name: &str| {
        image::open(desk.path(name)).unwrap().into_luma8().iter().map(|&grey| u64::from(grey)).sum::<u64>()
    };
    assert!(light("mesh.png") < light("relief.png"));
}

#[test]
fn given_parameters_are_kept_and_a_polynomial_comes_back() {
    let desk = desk();
    desk.write("gappy.txt", text(&desk, "saddle.txt") + "1 1 NaN 1 0.5 0.5\n");
    let told = warnings(
        &desk,
        "multipatch gappy.txt --mesh strip.obj --parameters 4,5,6 --smoothing 0 -o a.sfit --report r.json",
    );
    assert_mentions(&told, &["1 rows lack a value"]);
    let report = desk.json("r.json");
    assert!(report["corrections"] == 0 && report["max_error"].as_f64().unwrap() < 1e-8, "{report}");

    desk.write("q.txt", "2 0.5 0.25\n3 0.5 0.5\n1 1.5 0\n");
    let answers = rows(&desk.run("eval a.sfit q.txt --report q.json"));
    assert!(DVec3::from_slice(&answers[0][3..]).distance(DVec3::new(1.5, 0.25, 0.375)) < 1e-8);
    assert!(DVec3::from_slice(&answers[0][6..]).distance(DVec3::new(-0.25, -1.5, 1.0).normalize()) < 1e-7);
    assert!(answers[1..].iter().all(|row| row[3..].iter().all(|value| value.is_nan())));
    assert_eq!(desk.json("q.json")["points_outside_region"], 2);
    let again = rows(&desk.run("eval a.sfit saddle.txt --columns 4,5,6"));
    let mut pairs = again.iter().zip(rows(&text(&desk, "saddle.txt")));
    assert!(again.len() == 162 && pairs.all(|(found, given)| (found[5] - given[2]).abs() < 1e-10));
}

#[test]
fn triangles_are_mended_and_the_user_is_told() {
    let desk = desk();
    desk.write("mixed.obj", CUBE.replace("f 5 6 7 8", "f 5 6 7\nf 7 8 5"));
    let told = warnings(&desk, "multipatch egg.xyz --mesh mixed.obj --quiet --report r.json");
    assert_mentions(&told, &["faces that are not quads", "26 patches"]);
    assert!(desk.json("r.json")["rmse"].as_f64().unwrap() < 1e-3);
}

#[test]
fn a_scan_with_strays_and_no_cage_goes_to_step_and_its_cage_serves_again() {
    let desk = Desk::new();
    let on_ring = |step: i32| {
        let tube = 0.4 * DVec2::from_angle(2.399_963 * f64::from(step));
        (DVec2::from_angle(std::f64::consts::TAU * f64::from(step) / 2500.0) * (1.0 + tube.x))
            .extend(tube.y)
            .into()
    };
    let strays = [[0.0, 0.0, 0.0], [1.0, 0.5, 3.0]];
    desk.write_rows("ring.xyz", (0..2500).map(on_ring).chain(strays));
    let told = warnings(
        &desk,
        "multipatch ring.xyz --faces 100 -o a.step --save-mesh cage.ply --strays s.xyz --report a.json",
    );
    assert!(told.contains("2 stray points left out") && told.lines().count() == 1, "{told}");
    assert_eq!(rows(&text(&desk, "s.xyz")), strays);
    assert_mentions(&text(&desk, "a.step"), &["MANIFOLD_SOLID_BREP"]);
    desk.run("multipatch ring.xyz --mesh cage.ply -o b.sfit --report b.json");
    assert_mentions(&desk.run("info b.sfit"), &["2,500 points", "at new points"]);
    let [made, given] = ["a.json", "b.json"].map(|name| desk.json(name));
    assert!(made["mesh"] == "reconstructed" && made["patches"] == given["patches"]);
    assert!([made, given].iter().all(|report| report["expected_rmse"].as_f64().unwrap() < 2e-3));
}

#[test]
fn a_model_of_the_first_release_opens_and_gives_its_answers() {
    let desk = Desk::new();
    desk.write("old.sfit", include_bytes!("ellipsoid-0.1.0.sfit"));
    let answers = include_str!("ellipsoid-0.1.0.txt");
    desk.write("q.txt", answers);
    let found = rows(&desk.run("eval old.sfit q.txt"));
    assert_eq!(found.len(), 6);
    for (found, expected) in found.iter().zip(rows(answers)) {
        assert_on_ellipsoid(found);
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-13));
    }
}

#[test]
fn a_header_orders_the_columns_of_a_site() {
    let desk = desk();
    desk.run("multipatch egg.xyz --mesh cube.obj --corrections 0 -o a.sfit");
    desk.write("plain.txt", "7 0.25 0.5\n");
    desk.write("named.csv", "v,u,face\n0.5,0.25,7\n");
    desk.write("wide.csv", "n,face,u,v\n1,7,0.25,0.5\n");
    assert_eq!(desk.run("eval a.sfit named.csv"), desk.run("eval a.sfit plain.txt"));
    support::assert_mentions(&desk.refusal("eval a.sfit wide.csv"), &["--columns face,u,v"]);
}
