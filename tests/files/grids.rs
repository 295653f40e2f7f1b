use std::process::Command;

use crate::support::{Desk, assert_mentions, rows};
use crate::{CORNER, EXACT, assert_on, fitted, gdal_cells, gdal_info, ground, survey, text};

const WKT: &str = r#"PROJCS["Site <&> grid",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",0],PARAMETER["central_meridian",4.25],PARAMETER["scale_factor",1],PARAMETER["false_easting",500000],PARAMETER["false_northing",0],UNIT["metre",1]]"#;

/// The whole domain but for a hole of 4 by 3 cells of side 2.
const HOLED: &str = r#"{"type":"Polygon","coordinates":[
    [[499000,5699000],[501000,5699000],[501000,5701000],[499000,5701000],[499000,5699000]],
    [[500004,5700006],[500012,5700006],[500012,5700012],[500004,5700012],[500004,5700006]]]}"#;

#[test]
fn gdal_and_gmt_read_each_format_at_the_right_place() {
    let desk = fitted("--crs EPSG:32631");
    desk.write("area.geojson", HOLED);
    for format in ["tif", "nc", "asc", "xyz"] {
        let name = format!("dem.{format}");
        desk.run(&format!("grid a.sfit -o {name} --spacing 2 --mask-polygon area.geojson"));
        let info = gdal_info(&desk, &name);
        assert_eq!(
            info["geoTransform"],
            serde_json::json!([500_000.0, 2.0, 0.0, 5_700_024.0, 0.0, -2.0]),
            "{name}"
        );
        assert!(format == "asc" || info["stac"]["proj:epsg"] == 32631, "{name}");

        if format == "xyz" {
            desk.tool("gmt", "xyz2grd dem.xyz -R500000/500040/5700000/5700024 -I2 -r -Gfrom_xyz.nc");
        }
        let by_gmt =
            desk.tool("gmt", &format!("grd2xyz -s {}", if format == "xyz" { "from_xyz.nc" } else { &name }));
        for cells in [gdal_cells(&desk, &name, 1), rows(&by_gmt)] {
            assert_on(&cells, 20 * 12 - 4 * 3, ground, 1e-4);
            assert!(!cells.iter().any(|cell| cell[..2] == [500_005.0, 5_700_007.0]));
        }
    }
    assert_mentions(&desk.tool("gdalinfo", "dem.tif"), &["COMPRESSION=DEFLATE", "NoData Value=nan"]);
    assert_mentions(&desk.tool("gmt", "grdinfo dem.nc"), &["Pixel node registration"]);
}

#[test]
fn a_system_without_a_code_and_the_sign_of_depth_reach_each_format() {
    let desk = Desk::new();
    desk.write_rows("a.xyz", survey());
    desk.write("site.wkt", WKT);
    desk.run(&format!("fit a.xyz -o a.sfit {EXACT} --crs site.wkt --positive down"));
    for name in ["dem.tif", "dem.nc", "dem.asc", "dem.xyz"] {
        desk.run(&format!("grid a.sfit -o {name} --spacing 2"));
        assert_mentions(&desk.tool("gdalinfo", name).to_lowercase(), &["4.25", "positive=down", "depth"]);
        assert_on(&gdal_cells(&desk, name, 1), 240, ground, 1e-4);
    }
    assert_mentions(&desk.run("info dem.tif"), &["Site <&> grid", "z is a depth"]);
    assert_mentions(&desk.refusal("grid a.sfit -o b.tif --positive up"), &["positive down"]);
    assert_mentions(&desk.refusal("grid a.sfit -o b.tif --crs EPSG:32631"), &["Site <&> grid", "EPSG:32631"]);
}

