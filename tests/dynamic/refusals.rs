//! Bad input, and flags that would do nothing.

use crate::support::{Desk, assert_mentions};
use crate::{desk_with, fitted, records};

#[test]
fn bad_records_and_borders_are_named() {
    let desk = desk_with(&records());
    let polygon = |ring: &str| format!(r#"{{"type":"Polygon","coordinates":[{ring}]}}"#);
    desk.write("bow.geojson", polygon("[[-5,47],[-1,49],[-1,47],[-5,49]]"));
    desk.write("metres.geojson", polygon("[[1e5,6e6],[3e5,6e6],[3e5,7e6]]"));
    desk.write("more.csv", "lon,lat,date,temp\n-4.60,47.15,2024-02-27,99\n");
    desk.write(
        "slashes.csv",
        "lon,lat,date,temp\n-4,47,01/02/2024,1\n-3,47,01/02/2024,2\n-4,48,01/02/2024,3\n",
    );
    for (arguments, parts) in [
        ("in.csv --border bow.geojson", &["bow.geojson", "crosses itself at -3 48"][..]),
        ("in.csv --border metres.geojson", &["metres.geojson", "coordinates"]),
        ("in.csv more.csv", &["line 2 of in.csv", "99 in line 2 of more.csv"]),
        ("slashes.csv", &["slashes.csv, line 2", "ambiguous"]),
        ("more.csv", &["more.csv", "three stations"]),
        ("in.csv --border border.geojson --padding 1000", &["--padding"]),
        ("in.csv --padding 0.1", &["metres"]),
        ("in.csv --time-degree 2", &["1 or 3"]),
        ("in.csv --time-degree 1 --plain-cubic", &["--plain-cubic"]),
        ("in.csv --columns lon,lat", &["4 columns"]),
        ("in.csv --lower-bound 15", &["--lower-bound"]),
        ("in.csv --crs EPSG:2154", &["degrees"]),
    ] {
        assert_mentions(&desk.refusal(&format!("dynamic {arguments} -o m.sfit")), parts);
    }
    assert_mentions(&desk.refusal("dynamic in.csv -o m.tif"), &[".sfit"]);
    assert_mentions(&desk.run("dynamic slashes.csv --time-format dmy"), &["2024-02-01"]);
}

#[test]
fn queries_that_make_no_sense_are_refused() {
    let desk = fitted();
    desk.write("numbers.txt", "-3 48 5\n");
    desk.write("places.txt", "-3 48\n");
    desk.run("synth a --points 200 -o a.xyz");
    desk.run("fit a.xyz --method mba -o plain.sfit");
    for (arguments, parts) in [
        ("eval m.sfit numbers.txt", &["line 1", "2024-02-27"][..]),
        ("eval m.sfit places.txt", &["a time"]),
        ("eval m.sfit places.txt --time 2024-02-28T00:00+01", &["zone"]),
        ("eval m.sfit in.csv --columns lon,lat", &["3 columns"]),
        ("grid m.sfit -o t.tif", &["--time"]),
        ("grid m.sfit -o t.tif --time 2024-03-06", &["from 2024-02-27 to 2024-03-05"]),
        ("grid m.sfit -o t.tif --step 6", &["6h"]),
        ("grid m.sfit -o t.tif --step 1s", &["longer --step"]),
        ("grid m.sfit -o t.tif --from 2024-03-02 --to 2024-03-03", &["--step"]),
        ("grid m.sfit -o t.tif --from 2024-03-02 --to 2024-03-01", &["backwards"]),
        ("grid m.sfit -o t.tif --time 2024-03-01 --bands slope", &["--bands"]),
        ("grid m.sfit -o t.tif --time 2024-03-01 --crs EPSG:4326", &["input flags"]),
        ("grid m.sfit -o t.nc --bands slope", &["--bands"]),
        ("plot m.sfit -o t.gif --separate", &["--separate"]),
        ("plot m.sfit -o t.jpg --step 1d", &[".png or .gif"]),
        ("plot m.sfit -o t.png --step 1d --fps 3", &[".gif"]),
        ("plot m.sfit -o t.gif --scale 9/1", &["lower value first"]),
        ("plot m.sfit -o missing/t.gif", &["folder"]),
        ("export m.sfit -o t.obj --time 2024-03-01", &["contours or grids"]),
        ("eval plain.sfit places.txt --time 1", &["--time"]),
        ("grid plain.sfit -o t.tif --time 1", &["--time"]),
        ("plot plain.sfit -o t.png --scale 0/1", &["--scale"]),
    ] {
        assert_mentions(&desk.refusal(arguments), parts);
    }
}

#[test]
fn a_date_in_three_columns_is_named_and_can_be_joined() {
    let desk = Desk::new();
    let row = |day| {
        [[0, 50], [1, 50], [0, 51], [1, 52]]
            .map(|[x, y]| format!("{x},{y},2020,6,{day},{}\n", x + day))
            .concat()
    };
    desk.write("a.csv", format!("lon,lat,year,month,day,rain\n{}{}", row(1), row(2)));
    assert_mentions(&desk.refusal("dynamic a.csv -o a.sfit"), &["year+month+day"]);
    desk.run("dynamic a.csv --columns lon,lat,year+month+day,rain -o a.sfit");
    assert_mentions(&desk.run("info a.sfit"), &["2020-06-02"]);
}
