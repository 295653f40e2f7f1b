//! What is no measurement is left out, counted and named.

use std::fmt::Write;

use crate::support::{Desk, assert_mentions};
use crate::{CORNER, EXACT, survey};

#[test]
fn the_summary_and_the_report_account_for_every_row() {
    let (desk, mut text) = (Desk::new(), "N,E,Depth,active\n".to_owned());
    for [x, y, z] in survey() {
        writeln!(text, "{y},{x},{z},yes\n{y},{x},{},no", z + 5.0).unwrap();
    }
    let [x, y] = CORNER;
    writeln!(text, "{y},{x},1.70141e38,yes\n{y},{x},9999,yes\n0,0,20,yes\n{y},{x},,yes").unwrap();
    desk.write("a.csv", text);
    let output =
        desk.command(&format!("fit a.csv --where active=yes {EXACT} --report r.json")).output().unwrap();
    let [summary, warnings] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_mentions(
        &summary,
        &["2 with a marker; 1 at 0, 0; 3,969 by the filter", "x from 2 (\"E\")", "z from 3 (\"Depth\")"],
    );
    assert_mentions(
        &warnings,
        &["of 1.70141e38", "of 9999", "fix at 0, 0", "1 rows have a NaN", "--keep-markers"],
    );
    let report = desk.json("r.json");
    let left_out = serde_json::json!({"markers": 2, "null_fixes": 1, "classes": 0, "withheld": 0, "rejected": 0, "filtered": 3969});
    assert_eq!(
        (&report["points"], &report["rows_skipped"], &report["left_out"]),
        (&3969.into(), &4.into(), &left_out)
    );
    assert!(report["max_error"].as_f64().unwrap() < 1e-4);
    assert_mentions(&desk.run("info a.csv --where active=yes --keep-markers"), &["3,972"]);
}

#[test]
fn the_region_that_a_warning_gives_leaves_out_the_strays() {
    let desk = Desk::new();
    desk.write_rows("a.xyz", survey().into_iter().chain([[CORNER[0] + 90.0, CORNER[1], 20.0]; 2]));
    let warnings = |flags: &str| {
        String::from_utf8(desk.command(&format!("fit a.xyz --method mba {flags}")).output().unwrap().stderr)
            .unwrap()
    };
    let region = "--region 500000/500040/5700000/5700024";
    assert_mentions(&warnings(""), &["2 points lie far from the rest", region]);
    assert_eq!(warnings(region), "seafit: warning: 2 points lie outside the region, and were left out\n");
}
