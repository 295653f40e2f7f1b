use crate::support::{Desk, assert_mentions};
use crate::{
    CORNER, EXACT, assert_on, fitted, gdal_cells, gdal_info, ground, points_of, survey, text, warnings,
};

const US_FOOT: f64 = 1200.0 / 3937.0;

fn write_table(desk: &Desk, name: &str, header: &str, rows: impl IntoIterator<Item = [f64; 3]>) {
    let lines: Vec<String> = rows.into_iter().map(|[x, y, z]| format!("{x},{y},{z}")).collect();
    desk.write(name, format!("{header}\n{}\n", lines.join("\n")));
}

#[test]
fn a_slope_is_the_same_in_any_units() {
    let desk = Desk::new();
    for (header, flags, [xy, z]) in [
        ("x,y,z", "--crs EPSG:26918+6360", [1.0, US_FOOT]),
        ("x,y,z", "--crs EPSG:2263+5703", [US_FOOT, 1.0]),
        ("x,y,z", "--crs EPSG:2263", [US_FOOT, US_FOOT]),
        ("x,y,Depth (ft)", "--crs EPSG:32631", [1.0, 0.3048]),
        ("X (km),Y (km),Z (cm)", "", [1000.0, 0.01]),
        ("x,y,Depth (m)", "--crs EPSG:32631 --z-unit fathom", [1.0, 1.8288]),
        ("lon,lat,elev_ft", "", [111_319.49, 0.3048]),
    ] {
        let rows = survey().into_iter().map(|[x, y, _]| [x - CORNER[0], y - CORNER[1]]);
        write_table(&desk, "a.csv", header, rows.map(|[x, y]| [x / xy, y / xy, (5.0 + 0.1 * x) / z]));
        desk.run(&format!("fit a.csv {EXACT} {flags} -o a.sfit"));
        desk.run(&format!("grid a.sfit -o dem.tif --bands slope --spacing {}", 4.0 / xy));
        println!("{header} {flags}");
        assert_on(&gdal_cells(&desk, "dem.tif", 2), 60, |_, _| 0.1f64.atan().to_degrees(), 1e-3);
    }
}

#[test]
fn feet_are_converted_where_they_meet_metres() {
    let desk = fitted("--z-unit m");
    write_table(&desk, "m.csv", "x,y,Height (m)", survey());
    write_table(&desk, "ft.csv", "x,y,Height (ft)", survey().into_iter().map(|[x, y, z]| [x, y, z / 0.3048]));
    let count = survey().len();
    assert_on(&points_of(&desk, "m.csv ft.csv"), 2 * count, ground, 1e-9);
    assert_on(&points_of(&desk, "ft.csv m.csv"), 2 * count, |x, y| ground(x, y) / 0.3048, 1e-9);
    assert_mentions(&warnings(&desk, "info m.csv ft.csv"), &["ft.csv", "from ft to m"]);
    assert_mentions(&warnings(&desk, "info ft.csv a.xyz"), &["a.xyz", "taken to be ft"]);
    assert_mentions(&warnings(&desk, "info ft.csv --crs EPSG:26918+5703"), &["z in ft", "CRS in m"]);

    desk.run("export a.sfit ft.csv -o r.txt --report r.json");
    assert!(desk.json("r.json")["max_error"].as_f64().unwrap() < 1e-5);
    write_table(&desk, "key.csv", "x,y,z (ft)", [[500_020.2, 5_700_010.2, 100.0]]);
    desk.run("fit m.csv --key-points key.csv --tolerance 0.01 -o key.sfit");
    let at_key = crate::support::rows(&desk.run("eval key.sfit key.csv"));
    assert_on(&at_key, 1, |_, _| 30.48, 0.011);

    write_table(&desk, "xy_m.csv", "x (m),y (m),z", survey());
    write_table(&desk, "xy_ft.csv", "x (ft),y (ft),z", survey());
    assert_mentions(&desk.refusal("info xy_m.csv xy_ft.csv"), &["xy_ft.csv", "in ft", "xy_m.csv in m"]);
}

#[test]
fn a_crs_of_depths_makes_z_a_depth_unless_the_file_says_otherwise() {
    let desk = fitted("--crs EPSG:32631+5715");
    assert_mentions(&desk.run("info a.sfit"), &["z is a depth"]);
    write_table(&desk, "h.csv", "x,y,elevation", survey());
    let fit = format!("fit h.csv {EXACT} --crs EPSG:32631+5715 --grid dem.tif");
    assert_mentions(&warnings(&desk, &fit), &["h.csv", "MSL depth", "--positive"]);
    assert_mentions(&desk.tool("gdalinfo", "dem.tif"), &["MSL height"]);
}

