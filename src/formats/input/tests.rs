use std::fmt::Write;

use super::builder::CloudBuilder;
use super::read_bytes;
use crate::formats::bytes::stream::Stream;
use crate::formats::mutation::mutate;
use crate::geo::Fate;
use crate::{Cloud, ReadOptions};

fn options(json: &str) -> ReadOptions {
    serde_json::from_str(json).unwrap()
}

fn read_files(files: &[(&str, &[u8])], options: &ReadOptions) -> Cloud {
    let mut builder = CloudBuilder::new(options);
    for &(name, bytes) in files {
        builder.add(Stream::of(name, bytes).unwrap(), &mut |_| ()).unwrap();
    }
    builder.finish().unwrap()
}

fn line_of_each(cloud: &Cloud) -> Vec<&str> {
    let lines = cloud.lines.as_ref().unwrap();
    lines.of_row.iter().map(|&line| &*lines.names[line as usize]).collect()
}

fn las(points: impl IntoIterator<Item = las::Point>) -> Vec<u8> {
    las_or_laz(false, points)
}

fn las_or_laz(is_compressed: bool, points: impl IntoIterator<Item = las::Point>) -> Vec<u8> {
    let mut builder = las::Builder::from((1, 4));
    builder.point_format = las::point::Format::new(6).unwrap();
    builder.point_format.is_compressed = is_compressed;
    let mut writer =
        las::Writer::new(std::io::Cursor::new(Vec::new()), builder.into_header().unwrap()).unwrap();
    for point in points {
        writer.write_point(las::Point { gps_time: Some(0.0), ..point }).unwrap();
    }
    writer.into_inner().unwrap().into_inner()
}

