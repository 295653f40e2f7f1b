use crate::formats::input::read_bytes;
use crate::formats::mutation::mutate;
use crate::{Cloud, Column, Positive, ReadOptions};

fn record(kind: u32, mut body: Vec<u8>, has_checksum: bool) -> Vec<u8> {
    body.resize(body.len().next_multiple_of(4), 0);
    let checksum = has_checksum.then(|| body.iter().map(|&byte| u32::from(byte)).sum());
    let words = [body.len() as u32, kind | u32::from(has_checksum) << 31].into_iter().chain(checksum);
    words.flat_map(u32::to_be_bytes).chain(body).collect()
}

fn subrecord(id: u8, bytes: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let bytes: Vec<u8> = bytes.into_iter().collect();
    [&(u32::from(id) << 24 | bytes.len() as u32).to_be_bytes()[..], &bytes].concat()
}

fn shorts(id: u8, values: &[i32]) -> Vec<u8> {
    subrecord(id, values.iter().flat_map(|&value| (value as u16).to_be_bytes()))
}

/// Of the id, the packing, the multiplier and the offset of each array.
fn scales(entries: &[[i32; 4]]) -> Vec<u8> {
    let words = entries
        .iter()
        .flat_map(|&[id, packing, multiplier, offset]| [id << 24 | packing << 16, multiplier, offset]);
    subrecord(100, [entries.len() as i32].into_iter().chain(words).flat_map(i32::to_be_bytes))
}

/// The body of a ping at a longitude and latitude, with a heading.
fn ping(
    major: u8,
    [longitude, latitude, heading]: [f64; 3],
    beams: u16,
    flags: u16,
    arrays: &[Vec<u8>],
) -> Vec<u8> {
    let mut body = vec![0; if major == 3 { 56 } else { 42 }];
    body[8..12].copy_from_slice(&((longitude * 1e7).round() as i32).to_be_bytes());
    body[12..16].copy_from_slice(&((latitude * 1e7).round() as i32).to_be_bytes());
    body[16..18].copy_from_slice(&beams.to_be_bytes());
    body[20..22].copy_from_slice(&flags.to_be_bytes());
    body[26..30].copy_from_slice(&9999i32.to_be_bytes());
    body[30..32].copy_from_slice(&((heading * 100.0) as u16).to_be_bytes());
    [body, arrays.concat()].concat()
}

fn file(major: u8, has_checksums: bool, parameters: &[&str], pings: &[Vec<u8>]) -> Vec<u8> {
    let texts =
        parameters.iter().flat_map(|text| [&(text.len() as u16).to_be_bytes(), text.as_bytes()].concat());
    let parameters = [0; 9].into_iter().chain([parameters.len() as u8]).chain(texts).collect();
    let first = [(1, format!("GSF-v0{major}.09").into_bytes()), (4, parameters), (6, b"a comment".to_vec())];
    let records = first.into_iter().chain(pings.iter().map(|ping| (2, ping.clone())));
    records.flat_map(|(kind, body)| record(kind, body, has_checksums)).collect()
}

/// Pings of three beams: a good one, a rejected one that changes the scale of depths, one without a position, and one
/// with a rejected beam and a designated one.
fn survey(major: u8, has_checksums: bool, tides: &str) -> Vec<u8> {
    let table = scales(&[[1, 0, 100, 0], [2, 0, 1, 0], [3, 0, 1, 0], [19, 0, 100, 0]]);
    let (depths, across) = (shorts(1, &[1000, 40_000, 1200]), shorts(2, &[-5000, 0, 5000]));
    let overrun = vec![21, 0, 0, 99, 0, 0, 0, 0];
    let pings = [
        ping(
            major,
            [10.0, 0.0, 0.0],
            3,
            0,
            &[table, depths.clone(), across.clone(), shorts(19, &[196, 98, 0]), overrun],
        ),
        ping(major, [11.0, 0.0, 0.0], 3, 1, &[scales(&[[1, 0, 10, -3000]]), depths.clone(), across.clone()]),
        ping(major, [181.0, 91.0, 0.0], 3, 0, &[depths.clone(), across.clone()]),
        ping(
            major,
            [20.0, 80.0, 90.0],
            3,
            0,
            &[depths, shorts(2, &[0; 3]), shorts(3, &[5000, 0, 0]), subrecord(16, [0x82, 5, 6])],
        ),
    ];
    file(
        major,
        has_checksums,
        &["GEOID=WGS-84\0", "TIDAL_DATUM=MLLW ", &format!("TIDE_COMPENSATED={tides}")],
        &pings,
    )
}

fn read(bytes: &[u8], options: &ReadOptions) -> Cloud {
    read_bytes("a", bytes, options).unwrap()
}

