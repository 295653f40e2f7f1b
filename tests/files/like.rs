use crate::support::{Desk, assert_mentions, rows};
use crate::{EXACT, assert_on, fitted, gdal_cells, gdal_info, ground, survey, text};

/// `old.tif` has 12 by 10 cells of 3.1 by 2.2 within the survey.
fn create(desk: &Desk, system: &str) {
    let corners = "-a_ullr 500001.3 5700023.1 500038.5 5700001.1";
    desk.tool(
        "gdal_create",
        &format!("-q -outsize 12 10 -ot Float32 -burn 1 -a_srs {system} {corners} old.tif"),
    );
}

#[track_caller]
fn assert_same_cells(desk: &Desk, name: &str, other: &str) {
    let [ours, theirs] = [name, other].map(|name| gdal_info(desk, name));
    assert_eq!(ours["size"], theirs["size"]);
    for place in 0..6 {
        let [a, b] = [&ours, &theirs].map(|info| info["geoTransform"][place].as_f64().unwrap());
        assert!((a - b).abs() < 1e-8, "{name} has {a}, and {other} {b}");
    }
}

#[test]
fn a_grid_takes_the_cells_and_the_system_of_another() {
    let desk = fitted("");
    create(&desk, "EPSG:32631");
    for (flags, name) in
        [("", "old.nc"), ("-co FORMAT=NC4", "old4.nc"), ("", "old.asc"), ("", "old.bag"), ("", "copy.tif")]
    {
        desk.tool("gdal_translate", &format!("-q {flags} old.tif {name}"));
        desk.run(&format!("grid a.sfit -o new.tif --like {name}"));
        assert_same_cells(&desk, "new.tif", "old.tif");
        assert_mentions(&desk.tool("gdalinfo", "new.tif"), &["UTM zone 31N"]);
    }
    for name in ["new.tif", "new.nc", "new.asc", "new.xyz"] {
        desk.run(&format!("grid a.sfit -o {name} --like old.tif --report r.json"));
        assert_same_cells(&desk, name, "old.tif");
        assert_on(&gdal_cells(&desk, name, 1), 120, ground, 1e-4);
    }
    assert!((desk.json("r.json")["grid"]["spacing_y"].as_f64().unwrap() - 2.2).abs() < 1e-9);
    desk.run("grid a.sfit a.xyz -o bands.xyz --like new.nc --bands count,slope");
    let table = rows(text(&desk, "bands.xyz").split_once('\n').unwrap().1);
    // The first cell has the points from 1.5 to 4 east, and from 21 to 23 north.
    let slope = (0.3f64 + 0.01 * 22.0 + 0.008 * 2.85).hypot(-0.7 + 0.01 * 2.85).atan().to_degrees();
    assert!(table[0][3] == 6.0 * 5.0 && (table[0][4] - slope).abs() < 1e-4, "{:?}", table[0]);
}

#[test]
fn a_fit_reprojects_its_points_to_the_grid_s_system() {
    let desk = Desk::new();
    desk.write_rows("a.xyz", survey());
    create(&desk, "EPSG:32631");
    desk.write(
        "move.sh",
        "echo lon lat z >b.xyz; gdaltransform -s_srs EPSG:32631 -t_srs EPSG:4326 <a.xyz >>b.xyz",
    );
    desk.tool("sh", "move.sh");
    for input in ["a.xyz", "b.xyz"] {
        desk.run(&format!("fit {input} {EXACT} --grid new.tif --like old.tif -o a.sfit"));
        assert_same_cells(&desk, "new.tif", "old.tif");
        assert_on(&gdal_cells(&desk, "new.tif", 1), 120, ground, 1e-4);
        assert_mentions(&desk.run("info a.sfit"), &["EPSG:32631"]);
    }
}

#[test]
fn what_is_no_template_for_the_model_is_refused() {
    let desk = fitted("--crs EPSG:32631");
    create(&desk, "EPSG:32632");
    desk.tool("gdal_create", "-q -outsize 4 4 turned.tif");
    desk.write("turned.tfw", "1\n0.5\n0.5\n-1\n500000\n5700020\n");
    for (flags, parts) in [
        ("-o new.tif --like old.tif", &["old.tif", "EPSG:32632", "when you fit"][..]),
        ("-o new.tif --like turned.tif", &["turned.tif", "rotated"]),
        ("-o new.tif --like a.xyz", &["a.xyz", "GeoTIFF"]),
        ("-o new.tif --like old.tif --spacing 2", &["--spacing"]),
        ("-o old.tif --like old.tif", &["also an input"]),
    ] {
        assert_mentions(&desk.refusal(&format!("grid a.sfit {flags}")), parts);
    }
}
