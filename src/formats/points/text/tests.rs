use std::fmt::Write as _;
use std::io::Write as _;

use flate2::write::GzEncoder;

use super::blocks::BLOCK_BYTES;
use super::*;
use crate::base::random::Random;
use crate::formats::input::read_bytes;
use crate::formats::mutation::mutate;
use crate::formats::reader::{Quantity, RowBatch};
use crate::formats::{read_table, visit_rows};
use crate::{Cloud, Decimal, Positive};

const POINTS: [[f64; 3]; 3] =
    [[500_100.5, 5_700_200.25, 12.5], [500_101.0, 5_700_203.75, -0.125], [1234.5, 7.0, 8.0]];

/// Each of these holds `POINTS`.
const FORMS: [&str; 30] = [
    "500100.5 5700200.25 12.5\n500101 5700203.75 -0.125\n1234.5 7 8\n",
    "  500100.5 \t5700200.25  12.5 \r\n\r\n500101 5700203.75 -.125\r\n \n+1234.5 7. 8",
    "500100.5\t5700200.25\t12.5\r500101\t\t5700203.75\t-0.125\r1234.5\t7\t\t\t8\r",
    "500100.5,5700200.25,12.5,\n500101,5700203.75,-0.125,\n1234.5,7,8,\n\x1a",
    "500100.5 , 5700200.25 , 12.5\n500101 , 5700203.75 , -0.125\n1234.5 , 7 , 8\n",
    "500100.5|5700200.25|12.5\n500101|5700203.75|-0.125\n1234.5|7|8\n",
    "500100,5;5700200,25;12,5\n500101;5700203,75;-0,125\n1234,5;7;8\n",
    "500100,5 5700200,25 12,5\n500101,0 5700203,75 -0,125\n1234,5 7,0 8,0\n",
    "\"500100,5\",\"5700200,25\",\"12,5\"\n500101,\"5700203,75\",\"-0,125\"\n\"1234,5\",7,8\n",
    "\"500,100.5\",\"5,700,200.25\",12.5\n\"500,101\",\"5,700,203.75\",-0.125\n\"1,234.5\",7,8\n",
    "500.100,5;5.700.200,25;12,5\n500.101;5.700.203,75;-0,125\n1.234,5;7;8\n",
    "500\u{a0}100,5;5 700 200,25;12,5\n500'101;5\u{202f}700\u{202f}203,75;−0,125\n1 234,5;7;8\n",
    "5.001005e5 5.70020025E+06 1.25D+01\n5.00101e+05 5700203.750000000000000000 -1.25e-1\n1234.5 7 8\n",
    "\u{feff}x,y,z\n500100.5,5700200.25,12.5\n500101,5700203.75,-0.125 # deep, soft\n1234.5,7,8\n",
    "# a\n> 1\n500100.5 5700200.25 12.5 # b\n% c\n> 2 3 4\n// d\n500101 5700203.75 -0.125\n1234.5 7 8\n",
    "3\n500100.5 5700200.25 12.5 -9 1 2 3\n500101 5700203.75 -0.125 4 1 2 3\n1\n1234.5 7 8 0 1 2 3\n",
    "Harbour survey 12 March 2020\n\nVessel: A\n500100.5 5700200.25 12.5\n500101 5700203.75 -0.125\n1234.5 7 8\n",
    "sep=;\nJob;7\nID;NORTHING;Easting;Elev\n;m;m;m\n1;5700200.25;500100.5;12.5\n2;5700203.75;500101;-0.125\n3;7;1234.5;8",
    "Z (m) Y (m) X (m)\n--- --- ---\n12.5 5700200.25 500100.5\n-0.125 5700203.75 500101\n8 7 1234.5\n",
    "# id, y, x, rain\n1 5700200.25 500100.5 12.5\n2 5700203.75 500101 -0.125\n3 7 1234.5 8\n",
    "//X,Y,Z,R\n500100.5,5700200.25,12.5,1\n500101,5700203.75,-0.125,1\n1234.5,7,8,1\n",
    "Point ID  Northing  Easting  Level\nA1 5700200.25 500100.5 12.5\nA2 5700203.75 500101 -0.125\nA3 7 1234.5 8\n",
    "\"y\" \"x\" \"z\"\n\"1\" 5700200.25 500100.5 12.5\n\"2\" 5700203.75 500101 -0.125\n\"3\" 7 1234.5 8\n",
    ",POINT_Y,POINT_X,depth_error,WaterDepth\n0,5700200.25,500100.5,1,12.5\n1,5700203.75,500101,1,-0.125\n2,7,1234.5,1,8",
    "note,x,y,z\n\t#3,1,2,3\n\"a, \"\"b\"\"\",500100.5,5700200.25,12.5\nbuoy #3,500101,5700203.75,-0.125\n,1234.5,7,8\n",
    "500100.5 5700200.25 12.5 top of bank\n500101 5700203.75 -0.125\n1234.5 7 8 oak\n",
    "Harbour\t\t\n\t\t\n500100.5\t5700200.25\t12.5\n500101\t5700203.75\t-0.125\n1234.5\t7\t8\n",
    "x,y,z,code\n500100.5,5700200.25,12.5\n500101,5700203.75,-0.125\n1234.5,7,8,17\n",
    "Pt N E Z Desc\n1 5700200.25 500100.5 12.5 top of bank\n2 5700203.75 500101 -0.125 toe of bank\n3 7 1234.5 8\n",
    "a,b,c\n500100.5,5700200.25,12.5\n500101,5700203.75,-0.125\n1234.5,7,8\n",
];

