use std::process::Command;

use super::*;
use crate::CancelToken;
use crate::formats::mutation::mutate;

/// Codes of each projection and unit that text is understood in, with a longitude and a latitude in each.
const SAMPLES: [(u16, [f64; 2]); 22] = [
    (32631, [2.1, 51.3]),
    (32718, [-73.5, -37.0]),
    (31467, [8.2, 50.1]),
    (2263, [-73.9, 40.7]),
    (6880, [-96.7, 40.8]),
    (2994, [-123.0, 44.0]),
    (2154, [-4.5, 48.4]),
    (24200, [-77.2, 18.1]),
    (5070, [-100.0, 41.0]),
    (3035, [14.0, 46.0]),
    (28992, [4.3, 52.1]),
    (2056, [8.5, 47.3]),
    (21781, [8.5, 47.3]),
    (5514, [14.4, 50.1]),
    (3002, [119.5, -4.0]),
    (3375, [101.7, 3.1]),
    (3031, [166.0, -77.0]),
    (3413, [-50.0, 70.0]),
    (32661, [15.0, 85.0]),
    (3395, [12.0, 55.0]),
    (3857, [12.0, 55.0]),
    (5880, [-47.0, -15.0]),
];

fn crs(text: &str) -> Crs {
    text.parse().unwrap()
}

fn gdal(script: &str) -> String {
    let output = Command::new("sh").args(["-c", script]).output().unwrap();
    assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// As GDAL writes a code in each dialect, but with no code of its own.
fn spellings(code: u16) -> Vec<Crs> {
    let texts =
        gdal(&format!("for o in wkt1 wkt_esri wkt2; do gdalsrsinfo --single-line -o $o EPSG:{code}; done"));
    let uncoded = |text: &str| crs(&text.replace(&format!("{code}"), "0"));
    let spellings: Vec<Crs> = texts.lines().filter(|line| !line.is_empty()).map(uncoded).collect();
    assert!(spellings.len() == 3 && spellings.iter().all(|spelling| spelling.epsg().is_none()));
    spellings
}

fn lambert(name: &str, false_easting: f64, unit: &str) -> Crs {
    let text = format!(
        r#"PROJCS["{name}",GEOGCS["g",DATUM["d",SPHEROID["s",6378137,298.257222101]],AUTHORITY["EPSG","4269"]],
        PROJECTION["Lambert_Conformal_Conic_2SP"],PARAMETER["false_easting",{false_easting}],UNIT[{unit}]]"#
    );
    text.parse().unwrap()
}