#[test]
fn bands_have_their_names_and_their_values() {
    let slope = |x: f64, y: f64| {
        let [u, v] = [x - CORNER[0], y - CORNER[1]];
        (0.3 + 0.01 * v + 0.008 * u).hypot(-0.7 + 0.01 * u).atan().to_degrees()
    };
    for (positive, shoalest) in [("up", 9.0), ("down", -3.0)] {
        let desk = fitted(&format!("--positive {positive}"));
        // Three points in each cell, with residuals of -3, 0 and 9.
        let centres =
            (0..240).map(|cell| [500_001 + 2 * (cell % 20), 5_700_001 + 2 * (cell / 20)].map(f64::from));
        desk.write_rows(
            "b.xyz",
            centres.flat_map(|[x, y]| [-3.0, 0.0, 9.0].map(|off| [x, y, ground(x, y) + off])),
        );
        for name in ["dem.tif", "dem.nc", "dem.xyz"] {
            desk.run(&format!("grid a.sfit b.xyz -o {name} --spacing 2 --bands count,spread,shoalest,slope"));
        }
        let table = rows(text(&desk, "dem.xyz").split_once("count spread shoalest slope\n").unwrap().1);
        type Expected<'a> = &'a dyn Fn(f64, f64) -> f64;
        let bands: [(&str, Expected); 4] = [
            ("count", &|_, _| 3.0),
            ("spread", &|_, _| 39f64.sqrt()),
            ("shoalest", &|x, y| ground(x, y) + shoalest),
            ("slope", &slope),
        ];
        let info = gdal_info(&desk, "dem.tif");
        for (index, (name, expected)) in bands.into_iter().enumerate() {
            assert_eq!(info["bands"][index + 1]["description"], name);
            let listed = table.iter().map(|row| vec![row[0], row[1], row[3 + index]]).collect();
            let by_gmt = rows(&desk.tool("gmt", &format!("grd2xyz dem.nc?{name}")));
            for cells in [gdal_cells(&desk, "dem.tif", index + 2), by_gmt, listed] {
                assert_on(&cells, 240, expected, 1e-4);
            }
        }
        assert_on(&rows(&desk.tool("gmt", "grd2xyz dem.nc")), 240, ground, 1e-4);
    }
}

#[test]
fn every_point_is_counted_in_one_cell() {
    let desk = fitted("--grid dem.tif --spacing 3 --bands count");
    assert_eq!(
        gdal_cells(&desk, "dem.tif", 2).iter().map(|cell| cell[2]).sum::<f64>(),
        survey().len() as f64
    );
}

#[test]
fn a_mask_by_distance_is_a_disc_around_each_point() {
    let desk = fitted("");
    desk.write_rows("b.xyz", [[500_010.5, 5_700_010.5, 0.0], [500_030.5, 5_700_015.5, 0.0]]);
    desk.run("grid a.sfit b.xyz -o dem.xyz --spacing 1 --mask-distance 5");
    // Gauss's count of the whole points in a circle of radius 5.
    assert_on(&rows(&text(&desk, "dem.xyz")), 2 * 81, ground, 1e-4);
}

#[test]
fn what_cannot_be_gridded_is_refused() {
    let desk = fitted("");
    desk.write("far.geojson", r#"{"type":"Polygon","coordinates":[[[3,51],[4,51],[4,52]]]}"#);
    for (flags, parts) in [
        ("-o dem.tif --spacing 0.00003", &["1.1e12 cells", "--spacing"][..]),
        ("-o dem.tif --bands count", &["points"]),
        ("-o dem.tif --bands slope,slope", &["twice"]),
        ("-o dem.asc --bands slope", &["one band"]),
        ("-o dem.tif --mask-distance -1", &["-1"]),
        ("-o dem.tif --mask-polygon far.geojson", &["3/4/51/52", "model's coordinates"]),
        ("-o dem.png", &[".tif", ".nc"]),
        ("a.xyz -o a.xyz", &["also an input"]),
    ] {
        assert_mentions(&desk.refusal(&format!("grid a.sfit {flags}")), parts);
    }
}

/// A limit on the size of files makes a write fail, as a full disk does, or kills the writer part-way.
#[cfg(unix)]
#[test]
fn a_failed_or_killed_write_leaves_the_previous_grid_whole() {
    let desk = fitted("--grid dem.nc --spacing 2");
    let (previous, files) = (desk.read("dem.nc"), desk.files());
    for (signal, code) in [("trap '' XFSZ;", Some(1)), ("", None)] {
        let script =
            format!("{signal} ulimit -c 0; ulimit -f 16; exec \"$0\" grid a.sfit -o dem.nc --spacing 0.1");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_seafit")]).current_dir(desk.path(""));
        assert_eq!(shell.output().unwrap().status.code(), code);
        assert!(desk.read("dem.nc") == previous && (code.is_none() || desk.files() == files));
    }
}
