use crate::RIVER;
use crate::support::{Desk, assert_mentions, rows};

#[test]
fn the_real_survey_is_predicted_well_by_a_small_model_with_no_options() {
    let desk = Desk::new();
    desk.write("river.xyz.gz", RIVER);
    let summary = desk.run("fit river.xyz.gz --report river.json");
    assert!(summary.starts_with("expected     RMSE"), "{summary}");
    desk.run("fit river.xyz.gz --validate holdout --report tenth.json");

    let (report, tenth) = (desk.json("river.json"), desk.json("tenth.json"));
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    assert!(number(&tenth["validation"]["rmse"]) < 0.0335, "{}", tenth["validation"]);
    assert!((number(&tenth["expected_rmse"]) / number(&report["expected_rmse"]) - 1.0).abs() < 0.1);
    assert!((0.93..0.97).contains(&number(&report["uncertainty"]["coverage"])), "{summary}");
    assert!(
        number(&report["coefficients"]) < 0.2 * number(&report["points"])
            && number(&report["smoothing"]) > 0.0
    );
    assert!((1.0..3.0).contains(&(number(&report["expected_rmse"]) / number(&report["rmse"]))), "{summary}");
    assert_eq!([&report["solver"], &report["validation"]["split"]], ["least_squares", "matched"]);
}

#[test]
fn the_main_job_gives_the_same_survey_on_both_back_ends() {
    let desk = Desk::new();
    desk.write("river.xyz.gz", RIVER);
    let [cpu, gpu] = ["cpu", "gpu"].map(|backend| {
        let summary = desk.run(&format!(
            "fit river.xyz.gz --tolerance 0.1 -o river.sfit --grid river.tif --heatmap errors.png --report river.json --backend {backend}"
        ));
        assert_mentions(&summary, &["coefficients", "RMSE", "within"]);
        desk.json("river.json")
    });
    assert_eq!([&cpu["backend"], &gpu["backend"]], ["cpu", "gpu"]);
    assert!(
        cpu["gpu"].is_null() && gpu["gpu"]["dispatches"].as_u64() > Some(0) && gpu["adapter"].is_string()
    );
    let [on_cpu, on_gpu] = [&cpu, &gpu].map(|report| report["rmse"].as_f64().unwrap());
    assert!(on_cpu < 0.07 && (on_gpu / on_cpu - 1.0).abs() < 0.01, "{on_cpu} {on_gpu}");
    for key in [
        "points",
        "coefficients",
        "method",
        "mae",
        "max_error",
        "outside_tolerance",
        "stop_reason",
        "levels",
        "seconds",
    ] {
        assert!(!cpu[key].is_null(), "{key}");
    }
    assert_mentions(&desk.run("info river.sfit"), &["LR B-spline of degree 2 by 2", "tolerance"]);
    for picture in ["river.xyz.gz", "--kind relief", "--kind mesh"] {
        desk.run(&format!("plot river.sfit {picture} -o picture.png --width 500"));
        assert!(image::open(desk.path("picture.png")).unwrap().width() > 500);
    }
}

#[test]
fn gdal_finds_the_surface_at_each_cell_centre_and_nothing_off_the_footprint() {
    let (desk, height) = (Desk::new(), |x: f64, y: f64| 0.02 * (x - 5e5) - 0.05 * (y - 6e6) - 30.0);
    let nodes = (0..200 * 100).map(|node| [5e5 + f64::from(node % 200), 6e6 + f64::from(node / 200)]);
    desk.write_rows(
        "in.xyz",
        nodes.filter(|[x, y]| x - 5e5 < 100.0 || y - 6e6 < 50.0).map(|[x, y]| [x, y, height(x, y)]),
    );
    desk.run("fit in.xyz --smoothing 0 --crs EPSG:32631 --grid dem.tif --spacing 5");
    assert_eq!(desk.tool("gdalsrsinfo", "-o epsg dem.tif").trim(), "EPSG:32631");

    let cells = rows(&desk.tool("gdal_translate", "-q -of XYZ dem.tif /vsistdout/"));
    assert_eq!((cells.len(), &cells[0][..2]), (40 * 20, &[500_002.5, 6_000_097.5][..]));
    for cell in cells {
        let is_blank = cell[0] > 500_100.0 && cell[1] > 6_000_050.0;
        // The outline cuts the inner corner, and two cells touch it there.
        let is_blank = is_blank && (cell[0] > 500_110.0 || cell[1] > 6_000_055.0);
        assert!(
            if is_blank { cell[2].is_nan() } else { (cell[2] - height(cell[0], cell[1])).abs() < 1e-4 },
            "{cell:?}"
        );
    }
}

#[test]
fn eval_answers_each_query_in_order() {
    let desk = Desk::new();
    desk.run("synth a --points 10000 -o a.xyz");
    desk.run("fit a.xyz --tolerance 0.005 -o a.sfit");
    desk.write("queries.txt", "1 -1 ignored\n7 0 ignored\n0.1 0.05 ignored\n");
    let answers = rows(&desk.run("eval a.sfit queries.txt"));
    assert_eq!(
        answers.iter().map(|row| [row[0], row[1]]).collect::<Vec<_>>(),
        [[1.0, -1.0], [7.0, 0.0], [0.1, 0.05]]
    );
    assert!((answers[0][2] + 0.25).abs() <= 0.005 && answers[1][2].is_nan() && answers[2][2].abs() <= 0.005);
}

