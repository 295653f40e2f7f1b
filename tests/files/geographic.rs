use crate::support::{Desk, assert_mentions, rows};
use crate::{EXACT, assert_on, gdal_cells, text};

/// A plane, for longitudes in any range.
fn depth(meridian: f64) -> impl Fn(f64, f64) -> f64 {
    move |lon, lat| {
        3000.0 + 1000.0 * ((lon - meridian + 180.0).rem_euclid(360.0) - 180.0) + 500.0 * (lat - 60.0)
    }
}

/// Two degrees by one across a meridian, with longitudes from `west_end` on, and latitude first.
fn across(meridian: f64, west_end: f64) -> Desk {
    let mut file = "Latitude,Longitude,Depth\n".to_owned();
    for step in 0..33 * 17 {
        let (lon, lat) = (meridian - 1.0 + f64::from(step % 33) / 16.0, 59.5 + f64::from(step / 33) / 16.0);
        file += &format!(
            "{lat},{},{}\n",
            (lon - west_end).rem_euclid(360.0) + west_end,
            depth(meridian)(lon, lat)
        );
    }
    let desk = Desk::new();
    desk.write("a.csv", file);
    desk
}

#[test]
fn surveys_across_the_end_of_either_range_are_in_one_piece() {
    for (meridian, west_end, domain) in
        [(180.0, -180.0, "179/181"), (0.0, 0.0, "-1/1"), (250.0, 0.0, "249/251")]
    {
        let desk = across(meridian, west_end);
        desk.run(&format!("fit a.csv -o a.sfit {EXACT} --grid dem.tif --spacing 0.125"));
        assert_mentions(
            &desk.run("info a.sfit"),
            &[&format!("{domain}/59.5/60.5"), "degrees", "z is a depth"],
        );
        assert_on(&gdal_cells(&desk, "dem.tif", 1), 16 * 8, depth(meridian), 1e-2);
        assert_mentions(&desk.tool("gdalinfo", "dem.tif"), &["GEOGCRS"]);
        assert_mentions(&desk.run("info dem.tif"), &["degrees"]);

        desk.write_rows(
            "q.xy",
            [-360.0, 0.0, 360.0]
                .into_iter()
                .flat_map(|turn| [-1.0, 0.3].map(|east| [meridian + turn + east, 60.1])),
        );
        assert_on(&rows(&desk.run("eval a.sfit q.xy")), 6, depth(meridian), 1e-3);
    }
}

#[test]
fn regions_polygons_and_later_points_may_be_in_the_other_range() {
    let desk = across(180.0, -180.0);
    desk.run(&format!("fit a.csv -o a.sfit {EXACT} --crs EPSG:4326"));
    desk.run(&format!("fit a.csv --region -181/-179/59.5/60.5 {EXACT} --report r.json"));
    assert_eq!(desk.json("r.json")["points"], 33 * 17);

    desk.run("grid a.sfit -o dem.nc --spacing 0.125 --region -180/-179/59.5/60.5");
    let cells = rows(&desk.tool("gmt", "grd2xyz dem.nc"));
    assert_on(&cells, 64, depth(180.0), 1e-2);
    assert_eq!(cells[0][..2], [-179.9375, 60.4375]);
    assert_mentions(&desk.tool("gmt", "grdinfo dem.nc"), &["Geographic grid"]);

    let halves =
        "[[[[179.5,59],[180,59],[180,61],[179.5,61]]],[[[-180,59],[-179.75,59],[-179.75,61],[-180,61]]]]";
    desk.write("area.geojson", format!(r#"{{"type":"MultiPolygon","coordinates":{halves}}}"#));
    assert_mentions(
        &desk.run("grid a.sfit -o dem.tif --spacing 0.125 --mask-polygon area.geojson"),
        &["48 of them"],
    );

    desk.write_rows("b.xyz", [[-179.5, 60.0, 3500.25], [-179.25, 60.25, 3874.75], [-179.75, 60.0, 3250.25]]);
    desk.run("plot a.sfit b.xyz -o errors.png --width 400 --region -180/-179/59.5/60.5 --report r.json");
    let report = desk.json("r.json");
    assert!(report["points"] == 3 && (report["rmse"].as_f64().unwrap() - 0.25).abs() < 1e-3, "{report}");
}

#[test]
fn slopes_and_distances_are_in_metres() {
    let desk = across(180.0, -180.0);
    desk.run(&format!("fit a.csv -o a.sfit {EXACT} --grid dem.tif --spacing 0.125 --bands slope"));
    let slope = |_, lat: f64| {
        // The metres in a degree of longitude and of latitude, on the ellipsoid of WGS 84.
        let cosine = |multiple: f64| (multiple * lat).to_radians().cos();
        let [east, north] =
            [111_412.84 * cosine(1.0) - 93.5 * cosine(3.0), 111_132.92 - 559.82 * cosine(2.0)];
        (1000.0 / east).hypot(500.0 / north).atan().to_degrees()
    };
    assert_on(&gdal_cells(&desk, "dem.tif", 2), 16 * 8, slope, 1e-4);

    // A cell is 6.9 km wide and 13.9 km high.
    desk.write_rows("b.xyz", [[-179.9375, 60.0625, 0.0]]);
    desk.run("grid a.sfit b.xyz -o near.xyz --spacing 0.125 --mask-distance 10000");
    let positions: Vec<Vec<f64>> =
        rows(&text(&desk, "near.xyz")).iter().map(|cell| cell[..2].to_vec()).collect();
    assert_eq!(positions, [179.9375, 180.0625, 180.1875].map(|lon| [lon, 60.0625]));
}

#[test]
fn degrees_that_contradict_the_rest_are_refused() {
    let desk = across(180.0, -180.0);
    assert_mentions(&desk.refusal("fit a.csv --crs EPSG:32660"), &["EPSG:32660", "--planar"]);
    assert_mentions(&desk.refusal("fit a.csv --columns 1,2,3 --geographic"), &["longitude first"]);
    assert_mentions(&desk.refusal("fit a.csv --crs EPSG:4326 --planar"), &["in degrees"]);
}
