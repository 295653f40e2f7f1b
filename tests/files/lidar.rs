use las::point::{Classification, Format};
use las::{Builder, Point, Transform, Vector, Vlr, Writer};

use crate::support::{Desk, assert_mentions};
use crate::{CORNER, EXACT, assert_on, gdal_cells, gdal_info, ground, survey};

/// The survey as ground, with a tree over every third point and one withheld point.
fn write_las(desk: &Desk, name: &str, minor: u8, format: u8, crs: (u16, Vec<u8>)) {
    let mut builder = Builder::from((1, minor));
    builder.point_format = Format::new(format).unwrap();
    builder.point_format.is_compressed = name.ends_with(".laz");
    let [x, y, z] = [CORNER[0], CORNER[1], 0.0].map(|offset| Transform { scale: 0.001, offset });
    builder.transforms = Vector { x, y, z };
    let record = Vlr { user_id: "LASF_Projection".into(), record_id: crs.0, data: crs.1, ..Vlr::default() };
    if minor == 4 { &mut builder.evlrs } else { &mut builder.vlrs }.push(record);
    let gps_time = builder.point_format.has_gps_time.then_some(0.0);
    let mut writer = Writer::from_path(desk.path(name), builder.into_header().unwrap()).unwrap();
    for (index, [x, y, z]) in survey().into_iter().enumerate() {
        let point = Point { x, y, z, gps_time, classification: Classification::Ground, ..Point::default() };
        let tree = Point { z: z + 9.0, classification: Classification::HighVegetation, ..point.clone() };
        let withheld = Point { z: z - 50.0, is_withheld: true, ..point.clone() };
        let points = [Some(point), (index % 3 == 0).then_some(tree), (index == 7).then_some(withheld)];
        points.into_iter().flatten().for_each(|point| writer.write_point(point).unwrap());
    }
    writer.close().unwrap();
}

fn keys(epsg: u16, unit: u16) -> (u16, Vec<u8>) {
    (34735, [1, 1, 0, 2, 3072, 0, 1, epsg, 3076, 0, 1, unit].into_iter().flat_map(u16::to_le_bytes).collect())
}

fn wkt() -> (u16, Vec<u8>) {
    (2112, b"PROJCS[\"WGS 84 / UTM zone 31N\",AUTHORITY[\"EPSG\",\"32631\"]]\0".to_vec())
}

#[test]
fn each_version_gives_its_ground_and_its_crs() {
    let desk = Desk::new();
    for (name, minor, format) in
        [("a.las", 2, 0), ("b.las", 3, 1), ("c.las", 4, 6), ("d.laz", 2, 1), ("e.laz", 4, 6)]
    {
        write_las(&desk, name, minor, format, if minor == 4 { wkt() } else { keys(32631, 9001) });
        desk.run(&format!("fit {name} --class 2 {EXACT} --grid dem.tif --spacing 2 --report r.json"));
        assert_eq!(desk.json("r.json")["points"], survey().len());
        assert_eq!(gdal_info(&desk, "dem.tif")["stac"]["proj:epsg"], 32631);
        assert_on(&gdal_cells(&desk, "dem.tif", 1), 240, ground, 1e-3);
    }
    let told = ["LAS 1.2", "LAZ 1.4, point format 6", "2 (3,969), 5 (1,323)", "1 withheld", "10,584"];
    assert_mentions(&desk.run("info a.las e.laz --class 2,5"), &told);
    assert_mentions(&desk.refusal("fit a.las --class 9"), &["a.las", "2 (3,969)"]);

    write_las(&desk, "feet.las", 2, 0, keys(32631, 9002));
    let output = desk.command("info feet.las").output().unwrap();
    assert!(!String::from_utf8_lossy(&output.stdout).contains("EPSG"), "that code is in metres");
    assert_mentions(&String::from_utf8_lossy(&output.stderr), &["--crs", "--class 2"]);
}

#[test]
fn a_cut_file_or_a_false_count_is_refused() {
    let desk = Desk::new();
    for (name, minor, format) in [("a.las", 2, 0), ("b.laz", 2, 1), ("c.laz", 4, 6)] {
        write_las(&desk, name, minor, format, keys(32631, 9001));
        let file = desk.read(name);
        for length in [100, 300, file.len() / 2, file.len() - 20] {
            desk.write("cut", &file[..length]);
            assert_mentions(&desk.refusal("info cut"), &["cut short"]);
        }
        let claim = |count: u64| {
            let mut file = file.clone();
            let (at, bytes) = if minor == 4 { (247, 8) } else { (107, 4) };
            file[107..111].fill(0);
            file[at..at + bytes].copy_from_slice(&count.to_le_bytes()[..bytes]);
            desk.write("false", file);
            desk.refusal("info false")
        };
        assert_mentions(&claim(6000), &["cut short"]);
        assert_mentions(&claim(2_000_000_000), &["claims 2000000000 points"]);
        if minor == 4 {
            assert_mentions(&claim(10u64.pow(15)), &["claims 1000000000000000 points"]);
        }
    }
}

#[test]
fn the_keys_tell_the_unit_and_the_direction_of_z() {
    let desk = Desk::new();
    // A datum's code as the first GeoTIFF had it, a code that its unit contradicts, a depth, and only a unit.
    for (system, unit, told) in [
        (5103, 9001, ["EPSG:26910+5703", "z in m"]),
        (5103, 9003, ["EPSG:26910+6360", "z in us-ft"]),
        (5703, 9002, ["EPSG:26910+8228", "z in ft"]),
        (5866, 9001, ["EPSG:26910+5866", "z is a depth"]),
        (0, 9002, ["EPSG:26910\n", "z in ft"]),
    ] {
        let keys: [u16; 16] = [1, 1, 0, 3, 3072, 0, 1, 26910, 4096, 0, 1, system, 4099, 0, 1, unit];
        let name = format!("{system}_{unit}.las");
        write_las(&desk, &name, 2, 0, (34735, keys.into_iter().flat_map(u16::to_le_bytes).collect()));
        assert_mentions(&desk.run(&format!("info {name}")), &told);
    }
    let both = crate::points_of(&desk, "5103_9001.las 5103_9003.las --class 2");
    let (metres, feet) = both.split_at(survey().len());
    assert_on(metres, survey().len(), ground, 1e-3);
    assert_on(feet, survey().len(), |x, y| ground(x, y) * 1200.0 / 3937.0, 1e-3);
    assert_mentions(&desk.refusal("info 5103_9001.las 5866_9001.las"), &["5866_9001.las", "not shifted"]);
}
