//! What `fit` tells of its grid and of spikes, and the grids of kept models.

use std::path::Path;

use crate::support::{Desk, assert_mentions, rows};

/// 30 by 20 nodes, 2 m apart, off the multiples of 2.
fn raster() -> impl Iterator<Item = [f64; 3]> {
    let nodes = (0..600).map(|node| [node % 30, node / 30].map(|index| 100.5 + 2.0 * f64::from(index)));
    nodes.map(|[x, y]| [x, y, 0.125 * x - 0.25 * y])
}

#[test]
fn a_raster_comes_back_on_its_own_cells_from_the_fit_and_from_its_model() {
    let desk = Desk::new();
    desk.write_rows("in.xyz", raster());
    let summary = desk.run("fit in.xyz -o a.sfit --grid a.xyz --report r.json");
    assert_mentions(&summary, &["30 by 20 cells of side 2", "(100 %)"]);
    assert_eq!(desk.json("r.json")["grid"]["edges"], serde_json::json!([99.5, 159.5, 99.5, 139.5]));

    desk.run("grid a.sfit -o b.xyz");
    assert_eq!(desk.read("a.xyz"), desk.read("b.xyz"));
}

#[test]
fn contours_are_met_along_their_length_and_the_floor_within_them_is_mapped() {
    let desk = Desk::new();
    let contour = |step: i32| {
        let corners = [[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]];
        let ring = corners
            .map(|[x, y]| [500_000 + x * (60 - 3 * step), 5_600_000 + y * (30 - 3 * step), 100 - step]);
        serde_json::json!({"type": "LineString", "coordinates": ring}).to_string()
    };
    desk.write("basin.json", (0..5).map(contour).collect::<Vec<_>>().join("\n"));
    desk.write_rows("on.xy", [[500_000.0, 5_600_024.0]]);
    for flags in ["", "--tile-points 1000"] {
        let summary = desk.run(&format!("fit basin.json -o a.sfit --grid a.xyz --spacing 2 {flags}"));
        assert_mentions(&summary, &["of the points lie between the vertices", "60 by 30 cells", "(100 %)"]);
        assert!((rows(&desk.run("eval a.sfit on.xy"))[0][2] - 98.0).abs() < 0.1, "{flags}");
    }

    // Kriging and RBF predict the corners well, and swing by ten metres between them.
    desk.run("fit basin.json --vertices-only --grid a.xyz --spacing 2");
    let cells = rows(&String::from_utf8(desk.read("a.xyz")).unwrap());
    assert!(cells.iter().all(|cell| (94.9..101.1).contains(&cell[2])));
}

#[test]
fn a_gross_spike_is_named_unless_the_fit_is_robust() {
    let desk = Desk::new();
    desk.write_rows("in.xyz", raster().chain([[121.25, 110.75, 77.5]]));
    let warnings = |arguments| String::from_utf8(desk.command(arguments).output().unwrap().stderr).unwrap();
    assert_mentions(&warnings("fit in.xyz"), &["1 point", "z = 77.5 at 121.25 110.75", "--robust"]);
    assert_eq!(warnings("fit in.xyz --robust"), "");
}

#[test]
fn a_kept_model_gives_the_grid_that_it_gave() {
    let (desk, folder) = (Desk::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/models"));
    for (name, first, filled) in [
        ("v1-kriging.sfit", [431_012.5, 6_250_972.5], 33_691),
        ("v1-lr.sfit", [431_287.5, 6_250_992.5], 39_259),
        ("v2-lattice.sfit", [100.5, 138.5], 600),
    ] {
        desk.write("model.sfit", std::fs::read(folder.join(name)).unwrap());
        desk.run("grid model.sfit -o dem.xyz");
        let cells = rows(&String::from_utf8(desk.read("dem.xyz")).unwrap());
        assert_eq!((&cells[0][..2], cells.len()), (&first[..], filled), "{name}");
    }
}
