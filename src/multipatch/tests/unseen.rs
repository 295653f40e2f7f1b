//! Strays, and the error at points that a fit has not seen.

use super::*;
use crate::Accuracy;

fn bumpy(count: usize, noise: f64, seed: u64) -> Vec<DVec3> {
    let mut random = Random::new(seed);
    let point = |_| {
        let towards = DVec3::from([(); 3].map(|()| random.normal())).normalize();
        towards * (1.0 + 0.1 * (5.0 * towards).map(f64::sin).element_product() + noise * random.normal())
    };
    (0..count).map(point).collect()
}

#[test]
fn strays_keep_their_rows_and_change_nothing_unless_they_are_kept() {
    let (clean, rows) = (bumpy(4000, 0.0, 1), [0, 7, 8, 4003]);
    let mut all = clean.clone();
    rows.into_iter().for_each(|row| all.insert(row, bumpy(1, 0.0, row as u64)[0] * 1.6));
    let (mesh, options) = (ball(), Options { corrections: Some(1), ..Options::default() });
    let [with, without] =
        [&all, &clean].map(|points| fitted(&cloud(points.clone()).into(), Some(&mesh), &options));
    assert!(
        with.surface.nets().eq(without.surface.nets()) && with.report.accuracy == without.report.accuracy
    );
    assert_eq!((with.report.strays_left_out, with.residuals.strays()), (4, &rows[..]));
    assert_eq!(with.strays.points(), rows.map(|row| all[row].to_array()));
    let far = with.residuals.distances().iter().enumerate().filter(|&(_, &distance)| distance > 0.3);
    assert!(far.map(|(row, _)| row).eq(rows));

    let kept = fitted(&cloud(all).into(), Some(&mesh), &Options { keep_strays: true, ..options }).report;
    assert!(kept.strays_left_out == 0 && kept.accuracy.rmse > 10.0 * with.report.accuracy.rmse, "{kept}");
}

#[test]
fn the_expected_error_is_that_of_new_points_even_where_the_fit_follows_the_noise() {
    let scan = Scan::from(cloud(bumpy(2000, 0.005, 1)));
    let [chosen, rough] = [None, Some(1e-5)].map(|smoothing| {
        let fit =
            fitted(&scan, Some(&ball()), &Options { smoothing, corrections: Some(2), ..Options::default() });
        let unseen = fit.surface.residuals(&cloud(bumpy(3000, 0.005, 2)), &Backend::cpu()).unwrap();
        let error = Accuracy::of(unseen.distances().iter().copied(), None).rmse;
        assert!((fit.report.expected_rmse.unwrap() / error).ln().abs() < 0.2, "{error} {}", fit.report);
        (error, fit.report.accuracy.rmse)
    });
    assert!(chosen.0 < rough.0 && rough.1 < 0.7 * rough.0, "{chosen:?} {rough:?}");
}