#[test]
fn the_vertical_system_reaches_each_format_and_reads_back() {
    let desk = Desk::new();
    desk.write_rows("a.xyz", survey());
    let site = desk.tool("gdalsrsinfo", "-o wkt1 --single-line EPSG:32631").trim().to_owned();
    let chart =
        r#"VERT_CS["Chart <datum> depth",VERT_DATUM["CD",2005],UNIT["foot",0.3048],AXIS["Depth",DOWN]]"#;
    desk.write("chart.wkt", format!(r#"COMPD_CS["Port",{site},{chart}]"#));
    for (flags, name, read_back) in [
        ("--crs EPSG:26918+6360", "NAVD88 height (ftUS)", "EPSG:26918+6360"),
        ("--crs EPSG:26918+5703 --z-unit us-ft", "NAVD88 height (ftUS)", "EPSG:26918+6360"),
        ("--crs EPSG:32631+5861", "LAT depth", "EPSG:32631+5861"),
        ("--crs EPSG:7415", "NAP height", "EPSG:28992+5709"),
        ("--crs EPSG:32631+5866 --positive up", "MLLW height", "EPSG:32631"),
        ("--crs chart.wkt", "Chart <datum> depth", "z in ft"),
    ] {
        desk.run(&format!("fit a.xyz {EXACT} {flags} -o a.sfit"));
        for format in ["tif", "nc", "asc", "xyz"] {
            desk.run(&format!("grid a.sfit -o dem.{format} --spacing 4"));
            let system = gdal_info(&desk, &format!("dem.{format}"))["coordinateSystem"]["wkt"].to_string();
            assert!(system.contains("VERTCRS") && system.contains(name), "{flags}, {format}: {system}");
        }
        assert_mentions(&desk.run("info dem.tif"), &[read_back]);
        desk.run("export a.sfit dem.tif -o r.txt");
    }
    desk.write_rows("b.xyz", survey().into_iter().map(|[x, y, z]| [x / 1e5, y / 1e5, z]));
    desk.run(&format!("fit b.xyz {EXACT} --crs EPSG:4979 --grid own.tif"));
    desk.tool("gdal_translate", "-q -a_srs EPSG:4979 own.tif by_gdal.tif");
    assert_eq!(gdal_info(&desk, "own.tif")["stac"]["proj:epsg"], 4979);
    assert_mentions(&desk.run("info own.tif by_gdal.tif"), &[" EPSG:4979\n"]);
}

#[test]
fn depths_in_a_unit_that_epsg_lacks_keep_their_datum_and_direction_in_geotiff() {
    let desk = Desk::new();
    write_table(&desk, "a.csv", "x,y,depth_ft", survey());
    desk.run(&format!("fit a.csv {EXACT} --crs EPSG:32631+5703 --grid dem.tif"));
    assert_mentions(&desk.tool("gdalinfo", "dem.tif"), &["NAVD88 depth", ",down", "Unit Type: foot"]);
    assert_mentions(&desk.run("info dem.tif"), &["EPSG:32631+6357", "z in ft", "z is a depth"]);
}

#[test]
fn netcdf_has_the_units_and_a_grid_mapping_that_needs_no_wkt() {
    for (code, mapping, unit) in [
        (32631, "transverse_mercator", "m"),
        (2263, "lambert_conformal_conic", "US_survey_foot"),
        (5070, "albers_conical_equal_area", "m"),
        (3035, "lambert_azimuthal_equal_area", "m"),
        (3031, "polar_stereographic", "m"),
        (3395, "mercator", "m"),
    ] {
        let desk = fitted(&format!("--crs EPSG:{code} --z-unit cm --grid dem.nc --spacing 4"));
        let told = [&format!("grid_mapping_name={mapping}"), &format!("x#units={unit}"), "z#units=cm"];
        assert_mentions(&desk.tool("gdalinfo", "dem.nc"), &told);

        let mut bytes = desk.read("dem.nc");
        for name in [&b"crs_wkt"[..], b"spatial_ref", b"epsg_code"] {
            let at = bytes.windows(name.len()).position(|word| word == name).unwrap();
            bytes[at] = b'x';
        }
        desk.write("bare.nc", bytes);
        let corner = |name| gdal_info(&desk, name)["wgs84Extent"]["coordinates"][0][0].clone();
        let [bare, whole] = ["bare.nc", "dem.nc"].map(corner);
        let apart = |axis: usize| (bare[axis].as_f64().unwrap() - whole[axis].as_f64().unwrap()).abs();
        assert!(apart(0).max(apart(1)) < 1e-4, "{code}: {bare} {whole}");
    }
}

#[test]
fn a_system_in_another_spelling_is_the_same_system() {
    let desk = fitted("--crs EPSG:2263 --grid dem.tif --spacing 4");
    desk.write("esri.prj", desk.tool("gdalsrsinfo", "-o wkt_esri EPSG:2263"));
    desk.run("export a.sfit dem.tif -o r.txt --crs esri.prj");
    desk.write("other.prj", text(&desk, "esri.prj").replace("984250", "984251"));
    assert_mentions(&desk.refusal("info dem.tif --crs other.prj"), &["dem.tif", "--to-crs"]);
}
