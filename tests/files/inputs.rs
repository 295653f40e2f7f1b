use std::fs::File;

use crate::support::{Desk, assert_mentions, rows};
use crate::{EXACT, assert_on, fitted, ground, survey};

#[test]
fn each_form_and_standard_input_and_several_files_give_the_same_model() {
    let desk = fitted("");
    let line = |[x, y, z]: &[f64; 3]| format!("P7;{y};{x};{z}\r\n").replace('.', ",");
    let sheet = "Survey\r\n\r\nName;Northing;Easting;Level\r\n".to_owned()
        + &survey().iter().map(line).collect::<String>();
    desk.write(
        "sheet.csv",
        format!("\u{feff}{sheet}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    let (points, properties) = (survey(), "property double x\nproperty double y\nproperty double z\n");
    let header =
        format!("ply\nformat binary_little_endian 1.0\nelement vertex 1000\n{properties}end_header\n");
    desk.write(
        "first.ply",
        header
            .bytes()
            .chain(points[..1000].as_flattened().iter().flat_map(|value| value.to_le_bytes()))
            .collect::<Vec<_>>(),
    );
    desk.write_rows("rest.xyz", points[1000..].iter().copied());

    for inputs in ["sheet.csv", "first.ply rest.xyz", "-"] {
        let mut command = desk.command(&format!("fit {inputs} -o b.sfit {EXACT}"));
        assert!(command.stdin(File::open(desk.path("a.xyz")).unwrap()).output().unwrap().status.success());
        assert!(desk.read("b.sfit") == desk.read("a.sfit"), "{inputs}");
    }
    let told = ["UTF-16", "line 4", "semicolons", "decimal comma", "x from 3 (\"Easting\")", "3,969"];
    assert_mentions(&desk.run("info sheet.csv"), &told);
    assert_mentions(
        &desk.run("info first.ply rest.xyz"),
        &["first.ply, 1,000 points", "binary PLY", "3,969"],
    );
}

#[test]
fn geotiffs_as_gdal_writes_them_are_read_at_the_centres_of_their_cells() {
    let desk = fitted("--crs EPSG:32631 --grid dem.tif --spacing 1 --region 499998/500042/5700000/5700024");
    for creation in [
        "-co COMPRESS=LZW -co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16",
        "-ot Float64 -co BIGTIFF=YES -co ENDIANNESS=BIG -co BLOCKYSIZE=5",
        "-mo AREA_OR_POINT=Point -co COMPRESS=PACKBITS",
        "-b 1 -b 1 -co INTERLEAVE=PIXEL -co COMPRESS=DEFLATE",
        "-ot Int16 -scale 10 11 0 500 -a_scale 0.002 -a_offset 10 -a_nodata -32768 -srcwin 2 0 40 24",
    ] {
        desk.tool("gdal_translate", &format!("-q {creation} dem.tif b.tif"));
        desk.run("export a.sfit b.tif -o cells.txt");
        let cells = rows(crate::text(&desk, "cells.txt").split_once('\n').unwrap().1);
        let count = crate::gdal_cells(&desk, "b.tif", 1).len();
        assert!((40 * 24..44 * 24).contains(&count));
        assert_on(&cells, count, ground, 2e-3);
        assert_mentions(&desk.run("info b.tif"), &["EPSG:32631"]);
    }
    desk.tool("gdal_translate", "-q -a_nodata 20 -ot Byte -scale 0 1 20 20 dem.tif empty.tif");
    assert_mentions(&desk.refusal("info empty.tif"), &["lacks a value"]);
    desk.write("cut.tif", &desk.read("b.tif")[..1500]);
    assert_mentions(&desk.refusal("info cut.tif"), &["cut.tif", "cut short"]);
}

#[test]
fn files_that_disagree_are_refused() {
    let desk = fitted("--crs EPSG:32631 --grid one.tif --spacing 4");
    desk.tool("gdal_translate", "-q -a_srs EPSG:25831 one.tif two.tif");
    assert_mentions(
        &desk.refusal("fit one.tif a.xyz two.tif"),
        &["two.tif", "EPSG:25831", "EPSG:32631 of one.tif"],
    );
    assert_mentions(&desk.refusal("fit two.tif --crs EPSG:32631"), &["--ignore-file-crs"]);
    assert_mentions(&desk.refusal("export a.sfit two.tif -o r.txt"), &["two.tif", "the model's EPSG:32631"]);
    assert_mentions(&desk.run("info a.xyz one.tif"), &["EPSG:32631"]);
    assert_mentions(&desk.run("info one.tif two.tif --ignore-file-crs --crs EPSG:3043"), &["EPSG:3043"]);

    desk.write("depths.csv", "x,y,depth\n500001,5700001,20\n");
    assert_mentions(&desk.refusal("fit one.tif depths.csv"), &["depths.csv", "one.tif holds heights"]);
    assert_mentions(&desk.refusal("export a.sfit depths.csv -o r.txt"), &["depths.csv", "--positive"]);
    assert_mentions(&desk.refusal("fit a.xyz --class 2"), &["--class"]);
    assert_mentions(&desk.refusal("fit a.sfit"), &["a seafit model"]);
}

#[test]
fn a_batch_goes_on_after_a_bad_file() {
    let desk = Desk::new();
    desk.write_rows("a.xyz", survey());
    desk.write("bad.xyz", "1 2 3\n4 5\n1 2 3\n");
    desk.write_rows("c.xyz", survey().into_iter().take(500).map(|[x, y, z]| [x, y, z + 1.0]));
    let flags = format!("--batch -o {{}}.sfit --grid {{}}_dem.tif --report all.json {EXACT}");
    let output = desk.command(&format!("fit a.xyz bad.xyz gone.xyz c.xyz {flags}")).output().unwrap();

    assert_eq!(output.status.code(), Some(1));
    assert_mentions(&String::from_utf8_lossy(&output.stderr), &["bad.xyz, line 2", "gone.xyz", "2 of the 4"]);
    let table = String::from_utf8(output.stdout).unwrap();
    let lines: Vec<&str> = table.lines().collect();
    assert!(lines.len() == 5 && lines[1].contains("3,969") && lines[2].ends_with("failed"), "{table}");
    assert_eq!(
        desk.files(),
        ["a.sfit", "a.xyz", "a_dem.tif", "all.json", "bad.xyz", "c.sfit", "c.xyz", "c_dem.tif"]
    );
    let report = desk.json("all.json");
    assert!(report[1]["error"].is_string() && report[3]["input"] == "c.xyz" && report[3]["points"] == 500);

    desk.run(&format!("fit c.xyz -o alone.sfit {EXACT}"));
    assert!(desk.read("alone.sfit") == desk.read("c.sfit"));
    desk.run(&format!("fit a.xyz c.xyz --batch --report {{}}.json --backend gpu {EXACT}"));
    assert!(desk.json("a.json")["backend"] == "gpu" && desk.json("c.json")["points"] == 500);
    assert_mentions(&desk.refusal("fit a.xyz c.xyz --batch -o one.sfit"), &["one.sfit", "{}"]);
    assert_mentions(&desk.refusal("fit a.xyz a.csv --batch -o {}.sfit"), &["another output"]);
}
