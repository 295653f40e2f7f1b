//! Spikes of any size, and ground that only looks like them.

use glam::DVec2;

use super::*;
use crate::base::random::Random;
use crate::geo::position;
use crate::{Backend, FitOptions, Method, fit};

/// On 200 m by 200 m, with 3 cm of noise.
fn survey(count: usize, ground: impl Fn(DVec2) -> f64) -> Cloud {
    let mut random = Random::new(1);
    let point = |_| {
        let at = DVec2::new(random.uniform(), random.uniform()) * 200.0;
        [at.x, at.y, ground(at) + 0.03 * random.normal()]
    };
    Cloud::new((0..count).map(point).collect())
}

fn dunes(at: DVec2) -> f64 {
    (at.x / 30.0).sin() * (at.y / 40.0).cos() - 12.0
}

fn with_spikes(mut cloud: Cloud, rows: &[usize], height: f64) -> Cloud {
    rows.iter().for_each(|&row| cloud.points[row][2] = height);
    cloud
}

fn gross_rows(cloud: &Cloud) -> Vec<usize> {
    let extent = Extent::of(cloud, None);
    gross(cloud, extent.region().unwrap(), &extent, &CancelToken::default()).unwrap()
}

#[test]
fn the_size_of_a_spike_changes_no_robust_model() {
    let places: Vec<[f64; 2]> = (1..40).map(|step| [5.0, 4.9].map(|along| along * f64::from(step))).collect();
    for method in
        [Method::Auto, Method::Lr, Method::Mba, Method::Ls, Method::Wqisa, Method::Kriging, Method::Rbf]
    {
        let [small, large @ ..] = [-100.0, -9998.5, -1e30, f64::MIN].map(|height| {
            let cloud = with_spikes(survey(320, dunes), &[0, 77, 200], height);
            let options = FitOptions { method, robust: true, ..FitOptions::default() };
            let fit = fit(&cloud, &options, &Backend::cpu(), |_| ()).unwrap();
            (fit.model.evaluate(&places, &Backend::cpu()).unwrap(), fit.report.accuracy.rmse)
        });
        assert!(small.1 < 0.1 && large.iter().all(|fit| *fit == small), "{method}");
    }
}

#[test]
fn a_run_of_markers_is_no_feature() {
    let cloud = survey(5000, dunes);
    let is_lost = |&row: &usize| position(&cloud.points[row]).distance(DVec2::splat(90.0)) < 8.0;
    let lost: Vec<usize> = (0..5000).filter(is_lost).collect();
    let cloud = with_spikes(cloud, &lost, -9999.0);
    let extent = Extent::of(&cloud, None);
    let trust = trust(&cloud, extent.region().unwrap(), &extent, &CancelToken::default()).unwrap();

    assert!(lost.len() > 15 && lost.iter().all(|&row| trust[row] == 0.0));
    assert_eq!(gross_rows(&cloud), lost);
}

#[test]
fn gross_spikes_are_listed_from_the_worst() {
    let cloud = with_spikes(with_spikes(survey(20_000, dunes), &[5, 9000], 0.0), &[700], -80.0);
    assert_eq!(gross_rows(&cloud), [700, 5, 9000]);
}

#[test]
fn a_quay_a_wreck_and_a_rough_bank_are_no_spikes() {
    let quay = |at: DVec2| if at.x + 0.4 * at.y > 250.0 { 3.0 } else { -12.0 };
    let wreck = |at: DVec2| if (at - 100.0).abs().cmplt(DVec2::new(9.0, 2.0)).all() { -6.0 } else { -12.0 };
    let bank = |at: DVec2| if at.y > 194.0 { 3.0 * Random::new(at.x.to_bits()).normal() } else { 0.0 };
    for cloud in [survey(40_000, quay), survey(40_000, wreck), survey(40_000, bank)] {
        assert_eq!(gross_rows(&cloud), [0; 0]);
    }
}
