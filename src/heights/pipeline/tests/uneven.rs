//! What is sounded in one place, and how the survey lies or is listed, hardly changes the map in another.

use std::f64::consts::PI;

use glam::{DVec2, DVec3};

use super::{run, with};
use crate::base::random::Random;
use crate::geo::Linework;
use crate::{Backend, Cloud, Fit, FitOptions, Model, Shoreline};

const NOISE: f64 = 0.05;

/// Hills with ripples 58 long.
fn rippled(at: DVec2) -> f64 {
    3.0 * (at.x / 90.0).sin() * (at.y / 70.0).cos() + 0.4 * (at.x / 11.0 + at.y / 17.0).sin()
}

fn in_box(count: usize, [min, max]: [[f64; 2]; 2], seed: u64) -> Vec<DVec2> {
    let mut random = Random::new(seed);
    (0..count).map(|_| DVec2::new(random.between(min[0], max[0]), random.between(min[1], max[1]))).collect()
}

fn sounded(places: &[DVec2], bed: impl Fn(DVec2) -> f64) -> Vec<[f64; 3]> {
    let mut random = Random::new(9);
    places.iter().map(|&at| at.extend(bed(at) + NOISE * random.normal()).into()).collect()
}

fn fitted(points: Vec<[f64; 3]>) -> Fit {
    run(&Cloud::new(points), &FitOptions::default())
}

/// The RMSE at new soundings, and the share of them that the uncertainty holds.
fn scores(model: &Model, tests: &[[f64; 3]]) -> (f64, f64) {
    let (cpu, count) = (Backend::cpu(), tests.len() as f64);
    let residuals = model.residuals(&Cloud::new(tests.to_vec()), &cpu).unwrap();
    let widths = model.uncertainty(&Vec::from_iter(tests.iter().map(|&[x, y, _]| [x, y])), &cpu).unwrap();
    let held = residuals.iter().zip(widths).filter(|(residual, width)| residual.abs() <= *width).count();
    ((residuals.iter().map(|residual| residual * residual).sum::<f64>() / count).sqrt(), held as f64 / count)
}

#[test]
fn a_dense_patch_a_moored_boat_or_a_far_survey_leaves_sparse_ground_as_it_was() {
    let sparse = in_box(2000, [[0.0; 2], [600.0; 2]], 1);
    let tests = sounded(&in_box(4000, [[10.0; 2], [590.0; 2]], 2), rippled);
    let (alone, _) = scores(&fitted(sounded(&sparse, rippled)).model, &tests);
    let others = [[[280.0; 2], [320.0; 2]], [[200.0; 2], [200.05; 2]], [[9000.0; 2], [9300.0; 2]]];
    for other in others {
        let Fit { model, .. } = fitted(sounded(&[&sparse[..], &in_box(40_000, other, 3)].concat(), rippled));
        let (rmse, held) = scores(&model, &tests);
        assert!(rmse < 1.15 * alone && held > 0.9, "{other:?}: {rmse} against {alone}, and {held} held");
    }
}

#[test]
fn tracks_round_a_patch_cost_it_no_detail() {
    let bed = |at: DVec2| rippled(at) + 0.2 * (at.x / 1.5).sin() * (at.y / 2.0).sin();
    let patch = in_box(20_000, [[270.0; 2], [330.0; 2]], 1);
    let tracks =
        (0..8).flat_map(|line| (0..600).map(move |ping| DVec2::new(f64::from(line) * 85.0, ping.into())));
    let tests = sounded(&in_box(4000, [[272.0; 2], [328.0; 2]], 2), bed);
    let [alone, among] = [patch.clone(), tracks.chain(patch).collect()]
        .map(|places| scores(&fitted(sounded(&places, bed)).model, &tests).0);
    assert!(among < 1.04 * alone && alone < 1.15 * NOISE, "{among} against {alone}");
}

#[test]
fn a_corridor_is_as_good_at_any_bearing() {
    let [survey, tests] = [(30_000, 0.0), (3000, 1.0)]
        .map(|(count, inset)| in_box(count, [[inset; 2], [4000.0 - inset, 20.0 - inset]], count as u64));
    let error = |bearing: f64| {
        let turned =
            |[x, y, z]: [f64; 3]| DVec2::from_angle(bearing).rotate(DVec2::new(x, y)).extend(z).into();
        let model = fitted(sounded(&survey, rippled).into_iter().map(turned).collect()).model;
        scores(&model, &Vec::from_iter(tests.iter().map(|&at| turned(at.extend(rippled(at)).into())))).0
    };
    let along_x = error(0.0);
    assert!(along_x < 0.3 * NOISE && [0.3, PI / 4.0].map(error).iter().all(|&turned| turned < 1.4 * along_x));
}

