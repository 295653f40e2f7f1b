use crate::support::{Desk, assert_mentions, rows};
use crate::{EXACT, fitted, gdal_cells, warnings};

/// A plane that deepens to the east by 1 in 100, on 200 by 100 m at 60° N, in Web Mercator.
fn in_mercator(desk: &Desk, name: &str, deepened: f64) -> [[f64; 2]; 2] {
    // The ground that a unit of the map covers there, from the ellipsoid's two radii of curvature.
    let (corner, scale) = ([1_182_000.0, 8_399_738.0], [0.501_260, 0.500_416]);
    let nodes = (0..41 * 21).map(|node| [node % 41, node / 41, node * node % 7].map(f64::from));
    let point = |[u, v, noise]: [f64; 3]| {
        [
            corner[0] + 5.0 * u / scale[0],
            corner[1] + 5.0 * v / scale[1],
            5.0 + 0.05 * u + deepened + 1e-4 * noise,
        ]
    };
    desk.write_rows(name, nodes.map(point));
    [corner, [corner[0] + 200.0 / scale[0], corner[1] + 100.0 / scale[1]]]
}

#[test]
fn areas_volumes_and_slopes_are_those_on_the_ground() {
    let desk = Desk::new();
    let [[west, south], [east, north]] = in_mercator(&desk, "a.xyz", 0.0);
    in_mercator(&desk, "b.xyz", 1.0);
    let flags = "--crs EPSG:3857 --positive down --method lr --max-levels 1";
    desk.run(&format!(
        "fit a.xyz {flags} -o a.sfit --grid dem.tif --bands slope --spacing 10m --report r.json"
    ));
    desk.run(&format!("fit b.xyz {flags} -o b.sfit"));
    assert_eq!(desk.json("r.json")["grid"]["spacing"], 19.97);
    assert!(
        gdal_cells(&desk, "dem.tif", 2).iter().all(|cell| (cell[2].to_radians().tan() - 0.01).abs() < 1e-4)
    );

    desk.run(&format!("diff a.sfit b.sfit --region {west}/{east}/{south}/{north} --report r.json"));
    assert!((desk.json("r.json")["net"].as_f64().unwrap() / 20_000.0 - 1.0).abs() < 0.02);

    let ring = [[west, south], [east, south], [east, north], [west, north], [west, south]];
    desk.write("lake.geojson", serde_json::json!({"type": "Polygon", "coordinates": [ring]}).to_string());
    desk.run(&format!("fit a.xyz {flags} --shoreline lake.geojson --report r.json"));
    assert!((desk.json("r.json")["lake"]["area"].as_f64().unwrap() / 20_000.0 - 1.0).abs() < 1e-3);
}

#[test]
fn positions_far_from_their_system_s_area_are_explained() {
    let desk = Desk::new();
    for (position, flags, parts) in [
        ([6_618_840.0, 591_162.0], "--crs EPSG:32632", &["northing", "--columns 2,1,3"][..]),
        ([32_591_162.0, 6_618_840.0], "--crs EPSG:25832", &["zone's number", "32000000"]),
        ([591_162.0, 5_618_840.0], "--crs EPSG:4647", &["zone's number 32"]),
        ([6_500_000.0, 1_800_000.0], "--crs EPSG:26945", &["area of use"]),
        ([59.7, 10.6], "--crs EPSG:4258", &["latitude seems"]),
        ([59.7, 10.6], "--crs EPSG:4326", &["latitude comes first", "--columns 2,1,3"]),
        ([59.7, 10.6], "--crs EPSG:4326 --to-crs EPSG:32640", &["latitude comes first"]),
        ([59.7, 10.6], "--crs EPSG:4326 --columns 1,2,3", &[]),
        ([151.2, -33.8], "--crs EPSG:4326", &[]),
        // Bergen and Vardø, in the one zone that Norway uses for all.
        ([-32_000.0, 6_734_000.0], "--crs EPSG:25833", &[]),
        ([1_097_000.0, 7_887_000.0], "--crs EPSG:25833", &[]),
    ] {
        desk.write_rows("a.xyz", [[position[0], position[1], 5.0]]);
        let told = warnings(&desk, &format!("info a.xyz {flags}"));
        assert_mentions(&told, parts);
        assert_eq!(told.is_empty(), parts.is_empty(), "{position:?} {flags}: {told}");
    }
}

#[test]
fn lengths_take_a_unit() {
    let desk = Desk::new();
    let nodes = (0..400).map(|node| {
        format!("{},{},5\n", 60.0 + 1e-4 * f64::from(node / 20), 10.0 + 1e-4 * f64::from(node % 20))
    });
    desk.write("a.csv", "lat,lon,depth (ft)\n".to_owned() + &nodes.collect::<String>());
    desk.run(&format!(
        "fit a.csv {EXACT} --tolerance 30.48cm -o a.sfit --grid dem.tif --spacing 2m --report r.json"
    ));
    let report = desk.json("r.json");
    assert_eq!([&report["grid"]["spacing"], &report["grid"]["spacing_y"]], [3.584e-5, 1.795e-5]);
    assert!((report["tolerance"].as_f64().unwrap() - 1.0).abs() < 1e-12);
    let filled = |distance: &str| {
        desk.run(&format!("grid a.sfit a.csv -o dem.tif --spacing 1m --mask-distance {distance}"))
    };
    assert_eq!(filled("10ft"), filled("3.048"));
    assert_mentions(&warnings(&desk, "grid a.sfit -o dem.tif --spacing 2"), &["2 degrees", "--spacing 2m"]);
    assert_mentions(&desk.refusal("grid a.sfit -o dem.tif --spacing 2parsecs"), &["no unit"]);
}

#[test]
fn each_query_has_its_answer_and_misses_are_counted() {
    let desk = fitted("");
    let heights = |queries: &str| {
        desk.write("q.csv", queries);
        rows(&desk.run("eval a.sfit q.csv")).iter().map(|row| format!("{:.1} ", row[2])).collect::<String>()
    };
    assert_eq!(heights("Name,Easting,Northing\n,-,-\nberth A,500000,5700000\n"), "20.0 ");
    assert_eq!(
        heights("x,y\nno,fix\n500000,5700000\n?,?\nx,y\n7,8\n500000,5700001\n"),
        "NaN 20.0 NaN NaN 19.3 "
    );
    assert_mentions(
        &warnings(&desk, "eval a.sfit q.csv"),
        &["1 of 5 queries lie outside", "2 of 5 queries lack"],
    );
    desk.write("q.csv", "1,500000,5700000\n2,500001,5700001\n3,500002,5700002\n");
    assert_mentions(&desk.refusal("eval a.sfit q.csv"), &["q.csv", "number the rows", "--columns 2,3"]);
    desk.write("q.csv", "5700001,500001\n");
    assert_mentions(&warnings(&desk, "eval a.sfit q.csv"), &["y seems to come first"]);
}
