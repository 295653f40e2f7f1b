//! A fish finder's log and a shoreline, to contours and a volume.

use std::f64::consts::{PI, TAU};

use serde_json::json;

use crate::support::{Desk, assert_mentions, rows};

const CENTRE: [f64; 2] = [500_000.0, 5_600_000.0];

fn at(radius: f64, angle: f64) -> [f64; 2] {
    [CENTRE[0] + radius * angle.cos(), CENTRE[1] + radius * angle.sin()]
}

/// A paraboloid of radius 100 m and depth 6 m, sounded along a spiral, with one ping on land. Its shore is a
/// Shapefile in degrees.
fn lake() -> Desk {
    let desk = Desk::new();
    let ping = |step: i32| {
        let (radius, angle) = (0.15 * f64::from(step), 0.06 * f64::from(step));
        let [x, y] = at(radius, angle);
        format!("{x},{y},{}\n", 6.0 - 6e-4 * radius * radius)
    };
    desk.write(
        "log.csv",
        format!("x,y,depth\n{}500120,5600000,0.5\n", (0..600).map(ping).collect::<String>()),
    );
    let ring: Vec<[f64; 2]> = (0..=90).map(|step| at(100.0, TAU * f64::from(step % 90) / 90.0)).collect();
    desk.write("shore.json", json!({"type": "Polygon", "coordinates": [ring]}).to_string());
    desk.tool("ogr2ogr", "-s_srs EPSG:32631 -t_srs EPSG:4326 shore.shp shore.json");
    desk
}

#[test]
fn a_log_and_a_shoreline_give_contours_and_the_volume() {
    let desk = lake();
    let summary = desk.run(
        "fit log.csv --crs EPSG:32631 --shoreline shore.shp --tolerance 0.05 -o lake.sfit --report fit.json \
         --on-land land.xyz --heatmap errors.png",
    );
    let report = desk.json("fit.json");
    let volume = report["lake"]["volume"].as_f64().unwrap();
    assert!((volume / (PI * 1e4 * 3.0) - 1.0).abs() < 0.02, "{volume}");
    assert_eq!([&report["points"], &report["points_on_land"]], [600, 1]);
    assert!(report["shoreline"]["max_miss"].as_f64().unwrap() < 0.05);
    assert_mentions(&String::from_utf8(desk.read("land.xyz")).unwrap(), &["500120 5600000 0.5"]);
    for text in [summary, desk.run("info lake.sfit")] {
        assert_mentions(&text, &["area 31,390 m², volume 9"]);
    }

    desk.run("export lake.sfit -o contours.geojson --levels 4.5");
    let contours =
        desk.tool("ogr2ogr", "-f GeoJSON -t_srs EPSG:32631 -explodecollections /vsistdout/ contours.geojson");
    let contours: serde_json::Value = serde_json::from_str(&contours).unwrap();
    for vertex in contours["features"][0]["geometry"]["coordinates"].as_array().unwrap() {
        let [x, y] = [0, 1].map(|axis| vertex[axis].as_f64().unwrap() - CENTRE[axis]);
        assert!((x.hypot(y) - 50.0).abs() < 2.0);
    }

    desk.run("plot lake.sfit -o relief.png");
    for name in ["relief.png", "errors.png"] {
        let picture = image::load_from_memory(&desk.read(name)).unwrap().into_rgb8();
        assert!(picture.pixels().filter(|pixel| pixel.0 == [110, 66, 20]).count() > 2000, "{name}");
    }
}

#[test]
fn breaklines_take_their_depth_from_an_attribute_in_its_unit() {
    let desk = lake();
    let line = json!({"type": "LineString", "coordinates": [at(93.0, 0.0), at(93.0, 0.2)]});
    desk.write(
        "bar.json",
        json!({"type": "Feature", "properties": {"depth_ft": 10}, "geometry": line}).to_string(),
    );
    desk.run("fit log.csv --z-unit m --breaklines bar.json --tolerance 0.05 -o bar.sfit");
    desk.write_rows("on.xy", [at(93.0, 0.0)]);
    assert!((rows(&desk.run("eval bar.sfit on.xy"))[0][2] - 3.048).abs() < 0.05);
}

#[test]
fn two_banks_hold_a_channel_whose_ends_are_free_in_tiles_too() {
    let desk = Desk::new();
    let nodes = (0..1900).map(|node| [2.0 * f64::from(node / 19) + 1.0, f64::from(node % 19) - 9.0]);
    desk.write_rows("in.xyz", nodes.map(|[x, y]| [CENTRE[0] + x, CENTRE[1] + y, 4.0 + 0.03 * y * y]));
    let banks = [-10.0, 10.0].map(|y| [0.0, 200.0].map(|x| [CENTRE[0] + x, CENTRE[1] + y]));
    let banks = json!({"type": "MultiLineString", "coordinates": banks});
    desk.write(
        "banks.json",
        json!({"type": "Feature", "properties": {"level": 7}, "geometry": banks}).to_string(),
    );
    desk.write_rows("end.xy", [CENTRE]);
    for flags in ["", "--tile-points 1000"] {
        desk.run(&format!(
            "fit in.xyz --shoreline banks.json --tolerance 0.05 -o a.sfit --report a.json {flags}"
        ));
        let report = desk.json("a.json");
        let figures = [&report["lake"]["area"], &report["lake"]["volume"], &report["shoreline"]["length"]];
        for (found, exact) in figures.into_iter().zip([4000.0, 8000.0, 400.0]) {
            assert!((found.as_f64().unwrap() / exact - 1.0).abs() < 0.01, "{found} for {exact} with {flags}");
        }
        assert!((rows(&desk.run("eval a.sfit end.xy"))[0][2] - 4.0).abs() < 0.2);
    }
}

#[test]
fn a_shoreline_that_cannot_serve_is_refused() {
    let desk = lake();
    for (flags, parts) in [
        ("--shoreline shore.shp", &["shore.shp", "--crs"][..]),
        ("--shoreline shore.json --method kriging", &["--shoreline", "--method lr"]),
        ("--shoreline shore.json --positive up", &["--positive down", "--shore-level"]),
        ("--shoreline shore.json --report shore.json", &["shore.json"]),
        ("--breaklines shore.json", &["shore.json", "no z"]),
        ("--shore-level 3", &["--shoreline"]),
    ] {
        assert_mentions(&desk.refusal(&format!("fit log.csv -o lake.sfit {flags}")), parts);
    }
}
