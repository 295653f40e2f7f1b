use crate::support::{Desk, assert_mentions, rows};

const METHODS: [&str; 6] = ["lr", "mba", "ls", "wqisa", "kriging", "rbf"];

#[test]
fn every_method_saves_evaluates_grids_and_plots() {
    let desk = Desk::new();
    desk.run("synth a --points 900 -o a.xyz");
    let points = rows(&String::from_utf8(desk.read("a.xyz")).unwrap());
    for method in METHODS {
        desk.run(&format!("fit a.xyz --method {method} -o a.sfit --report a.json"));
        let squares: f64 = rows(&desk.run("eval a.sfit a.xyz"))
            .iter()
            .zip(&points)
            .map(|(a, b)| (a[2] - b[2]).powi(2))
            .sum();
        let (rmse, report) = ((squares / 900.0).sqrt(), desk.json("a.json"));
        assert!(rmse < 0.01 && (rmse - report["rmse"].as_f64().unwrap()).abs() < 1e-8, "{method}: {rmse}");
        assert!(report["method"] == method && report["validation"]["rmse"].is_f64());
        assert_mentions(&desk.run("grid a.sfit -o a.tif --spacing 0.1"), &["20 by 20"]);
        desk.run("plot a.sfit -o a.png --width 400 --kind mesh");
    }
}

#[test]
fn compare_scores_each_method_as_its_own_cross_validation_does() {
    let desk = Desk::new();
    desk.run("synth seabed --points 150 -o few.xyz");
    assert_mentions(&desk.run("compare few.xyz --repeats 2 --report all.json -o boxes.png"), &METHODS);
    let all = desk.json("all.json");
    assert!(all["splits"] == 10 && image::open(desk.path("boxes.png")).is_ok());
    for score in all["methods"].as_array().unwrap() {
        let [mean, std, mse, max] = ["mean", "std", "mse", "max"].map(|key| score[key].as_f64().unwrap());
        assert!(
            (mean * mean + std * std - mse).abs() < 1e-9
                && max * max > mse
                && score["hausdorff"].as_f64() > Some(0.0)
        );
    }

    desk.run("compare few.xyz --methods mba --validate kfold:5 --report one.json");
    desk.run("fit few.xyz --method mba --validate kfold:5 --report fit.json");
    let rmse = desk.json("fit.json")["validation"]["rmse"].as_f64().unwrap();
    assert!((desk.json("one.json")["methods"][0]["mse"].as_f64().unwrap() - rmse * rmse).abs() < 1e-9);
}

#[test]
fn compare_on_a_test_file_scores_what_fit_and_eval_give_for_each_kernel() {
    let desk = Desk::new();
    desk.run("synth seabed --points 80 -o few.xyz");
    desk.run("synth seabed --points 200 --seed 1 -o test.xyz");
    let points = ["few.xyz", "test.xyz"].map(|name| rows(&String::from_utf8(desk.read(name)).unwrap()));
    let edge = |axis: usize, pick: fn(f64, f64) -> f64| {
        points.iter().flatten().map(|at| at[axis]).fold(f64::NAN, pick)
    };
    let region = [(0, f64::min as fn(_, _) -> _), (0, f64::max), (1, f64::min), (1, f64::max)];
    let region = region.map(|(axis, pick)| edge(axis, pick).to_string()).join("/");

    let table = desk.run("compare few.xyz --test test.xyz --methods rbf,mba --report r.json -o boxes.png");
    let report = desk.json("r.json");
    assert_mentions(
        &table,
        &["200 test points", "median", "rbf thin-plate", report["verdict"].as_str().unwrap()],
    );
    let kernels = report["kernels"].as_array().unwrap();
    assert!(kernels.len() == 6 && report["methods"].as_array().unwrap().len() == 2);
    for score in kernels {
        let kernel = score["kernel"].as_str().unwrap();
        desk.run(&format!(
            "fit few.xyz --method rbf --kernel {kernel} --region {region} --validate none -o m.sfit"
        ));
        let found = rows(&desk.run("eval m.sfit test.xyz"));
        let mut errors: Vec<f64> = found.iter().zip(&points[1]).map(|(a, b)| (a[2] - b[2]).abs()).collect();
        errors.sort_by(f64::total_cmp);
        assert!(
            (score["median"].as_f64().unwrap() - errors[99].midpoint(errors[100])).abs() < 1e-9,
            "{kernel}"
        );
        assert!((score["max"].as_f64().unwrap() - errors[199]).abs() < 1e-9, "{kernel}");
    }
    desk.write("far.xyz", "1 2 3\n4 5 6\n7 9 9\n");
    assert_mentions(&desk.refusal("compare few.xyz --test far.xyz"), &["far.xyz", "none of its 3 points"]);
    assert_mentions(&desk.refusal("compare few.xyz --test test.xyz --repeats 2"), &["--repeats"]);
}

#[test]
fn a_method_that_cannot_run_is_listed_with_the_reason() {
    let desk = Desk::new();
    desk.run("synth seabed --points 150 -o few.xyz");
    assert_mentions(
        &desk.run("compare few.xyz --max-coefficients 60"),
        &["kriging  not run", "123 positions", "\nlr  "],
    );
}

#[test]
fn the_automatic_method_says_what_it_picked() {
    let desk = Desk::new();
    desk.run("synth seabed --points 100 -o few.xyz");
    let summary = desk.run("fit few.xyz --report fit.json");
    assert_mentions(
        &summary,
        &["cross-validated", &format!("by {};", desk.json("fit.json")["method"].as_str().unwrap())],
    );
}

#[test]
fn the_kriging_variance_is_a_band_that_grows_away_from_the_points() {
    let desk = Desk::new();
    desk.write("gauges.xyz", "0.5 0.5 1\n1.5 0.5 2\n0.5 1.5 4\n1.5 1.5 3\n2.5 0.5 5\n");
    desk.run("fit gauges.xyz --kernel exponential --smoothing 0 --region 0/6/0/2 -o k.sfit");
    desk.run("grid k.sfit --spacing 1 --no-mask --bands variance -o k.xyz");
    let text = String::from_utf8(desk.read("k.xyz")).unwrap();
    let cells = rows(&text[text.find("0.5").unwrap()..]);
    let variance = |x: f64| cells.iter().find(|cell| cell[..2] == [x, 0.5]).unwrap()[3];
    assert!(variance(2.5) < 1e-4 * variance(3.5) && variance(3.5) <= variance(5.5));
    desk.run("fit gauges.xyz --method lr -o lr.sfit");
    assert_mentions(
        &desk.refusal("grid lr.sfit --bands variance -o lr.tif"),
        &["no variance", "--method kriging"],
    );
}