#[test]
fn without_an_adapter_only_an_explicit_gpu_fails() {
    let desk = Desk::new();
    desk.run("synth b --points 2500 -o b.xyz");
    let succeeds =
        |arguments| desk.command(arguments).env("WGPU_BACKEND", "none").output().unwrap().status.success();
    assert_eq!(["fit b.xyz", "bench b.xyz", "fit b.xyz --backend gpu"].map(succeeds), [true, true, false]);
}

#[test]
fn bench_times_every_stage_on_both_back_ends() {
    let desk = Desk::new();
    let table = desk.run("bench --points 20000 --tolerance 0.3 --report bench.json");
    assert_mentions(&table, &["residuals", "MBA", "evaluation", "wQISA", "Turk-O'Brien field", "whole fit"]);
    let report = desk.json("bench.json");
    assert_eq!(table.contains("llvmpipe"), table.contains("(software)"));
    let (_, stages) = report["stages"].as_array().unwrap().split_last().unwrap();
    for gpu in stages.iter().map(|stage| &stage["gpu"]) {
        assert!(
            gpu["dispatches"].as_u64() > Some(0) && gpu["largest_difference"].as_f64().unwrap() < 1e-3,
            "{gpu}"
        );
    }
    assert_mentions(&table, &["in stages with kernels"]);
    let methods = report["methods"].as_array().unwrap();
    assert!(methods.iter().map(|fit| &fit["method"]).eq(["lr", "ls", "mba", "wqisa"].iter()));
    let shares = methods.iter().map(|fit| fit["kernel_share"].as_f64().unwrap());
    assert!(shares.clone().all(|share| 0.0 < share && share < 1.0), "{shares:?}");
}

#[test]
fn an_order_of_the_iho_sets_a_tolerance_that_grows_with_depth() {
    let desk = Desk::new();
    desk.run("synth seabed --points 20000 -o seabed.xyz");
    assert_mentions(&desk.run("fit seabed.xyz --iho-order special --report a.json"), &["TVU"]);
    desk.run("fit seabed.xyz --tolerance 0.25 --tolerance-per-depth 0.0075 --report b.json -o b.sfit");
    desk.run("export b.sfit seabed.xyz -o residuals.txt --report query.json");
    assert_eq!(desk.json("query.json")["outside_tolerance"], 0);
    let [a, b] = ["a.json", "b.json"].map(|name| desk.json(name));
    assert_eq!((&a["rmse"], a["outside_tolerance"].as_u64()), (&b["rmse"], Some(0)));
    assert!(a["max_error"].as_f64().unwrap() > 0.25);
}

#[test]
fn a_sweep_times_rising_sizes_and_draws_them() {
    let desk = Desk::new();
    desk.run("bench --points 18000 --max-levels 2 --sweep sweep.png --report sweep.json");
    let report = desk.json("sweep.json");
    assert_eq!([0, 1].map(|size| report["sizes"][size]["points"].as_u64()), [Some(6000), Some(18000)]);
    let picture = image::open(desk.path("sweep.png")).unwrap().into_rgb8();
    let has = |tint: fn([u8; 3]) -> bool| picture.pixels().filter(|pixel| tint(pixel.0)).count() > 1000;
    assert!(has(|[red, _, blue]| red == 0 && blue > 100) && has(|[red, _, blue]| red > 100 && blue == 0));
}

#[test]
fn a_saved_model_passes_through_its_key_points() {
    let desk = Desk::new();
    desk.run("synth a --points 5000 -o a.xyz");
    desk.write("wreck.csv", "name,y,x,z\nmast,0.25,-0.5,1.5\n");
    desk.run("fit a.xyz --key-points wreck.csv -o a.sfit --report a.json");
    assert!((rows(&desk.run("eval a.sfit wreck.csv"))[0][2] - 1.5).abs() < 1e-12);
    assert_eq!(desk.json("a.json")["key_points"], 1);
    assert_mentions(&desk.refusal("fit a.xyz --key-points wreck.csv --report wreck.csv"), &["wreck.csv"]);
    assert_mentions(
        &desk.refusal("fit a.xyz --key-points wreck.csv --region 0/1/0/1"),
        &["wreck.csv", "-0.5 0.25 1.5"],
    );
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_mentions(
            &Desk::new().run(&format!("completions {shell}")),
            &["max-coefficients", "multipatch"],
        );
    }
}

#[test]
fn a_replaced_grid_leaves_no_old_system_or_statistics_behind() {
    let desk = Desk::new();
    desk.run("synth a --points 2000 -o a.xyz");
    for (code, name) in [(26949, "Arizona"), (32631, "UTM zone 31N")] {
        desk.run(&format!("fit a.xyz --crs EPSG:{code} --grid dem.asc"));
        assert_mentions(&desk.tool("gdalinfo", "dem.asc"), &[name]);
    }
    desk.run("fit a.xyz --grid dem.tif");
    desk.tool("gdalinfo", "-stats dem.tif");
    assert!(desk.path("dem.tif.aux.xml").exists());
    desk.run("fit a.xyz --grid dem.tif");
    desk.run("fit a.xyz --grid dem.asc");
    assert_eq!(desk.files(), ["a.xyz", "dem.asc", "dem.tif"]);
}
