//! `seafit dynamic` and the queries on its models, as a user runs them.

mod refusals;
#[path = "../support/mod.rs"]
mod support;

use std::io::Cursor;

use image::AnimationDecoder;
use image::codecs::gif::GifDecoder;
use support::{Desk, assert_mentions};

const DAYS: [&str; 4] = ["2024-02-27", "2024-02-28", "2024-03-01", "2024-03-05"];
/// Land, and an island to the east of it.
const BORDER: &str = r#"{"type":"MultiPolygon","coordinates":[
    [[[-5,47],[-2,47],[-2,49],[-5,49],[-4,48],[-5,47]]], [[[-1.8,48],[-1.5,48],[-1.5,48.3],[-1.8,48]]]]}"#;

/// Twelve stations, which warm from day to day. One misses a day.
fn records() -> Vec<String> {
    let row = |entry: usize| {
        let (station, day) = (entry % 12, entry / 12);
        let [lon, lat] = [-4.6 + (station * 5 % 12) as f64 * 0.21, 47.15 + station as f64 * 0.15];
        format!(
            "S{station},{lon:.2},{lat:.2},{},{:.1}",
            DAYS[day],
            60.0 - lat + 3.0 * day as f64 + (entry % 5) as f64 / 4.0
        )
    };
    (0..48).filter(|&entry| entry != 17).map(row).collect()
}

fn desk_with(records: &[String]) -> Desk {
    let desk = Desk::new();
    desk.write("in.csv", format!("station,lon,lat,date,temp\n{}\n", records.join("\n")));
    desk.write("border.geojson", BORDER);
    desk
}

fn fitted() -> Desk {
    let desk = desk_with(&records());
    desk.run("dynamic in.csv --border border.geojson -o m.sfit --report r.json");
    desk
}

fn last_numbers<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<f64> {
    lines.map(|line| line.rsplit([' ', ',']).next().unwrap().parse().unwrap()).collect()
}

#[track_caller]
fn assert_meets(printed: &str, records: &[String], tolerance: f64) {
    let (found, meant) = (last_numbers(printed.lines()), last_numbers(records.iter().map(String::as_str)));
    assert!(
        found.len() == meant.len() && found.iter().zip(meant).all(|(a, b)| (a - b).abs() < tolerance),
        "{printed}"
    );
}

#[test]
fn every_reading_is_met_by_longitude_latitude_and_date() {
    let desk = fitted();
    let printed = desk.run("eval m.sfit in.csv --report e.json");
    assert!(printed.starts_with("-4.6 47.15 2024-02-27 "));
    assert_meets(&printed, &records(), 1e-11);
    assert_meets(&desk.run("eval m.sfit in.csv --backend gpu --report g.json"), &records(), 1e-4);
    assert_eq!([&desk.json("e.json")["backend"], &desk.json("g.json")["backend"]], ["cpu", "gpu"]);

    let report = desk.json("r.json");
    assert_eq!(
        ["points", "stations", "epochs", "readings_filled"].map(|key| report[key].as_u64().unwrap()),
        [47, 12, 4, 1]
    );
    assert_mentions(&desk.run("info m.sfit"), &["temp", "2024-02-27 to 2024-03-05", "47 readings"]);
}

#[test]
fn queries_take_any_form_of_time_and_give_nan_outside() {
    let desk = fitted();
    desk.write(
        "blanks.txt",
        "-3 48 2024-02-29 12:00\n357 48 2024-02-29 12:00\n-3 48 2024-03-05 00:01\n9 48 2024-02-29 12:00\n",
    );
    desk.write("places.txt", "-3 48\n");
    let printed = desk.run("eval m.sfit blanks.txt");
    let values = last_numbers(printed.lines());
    assert!(printed.starts_with("-3 48 2024-02-29T12:00:00 ") && (15.0..20.0).contains(&values[0]));
    assert!(values[0] == values[1] && values[2].is_nan() && values[3].is_nan());
    assert_eq!(desk.run("eval m.sfit places.txt --time 2024-02-29T12:00"), format!("-3 48 {}\n", values[0]));
}

#[test]
fn outer_stations_and_islands_are_told() {
    let output =
        desk_with(&records()).command("dynamic in.csv --border border.geojson --compare").output().unwrap();
    assert_mentions(
        &String::from_utf8_lossy(&output.stderr),
        &["outside the border: 1", "-4.39 47.9", "--no-mask"],
    );
    assert_mentions(
        &String::from_utf8_lossy(&output.stdout),
        &["all 2 polygons", "\nkpi ", "\nls ", "\nfull "],
    );
}

