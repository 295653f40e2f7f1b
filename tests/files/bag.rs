use crate::support::{Desk, assert_mentions, rows};
use crate::{assert_on, fitted, gdal_cells, gdal_info, ground, points_of, survey, text};

/// The survey as depths in feet, with a ripple for noise.
fn sounded() -> Desk {
    let desk = Desk::new();
    let line =
        |(row, [x, y, z]): (usize, [f64; 3])| format!("{x},{y},{}\n", z + 0.1 * ((row * row) as f64).sin());
    desk.write(
        "a.csv",
        survey().into_iter().enumerate().map(line).fold("x,y,Depth (ft)\n".to_owned(), |all, it| all + &it),
    );
    desk
}

#[test]
fn gdal_reads_elevations_and_uncertainties_in_metres_with_both_systems() {
    let desk = sounded();
    let area = "--spacing 0.125 --region 499998/500040/5700000/5700024";
    desk.run(&format!("fit a.csv --crs EPSG:32631+5866 -o a.sfit --grid dem.bag {area}"));
    let [elevations, uncertainties] = [1, 2].map(|band| gdal_cells(&desk, "dem.bag", band));
    let count = elevations.len();
    assert!((320 * 192..336 * 192).contains(&count));
    assert_on(&elevations, count, |x, y| -0.3048 * ground(x, y), 0.03);
    desk.write_rows("q.xyz", [[uncertainties[999][0], uncertainties[999][1]]]);
    let in_feet = rows(&desk.run("eval a.sfit q.xyz --uncertainty"))[0][3];
    assert!(uncertainties.len() == count && (uncertainties[999][2] - 0.3048 * in_feet).abs() < 1e-6);

    let info = gdal_info(&desk, "dem.bag");
    assert_eq!(info["geoTransform"], serde_json::json!([499_998.0, 0.125, 0.0, 5_700_024.0, 0.0, -0.125]));
    assert_mentions(&info["coordinateSystem"]["wkt"].to_string(), &["UTM zone 31N", "MLLW height"]);
    assert_mentions(&desk.tool("gdalinfo", "-mdd xml:BAG dem.bag"), &["productUncert", "<gco:Decimal>51.45"]);
    assert_eq!(info["bands"][0]["max"].as_f64().map(f64::round), Some(-1.0));

    assert_on(&points_of(&desk, "dem.bag --sigma uncertainty"), count, |x, y| -0.3048 * ground(x, y), 0.03);
    desk.run("export a.sfit -o again.bag --like dem.bag");
    assert_eq!(gdal_cells(&desk, "again.bag", 1), elevations);
}

#[test]
fn a_shoal_safe_bag_says_so() {
    let desk = sounded();
    desk.run("fit a.csv --crs EPSG:32631+5866 --shoal-safe --max-levels 1 --grid dem.bag --spacing 2");
    assert_mentions(&desk.tool("gdalinfo", "-mdd xml:BAG dem.bag"), &["shoal-safe"]);
}

#[test]
fn a_system_s_name_stays_text_in_the_metadata() {
    let desk = sounded();
    desk.write("site.wkt", desk.tool("gdalsrsinfo", "-o wkt1 --single-line EPSG:32631"));
    let chart = r#"VERT_CS["Quay </b> & co",VERT_DATUM["Quay",2005],UNIT["foot",0.3048]]"#;
    desk.write("port.wkt", format!(r#"COMPD_CS["Port",{},{chart}]"#, text(&desk, "site.wkt").trim()));
    desk.run("fit a.csv --crs port.wkt --grid dem.bag --spacing 2");
    assert_mentions(&desk.tool("gdalinfo", "dem.bag"), &["Quay </b> & co height"]);
}

#[test]
fn what_a_bag_needs_and_lacks_is_named_before_the_fit() {
    let desk = fitted("--crs EPSG:32631+5714");
    for (command, parts) in [
        ("fit a.xyz -o b.sfit --grid dem.bag", &["dem.bag", "--crs"][..]),
        ("fit a.xyz -o b.sfit --grid dem.bag --crs EPSG:32631", &["datum of z", "EPSG:32631+M"]),
        ("fit a.xyz --grid dem.bag --crs EPSG:32631+5714 --validate none", &["--validate"]),
        ("grid a.sfit -o dem.bag", &["--validate"]),
        ("grid a.sfit -o dem.bag --bands slope", &["dem.bag", "--bands"]),
    ] {
        assert_mentions(&desk.refusal(command), parts);
    }
    desk.run("fit a.xyz -o flat.sfit --crs EPSG:32631");
    assert_mentions(&desk.refusal("grid flat.sfit -o dem.bag"), &["--crs"]);
    desk.run("grid flat.sfit -o dem.bag --crs EPSG:32631+5714");
    assert_mentions(&desk.refusal("diff flat.sfit flat.sfit -o change.bag"), &["change.bag", "elevations"]);
    assert_mentions(&desk.run("info dem.bag"), &["EPSG:32631+5714"]);
}
