//! `seafit implicit`, as a user runs it.

mod support;

use std::collections::HashSet;
use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};
use serde_json::json;
use support::{Desk, assert_mentions};

fn circle(count: u32) -> impl Iterator<Item = [f64; 2]> {
    (0..count).map(move |step| DVec2::from_angle(TAU * f64::from(step) / f64::from(count)).into())
}

fn sphere(count: u32) -> impl Iterator<Item = [f64; 3]> {
    (0..count).map(move |step| {
        let z = 1.0 - f64::from(2 * step + 1) / f64::from(count);
        (DVec2::from_angle(2.399_963 * f64::from(step)) * (1.0 - z * z).sqrt()).extend(z).into()
    })
}

fn text(desk: &Desk, name: &str) -> String {
    String::from_utf8(desk.read(name)).unwrap()
}

/// The numbers on the lines of an OBJ file that start with `kind`.
fn records(obj: &str, kind: &str) -> Vec<Vec<f64>> {
    obj.lines().filter_map(|line| line.strip_prefix(kind)).flat_map(support::rows).collect()
}

fn warnings(desk: &Desk, arguments: &str) -> String {
    let output = desk.command(arguments).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn an_outline_becomes_an_ordered_curve_in_every_format() {
    let desk = Desk::new();
    desk.write_rows("ring.xy", circle(24).chain(circle(1)));
    let summary = desk.run(
        "implicit ring.xy --resolution 100 -o a.svg -o a.png -o a.obj \
         --report a.json --point-report a.csv --width 400",
    );
    assert_mentions(&summary, &["1 closed curve", "1 repeated point", "as given"]);
    let report = desk.json("a.json");
    let facts =
        ["method", "points", "points_merged", "components", "extra_sheets", "stray_points", "in_order"];
    assert_eq!(json!(facts.map(|key| &report[key])), json!(["turk-obrien", 24, 1, 1, 0, 0, true]));

    let obj = text(&desk, "a.obj");
    let (vertices, lines) = (records(&obj, "v "), records(&obj, "l "));
    let walk: Vec<DVec2> =
        lines[0].iter().map(|&number| DVec2::from_slice(&vertices[number as usize - 1])).collect();
    assert!(walk.iter().all(|at| (at.length() - 1.0).abs() < 1e-3));
    assert!(walk.windows(2).all(|pair| pair[0].perp_dot(pair[1]) > 0.0));
    assert!((walk.windows(2).map(|pair| pair[0].angle_to(pair[1])).sum::<f64>() - TAU).abs() < 1e-9);

    let svg = text(&desk, "a.svg");
    assert_mentions(&svg, &[r#"id="field""#, r#"id="normals""#, r#"id="curvature""#]);
    assert_eq!((svg.matches("<polygon").count(), svg.matches("<circle").count()), (1, 24));
    desk.run("implicit ring.xy --resolution 100 -o bare.svg --show");
    assert_eq!(text(&desk, "bare.svg").matches(" id=").count(), 1);

    let picture = image::open(desk.path("a.png")).unwrap().into_rgb8();
    assert!(picture.pixels().filter(|pixel| pixel[2] > pixel[0].saturating_add(30)).count() > 20_000);
    let table = text(&desk, "a.csv");
    assert!(
        table.starts_with("point,x,y,nx,ny,component,distance,angle\n1,1,0,1,")
            && table.lines().count() == 25
    );
}

#[test]
fn a_scan_in_utm_becomes_a_welded_outward_mesh() {
    let (desk, centre) = (Desk::new(), DVec3::new(5e5, 5.7e6, 20.0));
    desk.write_rows("ball.xyz", sphere(3000).map(|at| (DVec3::from(at) + centre).to_array()));
    let said = warnings(
        &desk,
        "implicit ball.xyz --resolution 40 -o a.obj -o a.ply -o a.stl -o a.png --report a.json",
    );
    assert!(said.contains("STL has few digits") && said.lines().count() == 1, "{said}");
    let report = desk.json("a.json");
    let facts = ["method", "normal_source", "components", "closed", "genus"];
    assert_eq!(json!(facts.map(|key| &report[key])), json!(["local", "estimated", 1, true, 0]));

    let obj = text(&desk, "a.obj");
    let (vertices, faces) = (records(&obj, "v "), records(&obj, "f "));
    let edges: HashSet<[u32; 2]> =
        faces.iter().flat_map(|face| (0..3).map(|at| [face[at] as u32, face[(at + 1) % 3] as u32])).collect();
    assert!(edges.len() == 3 * faces.len() && edges.iter().all(|&[a, b]| edges.contains(&[b, a])));
    let corner = |number: f64| DVec3::from_slice(&vertices[number as usize - 1]) - centre;
    let volume: f64 =
        faces.iter().map(|face| corner(face[0]).cross(corner(face[1])).dot(corner(face[2])) / 6.0).sum();
    assert!(
        (volume - 4.0 / 3.0 * PI).abs() < 0.02
            && (volume - report["enclosed"].as_f64().unwrap()).abs() < 1e-6
    );
    assert_eq!(desk.read("a.stl").len(), 84 + 50 * faces.len());

    desk.run("implicit a.ply --resolution 20 --report again.json");
    assert_eq!(desk.json("again.json")["points"], vertices.len());
    let picture = image::open(desk.path("a.png")).unwrap().into_luma8();
    assert!(picture.pixels().filter(|pixel| (40..240).contains(&pixel[0])).count() > 500_000);
}

#[test]
fn constraints_come_from_a_file_and_a_wrong_sign_is_reported() {
    let desk = Desk::new();
    desk.write_rows("ring.xy", circle(8));
    desk.write("inside.txt", "0 0 -1\n");
    desk.write("flipped.txt", "0 0 1\n");
    desk.write("bare.txt", "0 0\n");
    assert_eq!(
        warnings(&desk, "implicit ring.xy --constraints inside.txt --scheme least --report a.json"),
        ""
    );
    assert!((desk.json("a.json")["enclosed"].as_f64().unwrap() - PI).abs() < 1e-4);
    assert_mentions(&warnings(&desk, "implicit ring.xy --constraints flipped.txt"), &["inside out"]);
    assert_mentions(&desk.refusal("implicit ring.xy --constraints bare.txt"), &["bare.txt", "x y value"]);
}

#[test]
fn a_window_far_smaller_than_a_cell_shows_the_true_curve() {
    let desk = Desk::new();
    desk.write_rows("ring.xy", circle(7));
    desk.write("inside.txt", "0 0 -1\n");
    desk.run(
        "implicit ring.xy --constraints inside.txt --scheme least --resolution 50 --width 1000 \
         --window 0.999/1.001/-0.001/0.001 -o a.svg -o a.png",
    );
    let svg = text(&desk, "a.svg");
    let curve = svg.split_once(r#"id="curves""#).unwrap().1.split_once(r#"points=""#).unwrap().1;
    let places = support::rows(&curve.split_once('"').unwrap().0.replace(' ', "\n").replace(',', " "));
    let radius = |place: &Vec<f64>| (0.999 + 2e-6 * place[0]).hypot(0.001 - 2e-6 * place[1]);
    assert!(places.len() >= 50 && places.iter().all(|place| (radius(place) - 1.0).abs() < 1e-7));
    assert_eq!(svg.matches("<circle").count(), 1);
}

#[test]
fn a_one_sided_scan_is_told_of_open_and_its_strays_are_listed() {
    let desk = Desk::new();
    desk.write_rows("dome.xyz", sphere(4000).take(2000).chain([[0.0, 0.0, 0.25]]));
    let said = warnings(&desk, "implicit dome.xyz --resolution 32 --strays s.xyz");
    assert_mentions(&said, &["--open", "1 stray point left out"]);
    assert_eq!(text(&desk, "s.xyz"), "0 0 0.25\n");
    assert_mentions(
        &desk.run("implicit dome.xyz --resolution 32 --open"),
        &["1 open surface", "at new points"],
    );
}

#[test]
fn the_gpu_is_named_in_the_report() {
    let desk = Desk::new();
    desk.write_rows("ring.xy", circle(12));
    desk.run("implicit ring.xy --scheme mls-linear --resolution 100 --backend gpu --report a.json");
    let report = desk.json("a.json");
    assert!(report["backend"] == "gpu" && report["adapter"].is_string() && report["components"] == 1);
    assert!(report["samples_redone"].as_u64().unwrap() < report["samples"].as_u64().unwrap() / 10);
}

#[test]
fn colours_do_not_pass_for_normals_and_columns_can_be_chosen() {
    let desk = Desk::new();
    let rows: String = sphere(600).map(|[x, y, z]| format!("{x},{y},{z},200,10,30\n")).collect();
    desk.write("ball.csv", format!("x,y,z,r,g,b\n{rows}0,NaN,0,1,1,1\n"));
    assert_mentions(&desk.refusal("implicit ball.csv -o a.obj"), &["ball.csv", "colours", "--columns"]);
    let said = warnings(&desk, "implicit ball.csv --columns x,y,3 --resolution 16 --offset 0.1");
    assert_mentions(&said, &["1 row with a NaN", "no use for --offset"]);
}

#[test]
fn bad_input_is_refused_with_its_cure() {
    let desk = Desk::new();
    desk.write_rows("ring.xy", circle(12));
    desk.write_rows("long.xy", circle(4001));
    desk.write_rows("ball.xyz", sphere(50));
    desk.write_rows(
        "zero.xyz",
        sphere(50).map(|[x, y, z]| if z > 0.9 { [x, y, z, 0.0, 0.0, 0.0] } else { [x, y, z, x, y, z] }),
    );
    desk.write_rows("bright.xyz", sphere(50).map(|[x, y, z]| [x, y, z, 77.0]));
    desk.write("two.xy", "0 0\n1 1\n0 0\n");
    desk.write("line.xy", "0 0\n1 1\n3 3\n");
    let cases: [(&str, &[&str]); 23] = [
        ("two.xy -o a.svg", &["two.xy", "too few distinct points: 2", "3 or more"]),
        ("line.xy -o a.svg", &["line.xy", "on one line"]),
        ("zero.xyz -o a.obj", &["zero.xyz", "normal of point 1", "zero", "--columns 1,2,3"]),
        ("bright.xyz -o a.obj", &["bright.xyz", "4 columns", "--columns"]),
        ("ball.xyz --columns 1 -o a.obj", &["neither an outline nor a scan"]),
        ("ball.xyz --resolution 1025 -o a.obj", &["1025", "4 to 1024"]),
        ("ring.xy --resolution 16385 -o a.svg", &["4 to 16384"]),
        ("long.xy --scheme turk-obrien -o a.svg", &["at most 4000", "4001", "--scheme auto"]),
        ("long.xy --scheme least -o a.svg", &["at most 100", "--scheme auto"]),
        ("ring.xy -o a.stl", &["a.stl", ".svg"]),
        ("ball.xyz -o a.svg", &["a.svg", ".obj"]),
        ("ring.xy --report ring.xy", &["also an input"]),
        ("ring.xy --offset -1", &["offset cannot be -1"]),
        ("ring.xy --scheme turk-obrien --epsilon 0.1", &["no use for --epsilon"]),
        ("ring.xy --scheme mls-constant --shift 50 --resolution 20", &["changes sign nowhere"]),
        ("ring.xy --open", &["--open is for a scan"]),
        ("ball.xyz --open --scheme least", &["no use for --open", "--scheme local"]),
        ("ring.xy --weight-power 5", &["cannot be 5", "1 to 4"]),
        ("ring.xy --scheme turk-obrien --weight-power 2", &["no use for --weight-power"]),
        ("ring.xy --scheme least --no-polynomial", &["--scheme turk-obrien"]),
        ("ball.xyz --window 0/1/0/1 -o a.png", &["--window is for a drawing of an outline"]),
        ("ring.xy --resolution 20 --window 0/1e-12/0/1e-12 -o a.obj -o a.svg", &["out of scale"]),
        ("ring.xy --width 10 -o a.png", &["400 to 10000"]),
    ];
    for (arguments, parts) in cases {
        assert_mentions(&desk.refusal(&format!("implicit {arguments}")), parts);
    }
}