#[test]
fn grids_over_a_range_hold_the_model_inside_the_border() {
    let desk = fitted();
    desk.run("grid m.sfit --from 2024-02-28 --to 2024-02-29 --step 12h --spacing 0.1 -o t.tif");
    let names: Vec<String> = desk.files().into_iter().filter(|name| name.ends_with(".tif")).collect();
    assert_eq!(names, ["t-1-2024-02-28.tif", "t-2-2024-02-28T120000.tif", "t-3-2024-02-29.tif"]);
    let cell = |place: &str| {
        desk.tool("gdallocationinfo", &format!("-valonly -geoloc {} {place}", names[1]))
            .trim()
            .parse::<f64>()
            .unwrap()
    };
    desk.write("q.txt", "-3.05 48.05\n-1.55 48.05\n");
    let values = last_numbers(desk.run("eval m.sfit q.txt --time 2024-02-28T12").lines());
    assert!((cell("-3.05 48.05") - values[0]).abs() < 1e-5 && (cell("-1.55 48.05") - values[1]).abs() < 1e-5);
    assert!(cell("-1.85 48.05").is_nan());

    let filled = |flags: &str| {
        desk.run(&format!("grid m.sfit --time 2024-03-01 -o one.nc --report g.json {flags}"));
        desk.json("g.json")["grid"]["filled"].as_u64().unwrap()
    };
    assert!(filled("--no-mask") > filled("") && filled("") > 5 * filled("--mask-distance 5000"));
    desk.run("export m.sfit --time 2024-03-01 --interval 0.5 -o lines.geojson");
    assert!(desk.json("lines.geojson")["features"].as_array().unwrap().len() > 2);
}

#[test]
fn a_range_is_one_netcdf_cube_whose_slices_are_the_single_grids() {
    let desk = fitted();
    let range = "m.sfit --from 2024-02-28 --to 2024-02-29 --step 12h --spacing 0.1";
    for (command, name, files) in
        [("grid", "t", 4), ("export", "u", 4), ("grid --cube", "v", 1), ("grid --separate", "w", 3)]
    {
        desk.run(&format!("{command} {range} -o {name}.nc"));
        let is_own = |file: &&String| file.starts_with(name) && file.ends_with(".nc");
        assert_eq!(desk.files().iter().filter(is_own).count(), files, "{command}");
    }
    assert!(desk.read("t.nc") == desk.read("v.nc"));
    assert!(desk.read("t-3-2024-02-29.nc") == desk.read("w-3-2024-02-29.nc"));
    assert_mentions(&desk.refusal("grid m.sfit --cube -o t.tif"), &["t.tif", ".nc"]);
    assert_mentions(
        &desk.tool("gdalinfo", "NETCDF:t.nc:temp"),
        &["time#units=seconds since 1970-01-01", "time_VALUES={1709078400,1709121600,1709164800}"],
    );
    let slices = ["t-1-2024-02-28.nc", "t-2-2024-02-28T120000.nc", "t-3-2024-02-29.nc"];
    let cells = |name: &str, band: usize| {
        desk.tool("gdal_translate", &format!("-q -b {band} -of XYZ {name} /vsistdout/"))
    };
    assert!((1..).zip(slices).all(|(band, slice)| cells("t.nc", band) == cells(slice, 1)));
    assert_ne!(cells("t.nc", 1), cells("t.nc", 3));
    assert_mentions(
        &desk.run("export m.sfit --spacing 0.1 -o all.nc"),
        &["4, from 2024-02-27 to 2024-03-05"],
    );
}

#[test]
fn frames_share_one_colour_scale_and_make_a_gif() {
    let desk = fitted();
    desk.run("plot m.sfit -o film.gif --width 400 --fps 4");
    desk.run("plot m.sfit -o f.png --width 400 --from 2024-02-27");
    let film =
        GifDecoder::new(Cursor::new(desk.read("film.gif"))).unwrap().into_frames().collect_frames().unwrap();
    assert_eq!((film.len(), film[0].delay().numer_denom_ms()), (4, (250, 1)));
    let colours = film.iter().zip(DAYS).enumerate().map(|(index, (frame, day))| {
        let still = image::open(desk.path(&format!("f-{}-{day}.png", index + 1))).unwrap().into_rgba8();
        assert_eq!(still[(330, 200)], frame.buffer()[(330, 200)]);
        still[(330, 200)][1]
    });
    // Green rises all along the scale.
    assert!(colours.collect::<Vec<_>>().is_sorted_by(|a, b| a + 20 < *b));

    let pictures = [
        "--time 2024-02-27",
        "--time 2024-02-27 --scale 0/40",
        "--time 2024-02-27 --kind relief",
        "--kind mesh",
    ]
    .map(|flags| {
        desk.run(&format!("plot m.sfit -o one.png --width 400 {flags}"));
        desk.read("one.png")
    });
    assert!((1..4).all(|index| !pictures[..index].contains(&pictures[index])));
}