#[test]
fn good_beams_lie_along_the_geodesic_and_the_others_are_counted() {
    // 5 km along the equator; and due east from 80° N, on the sphere that fits the ellipsoid there.
    let along_equator = (5000.0 / 6_378_137f64).to_degrees();
    let (sine, cosine) = 80f64.to_radians().sin_cos();
    let arc = 5000.0 * (1.0 - 0.006_694_379_990_14 * sine * sine).sqrt() / 6_378_137.0;
    let polar =
        [20.0 + (arc.tan() / cosine).atan().to_degrees(), (sine * arc.cos()).asin().to_degrees(), 3100.0];
    let expected = [
        [10.0 - along_equator, 0.0, 10.0],
        [10.0, 0.0, 400.0],
        [10.0 + along_equator, 0.0, 12.0],
        polar,
        [20.0, 80.0, 3120.0],
    ];
    for (major, has_checksums) in [(2, false), (3, false), (3, true)] {
        let cloud = read(&survey(major, has_checksums, "YES"), &ReadOptions::default());
        assert_eq!(cloud.points().len(), expected.len());
        for (found, expected) in cloud.points().iter().zip(expected) {
            assert!((0..3).all(|axis| (found[axis] - expected[axis]).abs() < 1e-7), "{found:?} {expected:?}");
        }
        assert_eq!(
            (cloud.crs().unwrap().to_string(), cloud.reference.positive),
            ("EPSG:4326+5866".into(), Positive::Down)
        );
        let warnings = cloud.warnings().concat();
        for told in ["4 beams are flagged", "3 beams in 1 pings lack", "1 soundings are designated"] {
            assert!(warnings.contains(told) && !warnings.contains("tides"), "{warnings}");
        }
    }
    let cloud = read(&survey(3, false, "NO "), &ReadOptions::default());
    assert!(
        cloud.warnings().concat().contains("tides were not applied")
            && cloud.crs().unwrap().vertical().is_none()
    );
}

#[test]
fn uncertainties_are_weights_and_designated_soundings_can_be_read_alone() {
    let bytes = survey(3, false, "YES");
    let weighted = read(
        &bytes,
        &ReadOptions { sigma: Some(Column::Name("uncertainty".into())), ..ReadOptions::default() },
    );
    assert_eq!((weighted.sigmas.clone().unwrap(), weighted.skipped()), (vec![1.0, 0.5, 1.0], 2));
    let designated = read(&bytes, &ReadOptions { designated: true, ..ReadOptions::default() });
    assert_eq!(designated.points().iter().map(|point| point[2]).collect::<Vec<_>>(), [3100.0]);
}

/// Depths of 500, and then steps of 3, five of -1, and 0.
fn compressed() -> Vec<u8> {
    // The fields 7 and 2; then 1, the 0 that ends that run, and 1.
    let words = [500, 13 << 28 | 2 << 14 | 7, 12 << 28 | 1 << 19 | 1];
    let depths = subrecord(1, [0x21].into_iter().chain(words.into_iter().flat_map(u32::to_be_bytes)));
    let arrays = [scales(&[[1, 1, 10, 0], [2, 0, 1, 0]]), depths, shorts(2, &[0, 1, 2, 3, 4, 5, 6, 7])];
    file(3, false, &[], &[ping(3, [0.0; 3], 8, 0, &arrays)])
}

#[test]
fn a_compressed_array_is_unpacked() {
    let depths: Vec<f64> =
        read(&compressed(), &ReadOptions::default()).points().iter().map(|point| point[2]).collect();
    assert_eq!(depths, [50.0, 50.3, 50.2, 50.1, 50.0, 49.9, 49.8, 49.8]);
}

#[test]
fn damage_is_refused_with_its_record() {
    let refusal = |bytes: &[u8]| read_bytes("a", bytes, &ReadOptions::default()).unwrap_err().to_string();
    let mut bytes = survey(3, true, "YES");
    assert!(refusal(&bytes[..bytes.len() - 9]).contains("record 7 is cut short"));
    *bytes.last_mut().unwrap() ^= 1;
    assert!(refusal(&bytes).contains("checksum"));
    assert!(
        refusal(&file(3, false, &[], &[ping(3, [0.0; 3], 1, 0, &[shorts(1, &[5])])])).contains("no scale")
    );
    assert!(refusal(&file(4, false, &[], &[])).contains("version"));
}

#[test]
fn mutated_gsf_is_read_or_refused() {
    let samples = [survey(2, false, "NO"), survey(3, false, "YES"), compressed()];
    mutate(&samples, 6000, |bytes| read_bytes("a", bytes, &ReadOptions::default()).is_ok());
}

#[test]
fn every_tidal_datum_is_kept_and_what_is_uncorrected_is_told() {
    let sounded = |parameters: &[&str]| {
        let arrays = [scales(&[[1, 0, 100, 0]]), shorts(1, &[1000])];
        file(
            3,
            false,
            &[parameters, &["TIDE_COMPENSATED=YES"]].concat(),
            &[ping(3, [10.0, 50.0, 0.0], 1, 0, &arrays)],
        )
    };
    let folder = tempfile::tempdir().unwrap();
    for geoid in ["GEOID=WGS-84", "GEOID=UNKNWN"] {
        for (other, agrees) in [("MLHW", true), ("UNKNOWN", true), ("MLLW", false), ("LWD", false)] {
            let paths = [("a", "MLHW"), ("b", other)].map(|(name, datum)| {
                std::fs::write(folder.path().join(name), sounded(&[geoid, &format!("TIDAL_DATUM={datum}")]))
                    .unwrap();
                folder.path().join(name)
            });
            let refusal =
                Cloud::read_all(&paths, &ReadOptions::default(), |_| ()).err().map(|error| error.to_string());
            assert!(refusal.as_ref().map_or(agrees, |it| !agrees && it.contains("MLHW")), "{refusal:?}");
        }
    }
    let raw =
        sounded(&["DEPTH_CALCULATION=RELATIVE_TO_1500_MS", "HEAVE_COMPENSATED=NO", "ROLL_COMPENSATED=NO "]);
    assert!(read(&raw, &ReadOptions::default()).warnings().concat().contains("sound speed, heave, roll"));
}