#[test]
fn codes_come_from_the_system_itself_and_not_from_its_parts() {
    let cases = [
        (
            r#"PROJCRS["a ""b""",BASEGEOGCRS["g",ID["EPSG",4171]],CS[Cartesian,2],ID["EPSG",2154]]"#,
            "EPSG:2154",
        ),
        (r#"PROJCRS["a ""b""",BASEGEOGCRS["g",ID["EPSG",4171]]]"#, "a \"b\""),
        (
            r#"COMPD_CS["c",PROJCS["p",AUTHORITY["EPSG","2991"]],VERT_CS["v",AUTHORITY["EPSG","6360"]]]"#,
            "EPSG:2991+6360",
        ),
        ("epsg:28992+5709", "EPSG:28992+5709"),
    ];
    for (text, shown) in cases {
        let crs: Crs = text.parse().unwrap();
        assert_eq!((crs.to_string(), crs.is_geographic()), (shown.to_owned(), false));
        assert_eq!(serde_json::from_str::<Crs>(&serde_json::to_string(&crs).unwrap()).unwrap(), crs);
    }
    for text in ["EPSG:4326", r#"GEODCRS["g",CS[ellipsoidal,2]]"#, r#"GEOGCS["g",DATUM["d"]],VERTCS["v"]"#] {
        assert!(text.parse::<Crs>().unwrap().is_geographic());
    }
}

#[test]
fn what_is_no_system_is_refused() {
    for text in
        ["", "32631", "EPSG:99", "EPSG:2154+", "PROJCS[\"p\"", "VERT_CS[\"v\"]", &"PROJCS[".repeat(5000)]
    {
        assert!(text.parse::<Crs>().is_err(), "{text}");
    }
}

#[test]
fn systems_agree_by_their_figures_and_not_by_their_names() {
    let feet = lambert("one", 1_312_335.958, "\"foot\",0.3048");
    assert!(feet.agrees_with(&lambert("two", 1_312_335.958_000_1, "\"ft\",0.3048")));
    assert!(!feet.agrees_with(&lambert("one", 400_000.0, "\"foot\",0.3048")));
    assert!(!feet.agrees_with(&lambert("one", 1_312_335.958, "\"foot\",0.3048006096")));

    let agree = |a: &str, b: &str| a.parse::<Crs>().unwrap().agrees_with(&b.parse().unwrap());
    assert!(agree("EPSG:2154", "EPSG:2154+5720"));
    assert!(!agree("EPSG:2154+5709", "EPSG:2154+5720") && !agree("EPSG:2154", "EPSG:32631"));
}

#[test]
fn each_spelling_of_a_system_is_that_system_and_projects_as_proj_does() {
    for (code, [longitude, latitude]) in SAMPLES {
        let base = proj_core::lookup_epsg(code.into()).unwrap().base_geographic_crs_epsg().unwrap();
        let by_proj = gdal(&format!(
            "echo {longitude} {latitude} | gdaltransform -s_srs EPSG:{base} -t_srs EPSG:{code}"
        ));
        let expected: Vec<f64> = by_proj.split_whitespace().map(|word| word.parse().unwrap()).collect();
        for spelling in spellings(code).into_iter().chain([Crs::from_epsg(code, None)]) {
            for (other, _) in SAMPLES {
                assert_eq!(
                    spelling.agrees_with(&Crs::from_epsg(other, None)),
                    other == code,
                    "{other}: {spelling:?}"
                );
            }
            let mut rows = [[longitude, latitude]];
            let warnings =
                reproject(&mut rows, &crs(&format!("EPSG:{base}")), &spelling, &CancelToken::default());
            assert!(warnings.unwrap().iter().all(|warning| !warning.contains("datum")));
            assert!(
                (rows[0][0] - expected[0]).hypot(rows[0][1] - expected[1]) < 1e-3,
                "{rows:?}: {spelling:?}"
            );
        }
    }
}

#[test]
fn one_projection_on_two_datums_is_two_systems() {
    for (code, other) in [(32631, 25831), (26918, 6347), (4326, 4258)] {
        assert!(spellings(code).iter().all(|spelling| !spelling.agrees_with(&Crs::from_epsg(other, None))));
    }
}

#[test]
fn a_change_of_datum_is_named_with_its_accuracy_or_refused() {
    let moved = |from: &str, to: &str, position: [f64; 2]| {
        let mut rows = [position];
        let warnings = reproject(&mut rows, &crs(from), &crs(to), &CancelToken::default());
        warnings.map(|warnings| (rows[0], warnings.concat())).map_err(|error| error.to_string())
    };
    // The Ordnance Survey's worked example, which its grid of shifts puts here.
    let ([x, y], warning) = moved("EPSG:4326", "EPSG:27700", [1.716_073_972, 52.658_007_833]).unwrap();
    assert!((x - 651_409.8).hypot(y - 313_177.45) < 4.0 && warning.contains("OSGB36 to WGS 84"), "{x} {y}");
    for (from, to, position) in [
        ("EPSG:4269", "EPSG:6347", [-75.0, 40.0]),
        ("EPSG:4326", "EPSG:25832", [9.0, 50.0]),
        ("EPSG:4267", "EPSG:26917", [-80.0, 45.0]),
    ] {
        let (_, warning) = moved(from, to, position).unwrap();
        assert!(warning.contains("to WGS 84") && !warning.contains("accuracy of 0 m"), "{warning}");
    }
    // Australia drifted 1.5 m north and 0.5 m east between its two datums, though EPSG takes both for WGS 84.
    let ([x, y], warning) = moved("EPSG:28355", "EPSG:7855", [320_000.0, 5_812_000.0]).unwrap();
    assert!(
        (x - 320_000.5).hypot(y - 5_812_001.5) < 0.1 && warning.contains("GDA94 to GDA2020"),
        "{x} {y} {warning}"
    );
    assert!(moved("EPSG:4326", "EPSG:2927", [-122.5, 46.5]).unwrap().1.contains("NAD83(HARN) to WGS 84"));
    assert!(moved("EPSG:4326", "EPSG:27700", [-30.0, 10.0]).unwrap_err().contains("no operation"));
    assert!(moved("EPSG:4326", "EPSG:27572", [2.0, 47.0]).unwrap_err().contains("Greenwich"));
    assert!(moved("EPSG:4326", "EPSG:32631", [30.0, 2.0]).unwrap().1.contains("distorts"));
    assert_eq!(moved("EPSG:4326", "EPSG:32601", [183.0, 0.0]).unwrap().0.map(f64::round), [500_000.0, 0.0]);
}

#[test]
fn a_vertical_system_tells_the_unit_and_the_direction_in_each_spelling() {
    for (code, unit, positive) in [
        ("26918+6360", Unit::US_FOOT, Positive::Up),
        ("32631+5715", Unit::METRE, Positive::Down),
        ("2263+6358", Unit::US_FOOT, Positive::Down),
        ("7415", Unit::METRE, Positive::Up),
    ] {
        let coded = crs(&format!("EPSG:{code}"));
        let texts =
            gdal(&format!("for o in wkt1 wkt_esri wkt2; do gdalsrsinfo --single-line -o $o {coded}; done"));
        let own = coded.text().unwrap();
        for spelling in texts.lines().filter(|line| !line.is_empty()).chain([&*own]).map(crs) {
            let vertical = spelling.vertical().unwrap();
            assert_eq!((vertical.unit, vertical.positive), (unit, positive), "{spelling:?}");
            assert!(spelling.agrees_with(&coded), "{spelling:?}");
        }
    }
    assert_eq!(crs("EPSG:4326+4979").to_string(), "EPSG:4979");
    assert!(crs("EPSG:26918+5703").agrees_with(&crs("EPSG:26918+6360")));
    assert!(!crs("EPSG:4979").agrees_with(&crs("EPSG:4326+5773")));
}

#[test]
fn mutated_wkt_is_read_or_refused() {
    let samples: Vec<Vec<u8>> = spellings(2263).iter().map(|it| it.text().unwrap().into()).collect();
    let samples = [samples, vec![crs("EPSG:2056+5715").text().unwrap().into()]].concat();
    mutate(&samples, 1500, |bytes| {
        String::from_utf8_lossy(bytes).parse::<Crs>().is_ok_and(|system| {
            let _ = reproject(&mut [[1e6, 2e5]], &system, &Crs::wgs84(), &CancelToken::default());
            system.with_vertical(Vertical::from_epsg(5703).as_ref()).agrees_with(&system)
        })
    });
}