#[test]
fn one_epoch_is_a_plain_surface() {
    let desk = desk_with(&records()[..12]);
    assert_mentions(&desk.run("dynamic in.csv -o m.sfit"), &["plain surface"]);
    desk.write("q.txt", "-4.6 47.15\n");
    assert_meets(&desk.run("eval m.sfit q.txt"), &records()[..1], 1e-11);
    assert_meets(&desk.run("eval m.sfit in.csv --columns lon,lat,date"), &records()[..12], 1e-11);
    desk.run("grid m.sfit -o t.tif");
    desk.run("plot m.sfit -o t.png --width 400");
    assert!(desk.path("t.tif").exists() && desk.path("t.png").exists());
}

#[test]
fn a_model_of_the_first_release_still_answers() {
    let desk = desk_with(&records());
    desk.write("m.sfit", include_bytes!("release-0.1.sfit"));
    assert_meets(&desk.run("eval m.sfit in.csv"), &records(), 1e-11);
    desk.write("q.txt", "-3 48 2024-02-29T12:00\n");
    assert_meets(&desk.run("eval m.sfit q.txt"), &["17.847083509998978".to_owned()], 1e-11);
    seafit::dynamic::Model::load(desk.path("m.sfit")).unwrap().save(desk.path("again.sfit")).unwrap();
    assert_eq!(desk.run("eval again.sfit q.txt"), desk.run("eval m.sfit q.txt"));
}

#[test]
fn models_of_version_3_still_answer() {
    let desk = Desk::new();
    for (model, answers) in [
        (&include_bytes!("v3-layers.sfit")[..], include_str!("v3-layers.txt")),
        (include_bytes!("v3-stations.sfit"), include_str!("v3-stations.txt")),
    ] {
        desk.write("m.sfit", model);
        desk.write("q.txt", answers);
        let answers: Vec<String> = answers.lines().map(str::to_owned).collect();
        assert_meets(&desk.run("eval m.sfit q.txt"), &answers, 1e-11);
    }
}

#[test]
fn a_table_with_a_column_for_each_station_gives_the_same_model() {
    let (desk, records) = (fitted(), records());
    let fields: Vec<Vec<&str>> = records.iter().map(|record| record.split(',').collect()).collect();
    let list: Vec<String> = fields[..12].iter().map(|row| row[..3].join(",")).collect();
    desk.write("list.csv", format!("name,lon,lat\n{}\n", list.join("\n")));
    let line = |first: &str, cell: &dyn Fn(&str) -> String| {
        fields[..12].iter().fold(first.to_owned(), |line, row| line + "," + &cell(row[0])) + "\n"
    };
    let of_day = |day: &str| {
        let reading =
            |name: &str| fields.iter().find(|row| row[0] == name && row[3] == day).map(|row| row[4]);
        line(day, &|name| reading(name).unwrap_or_default().to_owned())
    };
    desk.write("wide.csv", line("date", &str::to_owned) + &DAYS.map(of_day).concat());
    let summary =
        desk.run("dynamic wide.csv --stations list.csv --quantity temp --border border.geojson -o w.sfit");
    assert!(summary.starts_with("expected ") && desk.read("w.sfit") == desk.read("m.sfit"));
    assert_mentions(&desk.refusal("dynamic wide.csv"), &["--stations"]);
    assert_mentions(&desk.refusal("dynamic wide.csv --stations list.csv --report list.csv"), &["an input"]);
}

#[test]
fn no_part_of_a_time_is_passed_over() {
    let desk = desk_with(&records());
    desk.run("dynamic in.csv -o m.sfit");
    let answer = |name: &str, query: &str, flags: &str| {
        desk.write(name, query);
        last_numbers(desk.run(&format!("eval m.sfit {name} {flags}")).lines())
    };
    let evening = answer("a.txt", "-3 48 2024-02-28T18:00\n", "");
    assert_ne!(evening, answer("b.txt", "-3 48 2024-02-28 6:00\n", ""));
    assert_eq!(evening, answer("c.txt", "-3 48 2024-02-28 6:00 PM\n", ""));
    assert_eq!(
        evening,
        answer("d.csv", "lon,lat,date,hour\n-3,48,2024-02-28,1800\n", "--columns lon,lat,date+hour")
    );
    assert_mentions(&desk.refusal("eval m.sfit d.csv"), &["date+hour"]);
    desk.write("e.txt", "-3 48 2024-02-28T18:00 +05:00\n");
    assert_mentions(&desk.refusal("eval m.sfit e.txt"), &["zone"]);
}

#[test]
fn a_marker_that_was_not_declared_is_left_out() {
    let mut records = records();
    records[5] = format!("{},-9999", records[5].rsplit_once(',').unwrap().0);
    let output = desk_with(&records).command("dynamic in.csv --compare --quiet").output().unwrap();
    assert_mentions(
        &String::from_utf8_lossy(&output.stderr),
        &["1 row has a value of -9999", "--keep-markers"],
    );
    assert_mentions(&String::from_utf8_lossy(&output.stdout), &["kpi", "full", "1 with a marker"]);
}
