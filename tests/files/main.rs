//! Surveyors' files in, and files for their tools out. GDAL and GMT are the judges of the grids.

mod bag;
mod datums;
mod exports;
#[cfg(target_os = "linux")]
mod failures;
mod features;
mod geographic;
mod grids;
mod inputs;
mod left_out;
mod lidar;
mod like;
mod positions;
mod rasters;
mod reprojection;
mod side_files;
#[path = "../support/mod.rs"]
mod support;
mod systems;

use support::Desk;

/// Flags under which a fit reproduces a quadratic.
const EXACT: &str = "--method ls --cells 2x2 --max-levels 0 --smoothing 0 --validate none";
const CORNER: [f64; 2] = [500_000.0, 5_700_000.0];

/// A quadratic with no symmetry.
fn ground(x: f64, y: f64) -> f64 {
    let [u, v] = [x - CORNER[0], y - CORNER[1]];
    20.0 + 0.3 * u - 0.7 * v + 0.01 * u * v + 0.004 * u * u
}

/// A point at each half metre of 40 by 24 metres.
fn survey() -> Vec<[f64; 3]> {
    let steps =
        (0..=48).flat_map(|row| (0..=80).map(move |column| [column, row].map(|step| 0.5 * f64::from(step))));
    steps.map(|[u, v]| [CORNER[0] + u, CORNER[1] + v]).map(|[x, y]| [x, y, ground(x, y)]).collect()
}

/// A desk with the survey in `a.xyz`, and its exact model in `a.sfit`.
fn fitted(flags: &str) -> Desk {
    let desk = Desk::new();
    desk.write_rows("a.xyz", survey());
    desk.run(&format!("fit a.xyz -o a.sfit {EXACT} {flags}"));
    desk
}

fn text(desk: &Desk, name: &str) -> String {
    String::from_utf8(desk.read(name)).unwrap()
}

/// What a command that succeeds warns of.
fn warnings(desk: &Desk, arguments: &str) -> String {
    let output = desk.command(arguments).output().unwrap();
    let warnings = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{arguments}: {warnings}");
    warnings
}

/// The x, y and z that a fit of these inputs uses.
fn points_of(desk: &Desk, inputs: &str) -> Vec<Vec<f64>> {
    desk.run(&format!("fit {inputs} --method mba --max-levels 0 --validate none --residuals used.txt"));
    let rows = support::rows(text(desk, "used.txt").split_once('\n').unwrap().1);
    rows.into_iter().map(|row| row[..3].to_vec()).collect()
}

fn gdal_info(desk: &Desk, name: &str) -> serde_json::Value {
    serde_json::from_str(&desk.tool("gdalinfo", &format!("-json {name}"))).unwrap()
}

/// The centres and values of the cells with data in a band, as GDAL reads them.
fn gdal_cells(desk: &Desk, name: &str, band: usize) -> Vec<Vec<f64>> {
    let no_data = gdal_info(desk, name)["bands"][band - 1]["noDataValue"].as_f64();
    let cells =
        support::rows(&desk.tool("gdal_translate", &format!("-q -b {band} -of XYZ {name} /vsistdout/")));
    cells.into_iter().filter(|cell| !cell[2].is_nan() && Some(cell[2]) != no_data).collect()
}

#[track_caller]
fn assert_on(cells: &[Vec<f64>], count: usize, surface: impl Fn(f64, f64) -> f64, within: f64) {
    assert_eq!(cells.len(), count);
    for cell in cells {
        let expected = surface(cell[0], cell[1]);
        assert!((cell[2] - expected).abs() < within, "{cell:?} should have {expected}");
    }
}
