//! What users of other shells and systems expect, and outputs that are refused before the fit.

use crate::support::{Desk, assert_mentions};

const QUICK: &str = "--method mba --max-levels 1 --validate none";

fn surveyed() -> Desk {
    let desk = Desk::new();
    desk.run("synth a --points 1200 -o line1.xyz");
    desk.write("line2.xyz", desk.read("line1.xyz"));
    desk
}

#[test]
fn wildcards_that_the_shell_left_alone_are_expanded() {
    let desk = surveyed();
    std::fs::create_dir(desk.path("day[1]")).unwrap();
    desk.write("day[1]/a.xyz", desk.read("line1.xyz"));
    for (inputs, points) in [("line?.xyz", 2400), ("line[2-5].xyz", 1200), ("day[1]/*.xyz *1.xyz", 2400)] {
        desk.run(&format!("fit {inputs} {QUICK} -o m.sfit --report r.json"));
        assert_eq!(desk.json("r.json")["points"], points, "{inputs}");
    }
    assert_eq!(desk.run("eval m.s* l*2.xyz").lines().count(), 1200);
    assert_mentions(&desk.refusal("info *.laz"), &["*.laz", "no file matches"]);
    assert_mentions(&desk.refusal("fit line?.xyz --residuals line2.xyz"), &["also an input"]);
}

#[test]
fn an_output_under_the_name_of_another_format_gets_a_warning() {
    let desk = surveyed();
    let told = |arguments: &str| String::from_utf8(desk.command(arguments).output().unwrap().stderr).unwrap();
    assert_mentions(
        &told(&format!("fit line1.xyz {QUICK} -o m.sfit --report qc.pdf --residuals r.xlsx")),
        &["qc.pdf: the report is written as JSON", "r.xlsx"],
    );
    assert_mentions(&told("grid m.sfit -o a.tif --report qc.csv"), &["qc.csv", "JSON"]);
    assert!(!told("grid m.sfit -o a.tif --report qc.JSON").contains("JSON"));
}

#[test]
fn a_batch_makes_its_folders_unless_it_is_refused() {
    let desk = surveyed();
    desk.refusal("fit line1.xyz line1.xyz --batch -o out/{}.sfit");
    desk.run(&format!("fit line?.xyz {QUICK} --batch -o out/{{}}/m.sfit --report qc/all.json"));
    assert!(
        ["out/line1/m.sfit", "out/line2/m.sfit", "qc/all.json"].iter().all(|name| desk.path(name).is_file())
    );
}

#[test]
fn an_impossible_output_is_refused_before_the_model_is_made() {
    let desk = surveyed();
    desk.write(
        "far.geojson",
        r#"{"type": "Polygon", "coordinates": [[[50, 50], [60, 50], [60, 60], [50, 50]]]}"#,
    );
    desk.write("far.asc", "ncols 1\nnrows 1\nxllcorner 50\nyllcorner 50\ncellsize 1\n0\n");
    for tiles in ["", "--tile-points 1000"] {
        for (outputs, told) in [
            ("--grid a.tif --bands variance", "kriging"),
            ("--grid a.tif --mask-polygon far.geojson", "far.geojson"),
            ("--grid a.tif --like far.asc", "far.asc"),
            ("--residuals folder/", "it is a folder"),
            (&format!("--residuals {}.txt", "long".repeat(80)), "cannot write"),
        ] {
            assert_mentions(&desk.refusal(&format!("fit line1.xyz -o m.sfit {tiles} {outputs}")), &[told]);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn one_output_that_fails_costs_neither_the_others_nor_the_tiles() {
    let desk = surveyed();
    std::os::unix::fs::symlink("/dev/full", desk.path("m.sfit")).unwrap();
    let fit = format!("fit line?.xyz {QUICK} --tile-points 1000 -o m.sfit --grid a.tif");
    assert!(!desk.command(&fit).output().unwrap().status.success());
    assert!(desk.path("a.tif").is_file() && desk.files().iter().any(|name| name.starts_with("seafit-tiles")));
}
