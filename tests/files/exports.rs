use std::f64::consts::PI;

use crate::support::{Desk, assert_mentions, rows};
use crate::{EXACT, assert_on, fitted, gdal_cells, gdal_info, ground, survey, text};

/// The level and the positions of each line.
fn contours(desk: &Desk, name: &str, property: &str) -> Vec<(f64, Vec<[f64; 2]>)> {
    let line = |feature: &serde_json::Value| {
        let positions = serde_json::from_value(feature["geometry"]["coordinates"].clone()).unwrap();
        (feature["properties"][property].as_f64().unwrap(), positions)
    };
    desk.json(name)["features"].as_array().unwrap().iter().map(line).collect()
}

fn fitted_to(surface: impl Fn(f64, f64) -> f64) -> Desk {
    let desk = Desk::new();
    let positions = (0..441).map(|step| [step % 21 - 10, step / 21 - 10].map(f64::from));
    desk.write_rows("a.xyz", positions.map(|[x, y]| [x, y, surface(x, y)]));
    desk.run(&format!("fit a.xyz -o a.sfit {EXACT}"));
    desk
}

#[test]
fn contours_lie_on_their_levels_and_gdal_reads_them() {
    let desk = fitted("--crs EPSG:32631 --positive down");
    desk.run("export a.sfit -o c.geojson --interval 5 --spacing 0.25");
    let lines = contours(&desk, "c.geojson", "depth");
    assert_eq!(
        lines.iter().map(|line| line.0).collect::<Vec<_>>(),
        [5.0, 10.0, 15.0, 20.0, 25.0, 30.0, 35.0]
    );
    for (level, positions) in lines {
        assert!(positions.iter().all(|&[x, y]| (ground(x, y) - level).abs() < 1e-3));
    }
    let told = ["Line String", "Feature Count: 7", "UTM zone 31N", "depth: Real"];
    assert_mentions(&desk.tool("ogrinfo", "-so -al c.geojson"), &told);
    assert_mentions(&desk.refusal("export a.sfit -o d.geojson --interval 1e-9"), &["levels"]);
}

#[test]
fn a_hill_has_closed_contours_and_a_saddle_open_ones() {
    let desk = fitted_to(|x, y| -x * x - 4.0 * y * y);
    desk.run("export a.sfit -o c.geojson --levels -64,-16 --spacing 0.1");
    let lines = contours(&desk, "c.geojson", "elevation");
    assert_eq!(lines.len(), 2);
    for (level, positions) in lines {
        let area: f64 =
            positions.windows(2).map(|at| at[0][0] * at[1][1] - at[1][0] * at[0][1]).sum::<f64>() / 2.0;
        assert!(
            positions.first() == positions.last() && (area / (-PI * level / 2.0) - 1.0).abs() < 1e-3,
            "{area}"
        );
    }

    // At these levels the middle square's corners are high and low in turn.
    let desk = fitted_to(|x, y| x * y);
    desk.run("export a.sfit -o c.geojson --levels -0.1,0.1 --spacing 1");
    let lines = contours(&desk, "c.geojson", "elevation");
    assert_eq!(lines.len(), 4);
    assert!(
        lines
            .iter()
            .all(|(_, line)| line.iter().all(|at| at[0] * line[0][0] > 0.0 && at[1] * line[0][1] > 0.0))
    );
}

#[test]
fn a_mesh_lies_on_the_surface_and_faces_the_sky_or_the_water() {
    for (positive, sign) in [("up", 1.0), ("down", -1.0)] {
        let desk = fitted(&format!("--positive {positive}"));
        for name in ["m.obj", "m.ply", "m.stl"] {
            assert_mentions(
                &desk.run(&format!("export a.sfit -o {name} --spacing 2")),
                &["418 triangles", positive],
            );
        }
        let obj = text(&desk, "m.obj");
        let [vertices, faces] = ["v ", "f "].map(|kind| {
            rows(&obj.lines().filter_map(|line| line.strip_prefix(kind)).collect::<Vec<_>>().join("\n"))
        });
        assert_on(&vertices, 240, ground, 1e-5);
        for face in faces {
            let [a, b, c] = [0, 1, 2].map(|corner| &vertices[face[corner] as usize - 1]);
            assert_eq!((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]), 4.0 * sign);
        }
        assert_mentions(&desk.run("info m.ply"), &["240", "500001 to 500039"]);
        assert_eq!(desk.read("m.stl").len(), 84 + 50 * 418);
    }
}

#[test]
fn residuals_are_the_points_minus_the_surface_in_order() {
    let desk = fitted("--residuals fit.txt");
    assert_eq!(text(&desk, "fit.txt").lines().count(), 1 + survey().len());
    desk.write_rows("b.xyz", [[500_010.0, 5_700_000.0, 25.0], [7.0, 8.0, 9.0]]);
    desk.run("export a.sfit b.xyz -o r.csv --report r.json");
    let file = text(&desk, "r.csv");
    let table = rows(&file.strip_prefix("x,y,elevation,surface,residual\n").unwrap().replace(',', " "));
    assert!((table[0][3] - 23.4).abs() < 1e-5 && (table[0][4] - 1.6).abs() < 1e-5 && table[1][4].is_nan());
    assert!(desk.json("r.json")["points"] == 1 && desk.json("r.json")["points_outside_region"] == 1);

    assert_mentions(&desk.refusal("export a.sfit -o r.txt"), &["need the points"]);
    assert_mentions(&desk.refusal("export a.sfit -o m.obj --interval 1"), &[".geojson"]);
    assert_mentions(&desk.refusal("export a.sfit -o m.dxf"), &["m.dxf", ".g2"]);
}

#[test]
fn every_command_takes_a_g2_file() {
    let desk = fitted("");
    desk.run("export a.sfit -o a.g2");
    desk.run("export a.g2 -o b.sfit --crs EPSG:32631");
    assert_mentions(&desk.run("info a.g2"), &["B-spline", "500000/500040/5700000/5700024"]);
    for model in ["a.g2", "b.sfit"] {
        assert_on(
            &rows(&desk.run(&format!("eval {model} a.xyz --report r.json"))),
            survey().len(),
            ground,
            1e-5,
        );
        assert_eq!(desk.json("r.json")["queries"], survey().len());
        desk.run(&format!("grid {model} -o dem.tif --spacing 2 --crs EPSG:32631 --report r.json"));
        assert_on(&gdal_cells(&desk, "dem.tif", 1), 240, ground, 1e-4);
        assert!(
            gdal_info(&desk, "dem.tif")["stac"]["proj:epsg"] == 32631
                && desk.json("r.json")["grid"]["filled"] == 240
        );
    }
    for kind in ["errors", "relief", "mesh"] {
        desk.run(&format!("plot a.g2 a.xyz -o p.png --width 400 --kind {kind}"));
    }
    desk.write("cut.g2", &desk.read("a.g2")[..300]);
    assert_mentions(&desk.refusal("eval cut.g2 a.xyz"), &["cut.g2, line", "cut short"]);
}
