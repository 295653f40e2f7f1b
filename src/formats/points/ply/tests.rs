use crate::ReadOptions;
use crate::formats::input::read_bytes;
use crate::formats::mutation::mutate;
use crate::formats::read_table;

const POINTS: [[f64; 3]; 2] = [[500_000.125, -2.0, 0.5], [1.0, 300.0, -7.25]];

/// A list comes before the vertices and another among their properties, which are out of order.
fn sample(format: &str) -> Vec<u8> {
    let mut file = format!(
        "ply\r\nformat {format} 1.0\ncomment a\nelement face 1\nproperty list uchar int corners\nelement vertex 2\n\
         property float z\nproperty list ushort uint8 tags\nproperty double x\nproperty short y\nend_header\n"
    )
    .into_bytes();
    if format == "ascii" {
        file.extend(b"2 0 1\n0.5 1 9 500000.125 -2\r\n-7.25 1 9 1 300\n");
        return file;
    }
    let mut words = vec![vec![2], vec![0; 4], vec![0; 4]];
    for [x, y, z] in POINTS {
        words.extend([(z as f32).to_le_bytes().into(), vec![1, 0], vec![9], x.to_le_bytes().into()]);
        words.push((y as i16).to_le_bytes().into());
    }
    words.iter_mut().filter(|_| format.contains("big")).for_each(|word| word.reverse());
    [file, words.concat()].concat()
}

fn samples() -> [Vec<u8>; 3] {
    ["ascii", "binary_little_endian", "binary_big_endian"].map(sample)
}

#[test]
fn each_encoding_gives_the_points_and_a_cut_file_is_refused() {
    for file in samples() {
        assert_eq!(read_bytes("a", file.clone(), &ReadOptions::default()).unwrap().points, POINTS);
        for length in 4..file.len() - 3 {
            assert!(read_bytes("a", &file[..length], &ReadOptions::default()).is_err(), "{length}");
        }
    }
}

#[test]
fn normals_are_read_and_a_false_count_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let table = |count: u64| {
        let properties =
            ["nx", "ny", "nz", "x", "y", "z"].map(|name| format!("property float {name}\n")).concat();
        let file = format!(
            "ply\nformat ascii 1.0\nelement vertex {count}\n{properties}end_header\n0 0 1 4 5 6\n0 0 1 nan 5 6\n"
        );
        std::fs::write(folder.path().join("a.ply"), file).unwrap();
        read_table(&folder.path().join("a.ply"))
    };
    let read = table(2).unwrap();
    assert_eq!((read.width, read.values, read.skipped), (6, vec![4.0, 5.0, 6.0, 0.0, 0.0, 1.0], 1));
    assert!(table(10u64.pow(15)).err().unwrap().to_string().contains("claims 1000000000000000"));
}

#[test]
fn mutated_ply_is_read_or_refused() {
    mutate(&samples(), 10_000, |bytes| read_bytes("a", bytes, &ReadOptions::default()).is_ok());
}

#[test]
fn a_long_header_names_the_limit() {
    let text = format!("ply\nformat ascii 1.0\n{}end_header\n", "comment on it\n".repeat(80_000));
    let error = read_bytes("a.ply", text, &ReadOptions::default()).unwrap_err();
    assert!(error.to_string().contains("limit of 1 MiB"), "{error}");
}

#[test]
fn text_is_read_as_an_editor_saves_it() {
    let text = String::from_utf8(sample("ascii")).unwrap();
    let marked = format!("\u{feff}{text}");
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let padded = text.replace("\r\n", " \r\n").into_bytes();
    for file in [utf16, padded, marked.into_bytes(), text.replace('\r', "").replace('\n', "\r").into_bytes()]
    {
        assert_eq!(read_bytes("a", file, &ReadOptions::default()).unwrap().points, POINTS);
    }
}