#[test]
fn the_order_of_the_rows_changes_neither_the_map_nor_its_stated_error() {
    let track = |line: u32| {
        (0..600).map(move |ping| {
            DVec2::new(f64::from(line) * 30.0 + (f64::from(ping) / 40.0).sin(), f64::from(ping) / 2.0)
        })
    };
    let sailed = sounded(&Vec::from_iter((0..10).flat_map(track)), rippled);
    let mut sorted = sailed.clone();
    sorted.sort_by(|a, b| a[2].total_cmp(&b[2]));
    let tests = sounded(&in_box(2000, [[2.0; 2], [268.0, 298.0]], 2), rippled);
    let [sailed, sorted] = [sailed, sorted]
        .map(fitted)
        .map(|fit| (scores(&fit.model, &tests), fit.report.expected_rmse.unwrap()));
    assert!(
        (sailed.0.0 / sorted.0.0 - 1.0).abs() < 0.05 && (sailed.1 / sorted.1 - 1.0).abs() < 0.1,
        "{sailed:?} {sorted:?}"
    );
}

#[test]
fn ridges_carry_on_across_a_hole_as_an_even_penalty_cannot_make_them() {
    let bed = |at: DVec2| ((at.x + 2.0 * at.y) / 9.0).sin();
    let is_in_hole = |at: &DVec2| at.distance(DVec2::splat(50.0)) < 8.0;
    let (hole, survey): (Vec<DVec2>, Vec<DVec2>) =
        in_box(10_000, [[0.0; 2], [100.0; 2]], 1).into_iter().partition(is_in_hole);
    let cloud = Cloud::new(sounded(&survey, bed));
    let even =
        with(|options| (options.threshold, options.validation) = (Some(0.9), crate::Validation::Matched));
    let [even, following] = [even, FitOptions::default()]
        .map(|options| scores(&run(&cloud, &options).model, &sounded(&hole, bed)).0);
    assert!(following < 0.8 * even, "{following} against {even}");
}

#[test]
fn a_river_keeps_its_depth_between_sections() {
    // A quarter of a circle, 40 wide and 4 deep, with a section every two widths.
    let at = |along: f64, across: f64| DVec2::from_angle(along / 300.0) * (300.0 + 20.0 * across);
    let bed = |along: f64, across: f64| at(along, across).extend(4.0 * (across * across - 1.0)).into();
    let section = |along: f64| (-19..=19).map(move |step| bed(along, f64::from(step) / 20.0));
    let sections = Vec::from_iter((0..6).flat_map(|number| section(30.0 + 80.0 * f64::from(number))));
    let bank = |across: f64| (0..=92).map(move |step| at(5.0 * f64::from(step), across).extend(0.0));
    let ring: Vec<DVec3> = bank(-1.0).chain(bank(1.0).rev()).collect();
    let shoreline = Shoreline::of(Linework { parts: vec![vec![ring]], ..Linework::default() });
    let model = run(&Cloud::new(sections), &with(|options| options.shoreline = Some(shoreline))).model;
    let midway = Cloud::new((0..5).flat_map(|number| section(70.0 + 80.0 * f64::from(number))).collect());
    let lost: f64 = model.residuals(&midway, &Backend::cpu()).unwrap().iter().sum();
    let share = lost / midway.points().iter().map(|point| point[2]).sum::<f64>();
    assert!(share.abs() < 0.05, "{share}");
}

#[test]
fn ground_that_the_surface_does_not_follow_is_named() {
    let bed =
        |at: DVec2| 2.0 * (-at.distance_squared(DVec2::new(70.0, 30.0)) / 200.0).exp() * (at.x / 4.0).cos();
    let cloud = Cloud::new(sounded(&in_box(20_000, [[0.0; 2], [100.0; 2]], 1), bed));
    assert!(run(&cloud, &FitOptions::default()).report.warnings().is_empty());
    let report = run(&cloud, &with(|options| options.max_coefficients = Some(40))).report;
    assert!(DVec2::from(report.misfit.unwrap().place).distance(DVec2::new(70.0, 30.0)) < 25.0);
    assert!(report.warnings()[0].contains("far above their noise"));
}