fn options(columns: &str) -> ReadOptions {
    let columns: Vec<Column> = columns.split(',').flat_map(str::parse).collect();
    ReadOptions { columns: columns.try_into().ok(), ..ReadOptions::default() }
}

fn read(text: impl Into<Vec<u8>>) -> Cloud {
    read_bytes("a.txt", text, &ReadOptions::default()).unwrap()
}

#[track_caller]
fn assert_refused(text: impl Into<Vec<u8>>, options: &ReadOptions, parts: &[&str]) {
    let message = read_bytes("a.pts", text, options).unwrap_err().to_string();
    assert!(message.starts_with("a.pts") && parts.iter().all(|part| message.contains(part)), "{message}");
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut gzip = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(bytes).unwrap();
    gzip.finish().unwrap()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_form_gives_the_same_points_in_every_encoding() {
    for form in FORMS {
        let marked = format!("\u{feff}{form}");
        let encoded = [
            form.into(),
            utf16(form, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            gzipped(form.as_bytes()),
        ];
        for bytes in encoded {
            let cloud = read_bytes("a.txt", bytes, &ReadOptions::default())
                .unwrap_or_else(|error| panic!("{form}: {error}"));
            assert_eq!(
                (&cloud.points[..], cloud.skipped(), cloud.warnings.len()),
                (&POINTS[..], 0, 0),
                "{form}"
            );
        }
    }
}

#[test]
fn a_code_page_keeps_its_names_and_its_degree_sign() {
    let cloud = read(&b"Breite;L\xe4nge;H\xf6he;Ort\n48\xb030'N;3\xb015'W;1\xa0234,5;\xc2\xee\xe3\xe5\n"[..]);
    assert_eq!(cloud.points, [[-3.25, 48.5, 1234.5]]);
    assert_eq!(read(&b"3\xa1\xe315'E,48\x81\x8b30'N,1"[..]).points, [[3.25, 48.5, 1.0]]);
}

#[test]
fn angles_are_read_in_all_their_forms() {
    for row in [
        "48°51'18\"N,3°00'36\"W,5",
        "\"48°51'18\"\"N\",\"3°00'36\"\"W\",5",
        "3°0.6'W 48°51.3'N 5",
        "48° 51′ 18″ N  3° 0′ 36″ W 5",
        "N48°51'18,0\";W 3°0'36,0\";5",
        "-3:00:36 48:51:18 5",
        "48d51m18sN 3d0m36sW 5",
        "48 51 18 N,3 00 36 W,5",
        "3.01W\t48.855N\t5",
    ] {
        let cloud = read(row);
        let miss = glam::DVec3::from(cloud.points[0]).distance([-3.01, 48.855, 5.0].into());
        assert!(miss < 1e-13 && cloud.reference.geographic, "{row}");
    }
    assert_eq!(read("-0°30' 0°15' 1").points, [[-0.5, 0.25, 1.0]]);
}

#[test]
fn rows_without_a_value_are_counted() {
    let text = "1,2,NaN\n1,2,3\n1,2,NA\n#N/A,2,3\n1,,3\n,,3\nnan,nan,nan\n1,2,-9999.0\n1,2,mq\n-9999,2,3\n";
    let options = ReadOptions { no_data: vec!["-9999".into(), "mq".into()], ..ReadOptions::default() };
    let cloud = read_bytes("a.csv", text, &options).unwrap();
    assert_eq!((cloud.points.clone(), cloud.skipped()), (vec![[1.0, 2.0, 3.0], [-9999.0, 2.0, 3.0]], 8));
}

#[test]
fn text_among_the_rows_is_counted() {
    let text =
        "JOB 7\n100, 1.5, 2, 3, WALL\n\nSETUP SN 1002\nIH 0.000\n- - - -\nT1, 4, 5, 6, WALL\nFile End.\n";
    let cloud = read_bytes("a.txt", text, &options("2,3,4")).unwrap();
    assert_eq!(cloud.points, [[1.5, 2.0, 3.0], [4.0, 5.0, 6.0]]);
    assert!(cloud.warnings[0].ends_with("3, from line 4 on"), "{:?}", cloud.warnings);

    let cloud = read("id,x,y,z\n1,2,3,4\nTotal,2,3,4\n\n\n\n\n\n\n\n\n");
    assert_eq!((cloud.points.len(), cloud.warnings.len()), (1, 1));
}

#[test]
fn the_header_tells_degrees_and_depths() {
    let reference = |text: &str| read(text).reference;
    let both = reference("Lat,Lon,Depth (m)\n50,3,20\n");
    assert!(both.geographic && both.positive == Positive::Down);
    assert_eq!(reference("x,y,depth\n50,3,-20\n"), Default::default());
    assert_eq!(reference("50 3 20\n"), Default::default());
}

#[test]
fn what_is_ambiguous_names_its_flag() {
    let labelled = "1 10.5 20.5 3\n2 11.5 21 3\n3 12 25 3\n4 19 20 3\n";
    let cases: [(&str, &[&str]); 11] = [
        ("-140.463;30.977;151\n", &["-140.463 or -140463", "--decimal"]),
        ("181,072\t333,611\t12\n", &["line 1", "181.072 or 181072", "--decimal"]),
        ("181.072;333.611;7,9\n", &["181.072 or 181072", "--decimal"]),
        (labelled, &["labels", "--columns 2,3,4", "3,2,4"]),
        ("P1 10.5 20.5 3\n", &["labels", "--columns 2,3,4"]),
        ("x,y,zinc,lead\n1,2,3,4\n", &["\"zinc\", \"lead\"", "--columns"]),
        ("x,y,depth,elevation\n1,2,3,4\n", &["\"depth\" or \"elevation\"", "--columns"]),
        ("# lat lon depth in metres\n1 2 3\n", &["do not match", "--columns"]),
        ("x,y,z\n1,5,2,5,3,5\n", &["do not match its 6 columns"]),
        ("48 51 18 N 3 0 12 W 25\n", &["hemispheres"]),
        ("lon,lat,z\n500000,5700000,3\n", &["--planar"]),
    ];
    for (text, parts) in cases {
        assert_refused(text, &ReadOptions::default(), parts);
    }
    for (decimal, x) in [(Decimal::Point, 181_072.0), (Decimal::Comma, 181.072)] {
        let options = ReadOptions { decimal: Some(decimal), ..ReadOptions::default() };
        assert_eq!(read_bytes("a", "181,072\t1\t2\n", &options).unwrap().points, [[x, 1.0, 2.0]]);
    }
    assert_eq!(read("0 7 1 9\n1 7 1 9\n2 7 1 9\n3 7 1 9\n").points[3], [3.0, 7.0, 1.0], "a row of a grid");
}

#[test]
fn damage_names_its_line() {
    let cases: [(&str, &[&str]); 18] = [
        ("1,2,3\n1.5 2.5 3.5\n4.5 5.5 6.5\n", &["line 1", "1 column"]),
        ("1,5, 2,5, 3,5\n", &["line 1", "semicolons"]),
        ("x y z\n1 2 3\nx y z\n1 2 3\ny x z\n2 1 3\n", &["line 5", "second header"]),
        ("n,x,y,z,w\n\"a\nb\",c,1,2,3,4\nd,1,2,3,4\nd,1,2,3,4\n", &["line 3"]),
        ("1 2 3\n1 2 3\n1 2\n", &["line 3", "2 columns"]),
        ("1 2 3\r\n1 2 3\r\n1", &["line 3", "1 column"]),
        ("1 2 3\n1 2 3\n1 2 3 4 5 6\n", &["line 3", "6 columns"]),
        ("1 2 3 4\n1 2 3 4\n1 3 4\n", &["line 3", "3 columns"]),
        ("1 2 3\n1 2 3\n1;2;3\n", &["line 3"]),
        ("1 2 abc\n1 2 3\n1 2 3\n", &["line 1", "column 3", "\"abc\""]),
        ("x1 2 3\n1 2 3\n1 2 3\n", &["line 1", "column 1"]),
        ("1 2 3\n1 2 inf\n1 2 3\n", &["line 2", "\"inf\""]),
        ("1 2 3\n1 2 3\n1 2 1e999\n1 2 3 \n1 2 3\n", &["line 3"]),
        ("11:27:24 2 3\n", &["line 1", "not a number"]),
        ("x,y,note,z\n1,2,a,3\n1,2,b,3\n1,2,\"c\nd\",3\n", &["line 4", "quoted"]),
        ("1000000000000000\n1 2 3\n", &["claims 1000000000000000 points"]),
        ("x,y,z\n", &["no rows of numbers"]),
        ("ncols 3\nnrows 1\n1 2 3\n", &["ESRI ASCII"]),
    ];
    for (text, parts) in cases {
        assert_refused(text, &ReadOptions::default(), parts);
    }
    assert_refused("1 ".repeat(10_001), &ReadOptions::default(), &["10001 columns"]);
    assert_refused("", &ReadOptions::default(), &["no points"]);
    assert_refused("x,y,z\n1,2,3\n", &options("x,y,w"), &["no column \"w\"", "\"z\""]);
    assert_refused("48°N 3°W 5\n", &options("1,2,3"), &["cannot be x"]);
    let weighted = ReadOptions { sigma: Some(Column::Number(4)), ..ReadOptions::default() };
    assert_refused("1 2 3 1\n1 2 3 0\n1 2 3 1\n1 2 3 1\n", &weighted, &["line 2", "sigma"]);
}

#[test]
fn numbers_in_names_shift_no_column() {
    for name in ["Buoy 1", "KP 1.250", "12 A", "2020-01-31 12:00:00", "10 Jul 1993"] {
        for (separator, header) in
            [("\t", "name\tx\ty\tz\n"), ("\t", ""), (" ; ", ""), (" | ", ""), (", ", "")]
        {
            let row = |point: &[f64; 3]| {
                format!("{name}{separator}{}\n", point.map(|at| at.to_string()).join(separator))
            };
            let text = header.to_owned() + &POINTS.iter().map(row).collect::<String>();
            assert_eq!(read_bytes("a", &*text, &options("2,3,4")).unwrap().points, POINTS, "{text}");
        }
    }
    assert_eq!(read("1.5\t2.5\t3.5 oak 2\n4.5\t5.5\t6.5 ash 1\n").points, [[1.5, 2.5, 3.5], [4.5, 5.5, 6.5]]);
}

#[test]
fn a_damaged_row_of_two_columns_is_no_title() {
    let wanted = [Quantity::X, Quantity::Y].map(|quantity| (quantity, None));
    let read = |above: &str| {
        let text = format!("{above}\n500110,4500100\n500120,4500110\n");
        TextTable::open(Stream::of("a", text)?, Some(&wanted), &ReadOptions::default())?
            .read_numbers(&mut |_| Ok(()), &mut |_| ())
    };
    for above in [
        "x,y\n500100m,4500100",
        "x,y\nabc,1",
        "500100m,4500100",
        "5OO100,4500100",
        "500100m,4500100m",
        "oops,4500105",
        "500100,4500100\n500100m,4500100m",
    ] {
        assert_eq!(read(above).unwrap_err().line(), Some(above.lines().count() as u64), "{above}");
    }
    for above in ["Job,7", "Survey,20200131", "x,y\nm,m", "2020-01-31,Harbour", "2"] {
        assert_eq!(read(above).unwrap().warnings, [""; 0], "{above}");
    }
    assert!(read("x,y\n500100").unwrap().warnings[0].contains("line 2 is taken for a count"));
}

#[test]
fn no_row_of_the_tables_width_is_lost_in_silence() {
    let wanted = [Quantity::X, Quantity::Y].map(|quantity| (quantity, None));
    let read = |text: &str| {
        let mut xs = Vec::new();
        let table = TextTable::open(Stream::of("a", text).unwrap(), Some(&wanted), &ReadOptions::default());
        let sink: Sink = &mut |RowBatch { values, .. }| {
            xs.extend(values.iter().step_by(2).map(f64::to_string));
            Ok(())
        };
        let warnings = table.unwrap().read_numbers(sink, &mut |_| ()).unwrap().warnings;
        (xs.join(" "), warnings.concat())
    };
    for (header, line) in [("x,y", 2), ("a,b", 2), ("x,y\nm,m", 3)] {
        for row in ["error,error", "?,?", "---,---", "*,*"] {
            let (xs, warning) = read(&format!("{header}\n{row}\n1,2\n{row}\n3,4\n"));
            assert!(xs == "1 3" && warning.ends_with(&format!("2, from line {line} on")), "{row}: {warning}");
        }
    }
    assert!(read("x,y\n5OO1OO,45OO1OO\n1,2\n").1.ends_with("1, from line 2 on"));
    assert!(read(&format!("x,y\n{}1,2\n", "no,fix\n".repeat(30))).1.ends_with("30, from line 2 on"));
    for header in ["", "x,y\n", "x,y\nm,m\n", "lon,lat\ndegrees_east,degrees_north\n"] {
        for row in [",", "-,-", "\"\",\"\"", "NA,NA"] {
            let text = format!("{header}{row}\n1,2\n\n{row}\n-----\n3,4\n{row}\n");
            assert_eq!(read(&text), ("NaN 1 NaN 3 NaN".into(), String::new()), "{text}");
        }
    }
    assert_eq!(read("x y\n--- ---\n1 2\n- -\n3 4\n"), ("1 NaN 3".into(), String::new()));
    let padded = self::read("1,2,3,\n4,5,6,\n,,,\n");
    assert_eq!((padded.points.len(), padded.skipped()), (2, 1));
}

#[test]
fn only_the_vertices_of_an_off_mesh_are_points() {
    let vertices = "500100.5 5700200.25 12.5\n# a\n500101 5700203.75 -0.125\n\n1234.5 7 8\n";
    for header in ["OFF\n3 9 0\n", "# mesh\nCOFF\n\n3 9 0 # counts\n", "OFF 3 9 0\n", "OFF3 9 0\n"] {
        for faces in [0, 9, BLOCK_BYTES] {
            let cloud = read(format!("{header}{vertices}{}", "3 0 1 2\n".repeat(faces / 4)));
            assert_eq!((&cloud.points[..], cloud.warnings.len()), (&POINTS[..], 0), "{header}");
        }
    }
    let many = format!("OFF\n400000 1 0\n{}3 0 1 2\n", "1.5 2 3\n".repeat(400_000));
    assert_eq!(read(many).points.len(), 400_000);
    let message = read_bytes("a", format!("OFF\n4 0 0\n{vertices}"), &options("")).unwrap_err().to_string();
    assert!(message.contains("claims 4 points"), "{message}");
    assert!(read(format!("3 9 0\n{vertices}")).warnings[0].contains("line 1 is read as a point"));
}

#[test]
fn too_many_titles_name_the_limit() {
    assert_refused("a title\n".repeat(5000) + "1 2 3\n", &options(""), &["limit is 4,096 lines"]);
}

#[test]
fn numbers_are_rounded_exactly_across_blocks() {
    let (mut random, mut text, mut expected) = (Random::new(1), String::new(), Vec::new());
    while text.len() < 2 * BLOCK_BYTES + 1000 {
        let words = [(); 3].map(|()| {
            let value = random.normal() * 10f64.powi(random.below(14) as i32 - 3);
            if random.below(10) == 0 { format!("{value:e}") } else { format!("{value:.*}", random.below(18)) }
        });
        expected.push(words.each_ref().map(|word| word.parse::<f64>().unwrap()));
        write!(text, "{}\r\n", words.join(" ")).unwrap();
    }
    assert!(read(text.clone()).points == expected);
    assert!(read(utf16(&text.replace('.', ","), u16::to_le_bytes)).points == expected);

    let line = format!("line {}", expected.len() + 1);
    assert_refused(text.clone() + "1 2 x\n", &ReadOptions::default(), &[&line]);
    assert_refused(
        text.clone() + &"7".repeat(2 * BLOCK_BYTES),
        &ReadOptions::default(),
        &[&line, "longer than 2 MiB"],
    );
    let packed = gzipped(&text.as_bytes()[..100_000]);
    for length in [20, packed.len() / 2, packed.len() - 1] {
        assert_refused(&packed[..length], &ReadOptions::default(), &["cut short"]);
    }
}

#[test]
fn tables_and_station_records_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.csv");
    std::fs::write(&path, "id;lat;lon;date;temp\n7;50,5;3;1993-07-01;NA\n\n8;51;4,5;1993-07-02;2,5\n")
        .unwrap();
    let table = read_table(&path).unwrap();
    assert_eq!((table.width, table.values, table.skipped), (3, vec![4.5, 51.0, 2.5], 1));

    let wanted = [Quantity::X, Quantity::Y, Quantity::Time, Quantity::Z].map(|quantity| (quantity, None));
    let mut seen = Vec::new();
    let description = visit_rows(&path, &wanted, &ReadOptions::default(), |row| {
        seen.push(format!("{} {} {} {}", row.line, row.number(1)?, row.text(2), row.number(3)?));
        Ok(())
    });
    assert!(description.unwrap().geographic);
    assert_eq!(seen, ["2 50.5 1993-07-01 NaN", "4 51 1993-07-02 2.5"]);
    let refusal = visit_rows(&path, &wanted, &ReadOptions::default(), |_| Err(Error::format("a", "b")));
    assert_eq!(refusal.unwrap_err().line(), Some(2));
}

/// The careful path alone must give what it gives with the fast path before it.
#[test]
fn mutated_text_is_read_alike_by_both_paths_or_refused() {
    let mut samples: Vec<Vec<u8>> = FORMS.iter().map(|&form| form.into()).collect();
    samples.extend(["48° 51' 18\" N 3°00'36\"W 5\n".repeat(3).into(), utf16(FORMS[17], u16::to_le_bytes)]);
    let wanted = [Quantity::X, Quantity::Y, Quantity::Z].map(|quantity| (quantity, None));
    mutate(&samples, 6000, |bytes| {
        let open = || TextTable::open(Stream::of("a", bytes)?, Some(&wanted), &ReadOptions::default());
        let (mut fast, mut careful) = (Vec::new(), Vec::new());
        let sink: Sink = &mut |RowBatch { values, .. }| {
            fast.extend(values.iter().map(|value| value.to_bits()));
            Ok(())
        };
        let by_fast = open().and_then(|table| table.read_numbers(sink, &mut |_| ()));
        let take = |row: &Row| {
            (0..3).try_for_each(|place| row.number(place).map(|value| careful.push(value.to_bits())))
        };
        let by_careful = open().and_then(|table| table.visit(take));
        assert_eq!(by_fast.as_ref().err().map(Error::line), by_careful.as_ref().err().map(Error::line));
        assert!(by_fast.is_err() || fast == careful);
        read_bytes("a", bytes, &ReadOptions::default()).is_ok()
    });
}

#[test]
fn units_come_from_the_names_or_from_a_row_below_them() {
    for (header, xy, z) in [
        ("x (m),y (m),depth_ft", Some("m"), Some("ft")),
        ("x,y,depth\nkm,km,fathoms", Some("km"), Some("fathom")),
        ("x,y,depth\n,,[ft]", None, Some("ft")),
        ("x,y,depth\nsurveyed in feet", None, None),
    ] {
        let units = read(format!("{header}\n1,2,3\n4,5,6\n")).reference.units();
        assert_eq!(
            [units.xy, units.z],
            [xy, z].map(|unit| unit.map(|unit| unit.parse().unwrap())),
            "{header}"
        );
    }
}

#[test]
fn names_tell_the_axes_and_the_depth_in_many_languages() {
    for header in [
        "Latitudine,Longitudine,Profondità",
        "latitude,longtitude,depth",
        "Breitengrad,Längengrad,Wassertiefe",
        "breedtegraad,lengtegraad,waterdiepte",
        "Latitud,Longitud,Vattendjup (m)",
        "Latitude,Longitude,Profundidade",
        "Широта,Долгота,Глубина",
        "緯度,経度,水深",
    ] {
        let cloud = read(format!("{header}\n59.5,10.5,3\n"));
        assert_eq!(
            (&cloud.points[..], cloud.reference.positive),
            (&[[10.5, 59.5, 3.0]][..], Positive::Down),
            "{header}"
        );
        assert!(cloud.reference.geographic, "{header}");
    }
}

#[test]
fn a_gis_s_bookkeeping_is_never_z() {
    let raster = read("OBJECTID,pointid,grid_code,POINT_X,POINT_Y\n1,1,99.5,7,8\n");
    assert_eq!(raster.points, [[7.0, 8.0, 99.5]]);
    for name in ["pointid", "fid", "FID_1", "OID_", "OBJECTID_1", "Shape_Leng", "SHAPE__Area", "ORIG_FID"] {
        assert_refused(format!("x,y,{name}\n1,2,3\n"), &options(""), &["none is left for z"]);
        assert_eq!(read(format!("x,y,{name},bed\n1,2,3,4\n")).points, [[1.0, 2.0, 4.0]]);
    }
}

#[test]
fn the_exports_of_common_programs_are_read() {
    for text in [
        "Station,Easting,Northing,Depth (m),Note\n,-,-,m,\nP1,10.5,59.5,-3,sand\n",
        "Name,Easting,Northing,Elevation,Longitude,Latitude,Ellipsoidal height\n0,,,,10.5,59.5,-3\n",
        "Latitude,Longitude,Elevation\n59.5,10.5,3.00-\n",
        "ID,Geometry,Remarks\n0,POINT Z (10.5 59.5 -3),pt\n1,POINT EMPTY,pt\n2,,pt\n",
        "WKT;level\r\n\"Point (10.5 59.5)\";-3,0\r\n",
        "geom,level\nSRID=4326;POINTM(10.5 59.5 7),-3\n",
        "WKT,X,Y,level\n\"POINT (1 2)\",10.5,59.5,-3\n",
        "POINT Z (10.5 59.5 -3)\n",
    ] {
        let cloud = read_bytes("a", text, &options("")).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(cloud.points, [[10.5, 59.5, -3.0]], "{text}");
    }
    assert_eq!(read("Station,x,y,depth\n,-,-,ft\nP1,1,2,3\n").reference.metres_per_z(), 0.3048);
    let many = read(format!("id,wkt\n{}", "7,POINT Z (1 2 3)\n".repeat(BLOCK_BYTES / 16)));
    assert!(many.points == vec![[1.0, 2.0, 3.0]; BLOCK_BYTES / 16]);
}

#[test]
fn a_form_that_is_not_read_is_named() {
    for (text, form) in [
        ("Latitude,Longitude,Depth\n5941.8523,1037.1836,0.53\n", "ddmm"),
        ("Lat,Lng,Depth\n596975390,106197261,0.53\n", "10⁷"),
        ("Depth[ft],PositionValid,PositionX,PositionY\n1.75,T,1178219,8304766\n", "Lowrance"),
        ("<?xml version=\"1.0\"?>\n<gpx version=\"1.1\">\n", "GPX"),
        ("WKT,name\n\"LINESTRING (1 2,3 4)\",a\n", "LINESTRING"),
    ] {
        assert_refused(text, &options(""), &[form]);
    }
}
