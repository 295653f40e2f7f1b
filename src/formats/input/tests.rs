use std::fmt::Write;

use super::builder::CloudBuilder;
use super::read_bytes;
use crate::formats::source::Source;
use crate::{Cloud, ReadOptions};

fn options(json: &str) -> ReadOptions {
    serde_json::from_str(json).unwrap()
}

fn read_files(files: &[(&str, &[u8])], options: &ReadOptions) -> Cloud {
    let mut builder = CloudBuilder::new(options);
    for &(name, bytes) in files {
        builder.add(Source::of(name, bytes).unwrap(), &mut |_| ()).unwrap();
    }
    builder.finish().unwrap()
}

fn line_of_each(cloud: &Cloud) -> Vec<&str> {
    let lines = cloud.lines.as_ref().unwrap();
    lines.of_row.iter().map(|&line| &*lines.names[line as usize]).collect()
}

fn las(points: impl IntoIterator<Item = las::Point>) -> Vec<u8> {
    let mut builder = las::Builder::from((1, 4));
    builder.point_format = las::point::Format::new(6).unwrap();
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
        ("3;1;2;3\n-;0;0;0\nL 1;4;5;6\ngone;0;0;\n3,0;7;8;9,0\n", "1"),
        ("1 2 3.000e+00 3\n4 5 \"L 1\" 6\n0 0 NA 0\n0 0 gone NA\n7 8 3 9\n", "3"),
    ] {
        let cloud = read_bytes("a", text, &options(&format!(r#"{{"lines": {lines}}}"#))).unwrap();
        assert_eq!(cloud.points, [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0]], "{text}");
        assert_eq!((line_of_each(&cloud), cloud.skipped), (vec!["3", "L 1", "3"], 2), "{text}");
        assert_eq!(cloud.lines.unwrap().names, ["3", "L 1"]);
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
    let rows = |cloud: &Cloud| cloud.files.iter().map(|file| file.1.clone()).collect::<Vec<_>>();
    assert_eq!((rows(&plain), &plain.lines), (vec![0..1, 1..3, 3..6], &None));
    assert_eq!(rows(&plain.subset(&[1, 2, 5])), [0..0, 0..2, 2..3]);
    let refusal = read_bytes("c", las, &options(r#"{"lines": 4}"#)).unwrap_err().to_string();
    assert!(refusal.contains("--lines source"), "{refusal}");
}
