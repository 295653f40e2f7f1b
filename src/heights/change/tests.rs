use std::f64::consts::PI;

use super::*;
use crate::base::random::Random;
use crate::{Cloud, FitOptions, Positive, fit};

fn bed(at: DVec2) -> f64 {
    (at.x / 15.0).sin() * (at.y / 20.0).cos() - 20.0
}

/// A square of 100 with 3 cm of noise, and this further change.
fn cloud(seed: u64, change: impl Fn(DVec2) -> f64) -> Cloud {
    let mut random = Random::new(seed);
    let point = |_| {
        let at = DVec2::new(random.uniform(), random.uniform()) * 100.0;
        [at.x, at.y, bed(at) + change(at) + 0.03 * random.normal()]
    };
    Cloud::new((0..8000).map(point).collect())
}

fn model(cloud: &Cloud) -> Model {
    fit(cloud, &FitOptions::default(), &Backend::cpu(), |_| ()).unwrap().model
}

fn report(before: &Model, after: &Model) -> ChangeReport {
    diff(before, after, &GridOptions::default(), &Backend::cpu()).unwrap().report
}

/// Its volume is 100·π times its height.
fn mound(at: DVec2, centre: [f64; 2], height: f64) -> f64 {
    height * (-at.distance_squared(centre.into()) / 100.0).exp()
}

#[test]
fn a_mound_and_a_pit_have_their_volumes_in_either_order_and_on_a_gpu() {
    let change = |at: DVec2| mound(at, [30.0, 30.0], 2.0) + mound(at, [70.0, 70.0], -1.0);
    let (before, after) = (model(&cloud(1, |_| 0.0)), model(&cloud(2, change)));
    let found = report(&before, &after);
    assert!((found.net - 100.0 * PI).abs() < found.net_uncertainty, "{found:?}");
    assert!(found.net_uncertainty < 0.2 * found.net && found.detected_loss < found.loss, "{found:?}");
    assert!(
        (found.gain / (200.0 * PI) - 1.0).abs() < 0.1 && (found.loss / (100.0 * PI) - 1.0).abs() < 0.15,
        "{found:?}"
    );
    assert!((report(&after, &before).net + found.net).abs() < 1e-9);
    let on_gpu = diff(&before, &after, &GridOptions::default(), Backend::shared_gpu()).unwrap().report;
    assert!((on_gpu.net / found.net - 1.0).abs() < 1e-4 && on_gpu.backend == "gpu");
}

#[test]
fn unchanged_ground_has_no_volume_beyond_its_uncertainty() {
    let models: Vec<Model> = (0..5).map(|seed| model(&cloud(seed, |_| 0.0))).collect();
    let reports: Vec<_> = models.windows(2).map(|pair| report(&pair[0], &pair[1])).collect();
    assert!(
        reports.iter().all(|found| found.detected_share < 0.02 && found.net.abs() < found.net_uncertainty),
        "{reports:?}"
    );
    // Two surveys of white noise give 1.96 · 0.03 · √(2 / 8000) · 100².
    assert!(reports.iter().all(|found| (9.3..4.0 * 9.3).contains(&found.net_uncertainty)), "{reports:?}");
}

#[test]
fn errors_that_whole_swaths_share_widen_the_uncertainty() {
    let tide = |at: DVec2| 0.04 * Random::stream((at.x / 12.5) as u64, (at.y / 12.5) as u64).normal();
    let before = model(&cloud(1, |_| 0.0));
    let [plain, shared] =
        [model(&cloud(2, |_| 0.0)), model(&cloud(2, tide))].map(|after| report(&before, &after));
    // 64 squares of 156 give 1.96 · 0.04 · 156 · 8.
    assert!(shared.net_uncertainty > 2.0 * plain.net_uncertainty, "{plain:?} {shared:?}");
    assert!((0.6..1.8).contains(&(shared.net_uncertainty / 98.0)), "{shared:?}");
}

#[test]
fn feet_are_converted_and_other_differences_refused() {
    let in_system = |mut cloud: Cloud, code: &str, factor: f64| {
        cloud.points.iter_mut().for_each(|point| point[2] *= factor);
        model(&cloud.with_crs(code.parse().unwrap()))
    };
    let (first, second) = (cloud(1, |_| 0.0), cloud(2, |_| 0.5));
    let before = in_system(first.clone(), "EPSG:26918+5703", 1.0);
    let in_feet = report(&before, &in_system(second.clone(), "EPSG:26918+6360", 3937.0 / 1200.0));
    assert!((in_feet.net / in_feet.area - 0.5).abs() < 0.005, "{in_feet:?}");

    let coarse = GridOptions { spacing: Some(30.0), ..Default::default() };
    let after = in_system(second.clone(), "EPSG:26918+5703", 1.0);
    assert!(
        (diff(&before, &after, &coarse, &Backend::cpu()).unwrap().report.net / 5000.0 - 1.0).abs() < 0.02
    );
    let [unstated, feet] = ["EPSG:26918", "EPSG:26918+6360"].map(|code| in_system(first.clone(), code, 1.0));
    assert!(diff(&unstated, &feet, &coarse, &Backend::cpu()).unwrap_err().to_string().contains("--z-unit"));

    let shifted = Cloud::new(second.points.iter().map(|&[x, y, z]| [x + 200.0, y, z]).collect());
    for (after, cause) in [
        (in_system(second.clone(), "EPSG:32631", 1.0), "the second in EPSG:32631"),
        (model(&second.with_positive(Positive::Down)), "down in the second"),
        (model(&shifted), "do not overlap"),
    ] {
        let error = diff(&before, &after, &GridOptions::default(), &Backend::cpu()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