#[test]
fn a_column_names_the_lines() {
    for (text, lines) in [
        ("x,y,z,line\n1,2,3,3.0\n0,0,NaN,gone\n4,5,6,\"L 1\"\n0,0,0,\n7,8,9,3\n", r#""line""#),
        ("3;1;2;3\nL 1;4;5;6\n-;0;0;0\ngone;0;0;\n3,0;7;8;9,0\n", "1"),
        ("1 2 3.000e+00 3\n4 5 \"L 1\" 6\n0 0 NA 0\n0 0 gone NA\n7 8 3 9\n", "3"),
    ] {
        let cloud = read_bytes("a", text, &options(&format!(r#"{{"lines": {lines}}}"#))).unwrap();
        assert_eq!(cloud.points, [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [0.0; 3], [7.0, 8.0, 9.0]], "{text}");
        assert_eq!((line_of_each(&cloud), cloud.skipped()), (vec!["3", "L 1", "unnamed", "3"], 1), "{text}");
        assert_eq!(cloud.lines.unwrap().names, ["3", "L 1", "unnamed"]);
    }
}

#[test]
fn thousands_of_lines_are_numbered_as_they_come() {
    let mut text = "x y z sd swath\n".to_owned();
    (0..200_000).for_each(|row| writeln!(text, "{row} 1 2 0.5 s{}", row / 7 % 5000).unwrap());
    let cloud = read_bytes("a", text, &options(r#"{"lines": "swath", "sigma": "sd"}"#)).unwrap();
    let lines = cloud.lines.unwrap();
    assert!(lines.of_row.iter().copied().eq((0..200_000).map(|row| row / 7 % 5000)));
    assert!(lines.names.into_iter().eq((0..5000).map(|line| format!("s{line}"))));
    assert_eq!(cloud.sigmas, Some(vec![0.5; 200_000]));
}

#[test]
fn a_name_is_one_line_in_all_formats() {
    let ply = "ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\nproperty float y\nproperty float z\n\
               property float source\nend_header\n0 0 0 8\n1 1 1 65535\n";
    let las = las([65535, 0, 7].map(|point_source_id| las::Point { point_source_id, ..Default::default() }));
    let files = [("a", &b"source x y z\n7 1 2 3\n"[..]), ("b", ply.as_bytes()), ("c", &las)];
    let cloud = read_files(&files, &options(r#"{"lines": "source"}"#));
    assert_eq!(line_of_each(&cloud), ["7", "8", "65535", "65535", "0", "7"]);
    assert_eq!(cloud.lines.unwrap().names, ["7", "8", "65535", "0"]);
    let by_file = read_files(&files, &options(r#"{"lines": "files"}"#));
    assert_eq!(line_of_each(&by_file), ["a", "b", "b", "c", "c", "c"]);

    let plain = read_files(&files, &options("{}"));
    let rows = |cloud: &Cloud| cloud.sources.iter().map(|source| source.points.clone()).collect::<Vec<_>>();
    assert_eq!((rows(&plain), &plain.lines), (vec![0..1, 1..3, 3..6], &None));
    assert_eq!(rows(&plain.subset(&[1, 2, 5])), [0..0, 0..2, 2..3]);
    let refusal = read_bytes("c", las, &options(r#"{"lines": 4}"#)).unwrap_err().to_string();
    assert!(refusal.contains("--lines source"), "{refusal}");
}

fn warnings_of(text: impl Into<Vec<u8>>, json: &str) -> String {
    read_bytes("a", text, &options(json)).unwrap().warnings.join("\n")
}

/// Twenty points near a corner, a line of the pattern each, in which X, Y and Z stand for the coordinates.
fn table(header: &str, pattern: &str, [west, south]: [f64; 2], step: f64) -> String {
    let row = |at: f64| {
        let [x, y, z] =
            [west + step * (at % 5.0), south + step * (at % 4.0), 10.5 + at].map(|value| value.to_string());
        pattern.replace('X', &x).replace('Y', &y).replace('Z', &z) + "\n"
    };
    header.to_owned() + &(0..20).map(f64::from).map(row).collect::<String>()
}

#[test]
fn rows_that_are_left_out_take_their_sigmas_and_lines_along() {
    let header = "lon,lat,depth,sd,line\n";
    let first = table(&format!("{header}3,50,-9999,9,gone\n0,0,12,9,gone\n"), "X,Y,Z,1,a", [3.0, 50.0], 1e-3);
    let unfixed = format!("{header}0,0,5,9,gone\n");
    let last = table(header, "X,Y,Z,2,b", [3.0, 50.0], 1e-3) + &"3,50,-32768,9,b\n".repeat(30);
    let files = [("a", first.as_bytes()), ("b", unfixed.as_bytes()), ("c", last.as_bytes())];
    let cloud = read_files(&files, &options(r#"{"sigma": "sd", "lines": "line"}"#));
    assert_eq!((cloud.left_out().markers, cloud.left_out().null_fixes, cloud.skipped()), (31, 2, 33));
    assert_eq!(cloud.sigmas, Some([[1.0; 20], [2.0; 20]].concat()));
    assert_eq!(line_of_each(&cloud), [["a"; 20], ["b"; 20]].concat());
    assert_eq!(
        cloud.sources.iter().map(|source| source.points.clone()).collect::<Vec<_>>(),
        [0..20, 20..20, 20..40]
    );
    assert_eq!((cloud.reference.positive, cloud.lines.unwrap().names.len()), (crate::Positive::Down, 2));
    assert!(cloud.warnings[2].starts_with("a: 1 row has a fix at 0, 0"), "{:?}", cloud.warnings);
    assert_eq!(read_files(&files[..2], &options(r#"{"keep_markers": true}"#)).points.len(), 23);
}

#[test]
fn conditions_choose_rows() {
    let text =
        "x;y;rain;flag;sd\n1;1;1;Good;0,25\n2;2;oops;bad;9\n3;3;3;\"good\";1,0\n4;4;4;;NA\n5;5;5;1,0;0,5\n";
    for (conditions, kept) in [
        (r#""flag=good""#, &[1.0, 3.0][..]),
        (r#""flag != bad, good""#, &[4.0, 5.0]),
        (r#""flag==1""#, &[5.0]),
        (r#""4=""#, &[4.0]),
        (r#""sd<=0.5""#, &[1.0, 5.0]),
        (r#""sd<1.5", "x>1""#, &[3.0, 5.0]),
    ] {
        let json = format!(r#"{{"columns": [1, 2, 3], "where": [{conditions}]}}"#);
        let cloud = read_bytes("a", text, &options(&json)).unwrap();
        assert_eq!(cloud.points.iter().map(|point| point[2]).collect::<Vec<_>>(), kept, "{conditions}");
        assert_eq!((cloud.left_out().filtered, cloud.skipped()), (5 - kept.len(), 0));
    }
    let long = "x y rain active\n".to_owned() + &"1 2 3 1\n4 5 6 0\n".repeat(50_000);
    assert!(
        read_bytes("a", long, &options(r#"{"where": ["active=1"]}"#)).unwrap().points
            == [[1.0, 2.0, 3.0]; 50_000]
    );
    let ply = "ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\nproperty float y\nproperty float z\nend_header\n0 0 0\n1 1 1\n";
    assert_eq!(read_bytes("a", ply, &options(r#"{"where": ["z>0"]}"#)).unwrap().points, [[1.0; 3]]);

    for (condition, cause) in [
        ("flag>1", "line 2: column 4 holds \"Good\""),
        ("flag=fine", "none of its 5 rows meets flag=fine"),
        ("w=1", "no column"),
    ] {
        let json = format!(r#"{{"columns": [1, 2, 3], "where": ["{condition}"]}}"#);
        let message = read_bytes("a", text, &options(&json)).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    for text in ["active", "=1", "a<b", "a<1,2", "a=>1", "a!1"] {
        assert!(text.parse::<crate::Condition>().is_err(), "{text}");
    }
}

#[test]
fn noise_and_water_are_read_only_if_named_and_advice_keeps_the_seabed() {
    let file = |classes: &[u8]| {
        las(classes.iter().map(|&class| las::Point {
            z: class.into(),
            classification: las::point::Classification::new(class).unwrap(),
            ..Default::default()
        }))
    };
    let (land, sea) = (file(&[2, 5, 7, 18]), file(&[40, 41, 42, 45]));
    let read = |json| read_files(&[("land", &land), ("sea", &sea)], &options(json));
    let heights = |cloud: &Cloud| cloud.points.iter().map(|point| point[2].round()).collect::<Vec<_>>();
    let usual = read("{}");
    assert_eq!((heights(&usual), usual.left_out().classes), (vec![2.0, 5.0, 40.0], 5));
    assert!(
        usual.warnings[0].ends_with("class 7 (1), 18 (1)") && usual.warnings[2].contains("--class 2,40 "),
        "{:?}",
        usual.warnings
    );
    assert_eq!(heights(&read(r#"{"classes": [7, 41]}"#)), [7.0, 41.0]);
    assert!(read(r#"{"classes": [2]}"#).warnings[0].contains("seabed are left out"));
    let refusal = read_bytes("a", file(&[41]), &options("{}")).unwrap_err().to_string();
    assert!(refusal.contains("--class one of 41 (1)"), "{refusal}");
}

#[test]
fn a_rival_of_z_is_named() {
    let warnings = |names: &str, json| warnings_of(format!("Easting,Northing,{names}\n1,2,3,4\n"), json);
    for names in ["Z,Depth (m)", "altitude,water_depth", "elev,zinc", "depth,GPS_altitude"] {
        assert!(warnings(names, "{}").ends_with("--columns 1,2,3, or give --columns 1,2,4"), "{names}");
        assert_eq!(warnings(names, r#"{"columns": [1, 2, 3]}"#), "");
    }
    for names in [
        "z,intensity",
        "elevation,Intensity",
        "depth,temperature",
        "height,id",
        "elev,GPS_time",
        "z,depth_error",
        "h,lat",
    ] {
        assert_eq!(warnings(names, "{}"), "", "{names}");
    }
}

#[test]
fn bare_degrees_are_pointed_out_with_their_order() {
    let bare = |corner, step| table("", "X Y Z", corner, step);
    for (corner, cure) in [
        ([35.2, 139.6], "in that order, and are taken as planar; add --geographic --columns 2,1,3;"),
        ([245.1, 20.3], "add --geographic;"),
        ([-37.05, -73.5], "--columns 2,1,3 if the latitude comes first"),
    ] {
        assert!(warnings_of(bare(corner, 1.23e-4), "{}").contains(cure), "{corner:?}");
        assert_eq!(warnings_of(bare(corner, 1.23e-4), r#"{"geographic": false}"#), "");
    }
    for (corner, step) in
        [([0.0, 0.0], 0.12345), ([100.0, 50.0], 2.125), ([500.0, 500.0], 0.12345), ([5.0, 5.0], 10.12345)]
    {
        assert_eq!(warnings_of(bare(corner, step), "{}"), "", "{corner:?}");
    }
}

#[test]
fn a_latitude_that_rounding_took_past_the_pole_is_on_it() {
    let read = |latitude: &str| read_bytes("a", format!("lon,lat,z\n3,{latitude},1\n"), &options("{}"));
    assert_eq!(read("90.00000000000001").unwrap().points, [[3.0, 90.0, 1.0]]);
    assert_eq!(read("-90.000008").unwrap().points, [[3.0, -90.0, 1.0]]);
    assert!(read("90.001").is_err());
}

#[test]
fn a_bare_file_with_the_other_sign_than_the_soundings_is_doubted() {
    for (name, z, bare_z, given, is_doubted) in [
        ("depth", 12, -12, "{}", true),
        ("depth", -12, 12, "{}", true),
        ("depth", 12, 12, "{}", false),
        ("elevation", 12, -12, "{}", false),
        ("depth", 12, -12, r#"{"positive": "down"}"#, false),
    ] {
        let (told, bare) = (format!("x,y,{name}\n500,600,{z}\n"), format!("510 610 {bare_z}\n"));
        let cloud = read_files(&[("a", told.as_bytes()), ("b", bare.as_bytes())], &options(given));
        let doubts = cloud.warnings.iter().any(|text| text.starts_with("b: its z is mostly"));
        assert_eq!(doubts, is_doubted, "{name} {z} {bare_z}");
    }
}

#[test]
fn each_row_has_a_fate_and_each_point_a_row_in_every_format() {
    use Fate::*;
    let fates = |cloud: &Cloud| {
        Vec::from_iter(cloud.sources[0].rows.runs().flat_map(|(fate, run)| run.map(move |_| fate)))
    };
    let ply = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\nend_header\n";
    let rows = "9 1 1\n1 1 nan\n1 2 3\n9 2 2\n";
    let line = r#"{"type": "LineString", "coordinates": [[9, 1, 1], [1, 1, 7], [1, 2, 3], [9, 2, 2]]}"#;
    for file in [format!("x y z\n# a remark\n{rows}"), format!("{ply}{rows}"), line.to_owned()] {
        let cloud = read_bytes("a", file, &options(r#"{"where": ["x<5"], "no_data": ["7"]}"#)).unwrap();
        assert_eq!(fates(&cloud), [Filtered, Missing, Kept, Filtered]);
    }
    let lidar = las([(7, false), (2, true), (2, false)].map(|(class, is_withheld)| las::Point {
        classification: las::point::Classification::new(class).unwrap(),
        is_withheld,
        ..Default::default()
    }));
    let cloud = read_files(&[("a", &lidar), ("b", rows.as_bytes())], &options("{}"));
    assert_eq!(fates(&cloud), [OtherClass, Withheld, Kept]);
    let origins = Vec::from_iter(cloud.origins().map(|(source, row)| (&*source.name, row)));
    assert_eq!(origins, [("a", 2), ("b", 0), ("b", 2), ("b", 3)]);
}

#[test]
fn mutated_las_is_read_or_refused() {
    let point = |step: i32| las::Point { x: step.into(), y: (step % 7).into(), z: 0.5, ..Default::default() };
    let samples = [false, true].map(|is_compressed| las_or_laz(is_compressed, (0..40).map(point)));
    mutate(&samples, 1500, |bytes| read_bytes("a", bytes, &ReadOptions::default()).is_ok());
}

#[test]
fn a_frame_s_names_mean_what_a_header_s_do() {
    let header = ["fid", "Latitude", "Longitude", "Depth (ft)"].map(String::from);
    assert_eq!(Cloud::usual_columns(&header), Some([2, 1, 3]));
    assert_eq!(Cloud::usual_columns(&header[..3]), None);
    let named = |options: &ReadOptions| {
        Cloud::new(vec![[10.0, 60.0, 5.0]])
            .interpreted_by(["lon", "lat", "Depth (ft)"], true, options)
            .unwrap()
    };
    let cloud = named(&ReadOptions::default());
    assert!(cloud.reference.geographic && cloud.reference.positive == crate::Positive::Down);
    assert!(cloud.warnings()[0].contains("--geographic and --positive down and --z-unit ft"));
    let confirmed =
        serde_json::from_str(r#"{"geographic": true, "positive": "down", "z_unit": "ft"}"#).unwrap();
    assert!(named(&confirmed).warnings().is_empty());
}

#[test]
fn las_1_5_is_read() {
    let mut builder = ::las::Builder::from((1, 4));
    // The header of version 1.5 is so much longer.
    (builder.point_format, builder.padding) = (::las::point::Format::new(6).unwrap(), vec![0; 18]);
    let mut writer =
        ::las::Writer::new(std::io::Cursor::new(Vec::new()), builder.into_header().unwrap()).unwrap();
    writer
        .write_point(::las::Point { x: 1.0, y: 2.0, z: 3.0, gps_time: Some(0.0), ..Default::default() })
        .unwrap();
    let mut bytes = writer.into_inner().unwrap().into_inner();
    bytes[25] = 5;
    assert_eq!(read_bytes("a", bytes.clone(), &ReadOptions::default()).unwrap().points(), [[1.0, 2.0, 3.0]]);
    bytes[25] = 6;
    assert!(read_bytes("a", bytes, &ReadOptions::default()).unwrap_err().to_string().contains("LAS 1.6"));
}
