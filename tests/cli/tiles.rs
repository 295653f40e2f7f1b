//! A survey that is fitted in tiles.

use std::process::Stdio;

use crate::RIVER;
use crate::support::{Desk, assert_mentions, rows};

#[test]
fn tiles_give_every_output_and_leave_no_scratch() {
    let desk = Desk::new();
    desk.write("river.xyz.gz", RIVER);
    desk.run("fit river.xyz.gz --report whole.json");
    let whole = desk.json("whole.json");
    let (points, outputs) =
        (whole["points"].as_u64().unwrap(), "--grid dem.xyz --bands count --heatmap e.png --residuals r.txt");
    let summary = desk
        .run(&format!("fit river.xyz.gz --tile-points {} -o a.sfit {outputs} --report a.json", points / 4));
    let report = desk.json("a.json");
    assert_mentions(&summary, &["in 5 tiles"]);
    assert!(report["tiles"] == 5 && whole["tiles"] == 1 && report["points"] == points);
    let ratio = |key: &str| report[key].as_f64().unwrap() / whole[key].as_f64().unwrap();
    // The seed alone moves the whole fit's expected error by a sixth.
    assert!((0.8..1.25).contains(&ratio("expected_rmse")) && ratio("coefficients") < 1.5);
    assert!(desk.files().iter().all(|name| !name.contains("seafit")));

    let numbers = |name: &str| rows(String::from_utf8(desk.read(name)).unwrap().split_once('\n').unwrap().1);
    assert_eq!(numbers("dem.xyz").iter().map(|cell| cell[3]).sum::<f64>(), points as f64);
    let rmse = (numbers("r.txt").iter().map(|row| row[4] * row[4]).sum::<f64>() / points as f64).sqrt();
    assert!((rmse - report["rmse"].as_f64().unwrap()).abs() < 1e-8);
    desk.run("export a.sfit river.xyz.gz -o again.txt");
    desk.run("grid a.sfit river.xyz.gz -o again.xyz --bands count");
    assert!(desk.read("again.txt") == desk.read("r.txt") && desk.read("again.xyz") == desk.read("dem.xyz"));

    assert_mentions(&desk.run("info a.sfit"), &["a blend of 5 tiles"]);
    desk.run("diff a.sfit a.sfit -o change.tif --report change.json");
    let change = desk.json("change.json");
    assert!(["gain", "loss", "detected_share"].iter().all(|key| change[key] == 0.0), "{change}");
    assert!(["area", "net_uncertainty"].iter().all(|key| change[key].as_f64().unwrap() > 0.0), "{change}");
    desk.run("plot a.sfit --kind mesh -o mesh.png");
    assert_mentions(&desk.refusal("export a.sfit -o a.g2"), &["5 splines", "export a grid"]);
}

#[test]
fn a_pipe_and_a_gpu_give_the_same_tiles() {
    let desk = Desk::new();
    desk.run("synth seabed --points 9000 -o a.xyz");
    let flags = "--tile-points 3000 --tolerance 1 --scratch work/deep";
    desk.run(&format!("fit a.xyz {flags} -o cpu.sfit"));
    let pipe = Stdio::from(std::fs::File::open(desk.path("a.xyz")).unwrap());
    assert!(
        desk.command(&format!("fit - {flags} -o pipe.sfit")).stdin(pipe).output().unwrap().status.success()
    );
    assert!(desk.read("cpu.sfit") == desk.read("pipe.sfit"));

    desk.run(&format!("fit a.xyz {flags} -o gpu.sfit --backend gpu --report gpu.json"));
    assert!(desk.json("gpu.json")["gpu"]["dispatches"].as_u64().unwrap() > 0);
    let [cpu, gpu] =
        ["cpu", "gpu"].map(|name| rows(&desk.run(&format!("eval {name}.sfit a.xyz --backend {name}"))));
    assert!(cpu.iter().zip(gpu).all(|(a, b)| (a[2] - b[2]).abs() < 1e-3));
}

#[test]
fn a_survey_that_proves_to_fit_in_memory_is_fitted_whole() {
    let desk = Desk::new();
    desk.run("synth a --points 40000 -o a.xyz");
    desk.run("fit a.xyz -o whole.sfit");
    desk.run("fit a.xyz -o bounded.sfit --memory 200M");
    assert!(desk.read("whole.sfit") == desk.read("bounded.sfit"));
}

#[test]
fn what_tiles_cannot_do_is_refused_and_leaves_nothing() {
    let desk = Desk::new();
    desk.run("synth a --points 3000 -o a.xyz");
    desk.write("bad.xyz", [desk.read("a.xyz"), b"1 2 three\n".to_vec()].concat());
    for (arguments, told) in [
        ("a.xyz --tile-points 10", "--tile-points of 1,000 or more"),
        ("a.xyz --memory 5M", "--memory 200M"),
        ("a.xyz --memory lots", "500M or 8G"),
        ("a.xyz --tile-points 1000 -o a.g2", "one spline"),
        ("a.xyz --tile-points 1000 --method kriging -o a.sfit", "not fitted in tiles"),
        ("a.xyz --tile-points 1000 --region 50/60/50/60 -o a.sfit", "none of the 3000 points"),
        ("a.xyz --tile-points 1000 --max-coefficients 20 -o a.sfit", "in a tile of"),
        ("a.xyz bad.xyz --tile-points 1000 -o a.sfit", "bad.xyz, line 3001"),
    ] {
        assert_mentions(&desk.refusal(&format!("fit {arguments}")), &[told]);
    }
}
