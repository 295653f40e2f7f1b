use glam::DVec2;

use crate::base::random::Random;
use crate::heights::pipeline::tests::{hills, lattice, run, scattered, with};
use crate::{Backend, Cloud, FitOptions, IhoOrder, Method, Model, Validation};

fn half_widths(model: &Model, places: &[[f64; 2]]) -> Vec<f64> {
    model.uncertainty(places, &Backend::cpu()).unwrap()
}

fn mean_half_width(model: &Model, is_in: impl Fn(DVec2) -> bool) -> f64 {
    let places: Vec<[f64; 2]> = lattice(60).into_iter().filter(|&at| is_in(at.into())).collect();
    half_widths(model, &places).iter().sum::<f64>() / places.len() as f64
}

fn covered(model: &Model, further: &Cloud) -> f64 {
    let places: Vec<[f64; 2]> = further.points().iter().map(|&[x, y, _]| [x, y]).collect();
    let misses = model.residuals(further, &Backend::cpu()).unwrap();
    misses.iter().zip(half_widths(model, &places)).filter(|&(miss, width)| miss.abs() <= width).count() as f64
        / misses.len() as f64
}

/// The noise is 0.01 in the west and 0.05 in the east.
fn uneven(count: usize) -> Vec<[f64; 4]> {
    let mut random = Random::new(!(count as u64));
    let noisy = |&[x, y, z]: &[f64; 3]| {
        let sigma = if x < 0.5 { 0.01 } else { 0.05 };
        [x, y, z + sigma * random.normal(), sigma]
    };
    scattered(count, 0.0, hills).points().iter().map(noisy).collect()
}

fn without_sigmas(rows: &[[f64; 4]]) -> Cloud {
    Cloud::new(rows.iter().map(|&[x, y, z, _]| [x, y, z]).collect())
}

#[test]
fn every_method_and_split_holds_95_of_100_new_soundings() {
    let (cloud, further) = (scattered(3000, 0.03, hills), scattered(4000, 0.03, hills));
    for options in [
        with(|_| ()),
        with(|options| options.method = Method::Mba),
        with(|options| options.method = Method::Wqisa),
        with(|options| options.method = Method::Rbf),
        with(|options| options.validation = Validation::KFold(2)),
        with(|options| (options.tolerance, options.validation) = (Some(0.2), Validation::Matched)),
        with(|options| options.shoal_safe = true),
    ] {
        let fit = run(&cloud, &options);
        for share in [covered(&fit.model, &further), fit.report.uncertainty.unwrap().coverage] {
            assert!((0.91..0.985).contains(&share), "{share} with {options:?}");
        }
        assert!(fit.report.expected_rmse.is_some());
    }
}

#[test]
fn on_white_noise_it_is_two_deviations_and_a_sigma_sharpens_it() {
    let rows = uneven(20_000);
    for (cloud, slack) in [(without_sigmas(&rows), 0.35), (Cloud::with_sigmas(rows).unwrap(), 0.15)] {
        let model = run(&cloud, &FitOptions::default()).model;
        let [calm, noisy] =
            [mean_half_width(&model, |at| at.x < 0.4), mean_half_width(&model, |at| at.x > 0.6)];
        assert!((calm / 0.0196 - 1.0).abs() < slack && (noisy / 0.098 - 1.0).abs() < slack, "{calm} {noisy}");
    }
}

#[test]
fn between_the_nodes_of_a_lattice_it_is_no_narrower_than_the_noise() {
    let mut random = Random::new(0);
    let nodes = lattice(80).into_iter().map(|[x, y]| [x, y, hills([x, y].into()) + 0.05 * random.normal()]);
    let model = run(&Cloud::new(nodes.collect()), &FitOptions::default()).model;
    let share = covered(&model, &scattered(5000, 0.05, hills));
    assert!((0.93..0.98).contains(&share), "{share}");
}

#[test]
fn it_widens_in_a_gap_and_beyond_the_survey() {
    let rough = |at: DVec2| hills(at) + 0.1 * hills(9.0 * at);
    let mut points = scattered(20_000, 0.002, rough).points;
    points.retain(|&[x, y, _]| DVec2::new(x, y).distance(DVec2::splat(0.5)) > 0.06);
    let region = Some("0/2/0/1".parse().unwrap());
    let model = run(&Cloud::new(points), &FitOptions { region, ..Default::default() }).model;
    let usual = mean_half_width(&model, |at| at.distance(DVec2::splat(0.5)) > 0.2);
    let [in_gap, near, far] = half_widths(&model, &[[0.5, 0.5], [1.1, 0.5], [1.9, 0.5]])[..] else {
        panic!()
    };
    assert!(in_gap > 3.0 * usual && near > 3.0 * usual && far > 1.5 * near, "{usual} {in_gap} {near} {far}");
    assert!(half_widths(&model, &[[2.1, 0.5]])[0].is_nan());
}

#[test]
fn it_is_the_same_from_a_file_on_a_gpu_and_on_one_thread() {
    let (cloud, places) = (without_sigmas(&uneven(5000)), lattice(50));
    let model = run(&cloud, &FitOptions::default()).model;
    let expected = half_widths(&model, &places);
    assert_eq!(half_widths(&Model::from_bytes(&model.to_bytes()).unwrap(), &places), expected);
    let on_gpu = model.uncertainty(&places, Backend::shared_gpu()).unwrap();
    assert!(on_gpu.iter().zip(&expected).all(|(a, b)| (a / b - 1.0).abs() < 1e-5));
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert_eq!(one_thread.install(|| run(&cloud, &FitOptions::default())).model.to_bytes(), model.to_bytes());
}

#[test]
fn exact_ground_and_few_points_still_get_a_positive_one() {
    for cloud in [scattered(2000, 0.0, |_| 5.0), scattered(2000, 0.0, |at| at.x), scattered(15, 0.1, hills)] {
        let widths = half_widths(&run(&cloud, &FitOptions::default()).model, &lattice(9));
        assert!(widths.iter().all(|width| width.is_normal() && *width > 0.0));
    }
}

#[test]
fn an_order_is_met_where_the_noise_allows() {
    // Twice the noise is 0.1 m in the west and 0.5 m in the east, and the order allows 0.26 m.
    let points = uneven(20_000)
        .into_iter()
        .map(|[x, y, z, _]| [1e3 * x, 1e3 * y, 5.0 * (z - hills([x, y].into())) - 10.0]);
    let report =
        run(&Cloud::new(points.collect()), &with(|options| options.iho_order = Some(IhoOrder::Special)))
            .report;
    let share = report.uncertainty.unwrap().within_tvu.unwrap();
    assert!((0.42..0.52).contains(&share), "{share}");
}

#[test]
fn a_model_without_one_says_how_to_get_it() {
    for options in
        [with(|options| options.tolerance = Some(0.1)), with(|options| options.validation = Validation::None)]
    {
        let error =
            run(&scattered(500, 0.01, hills), &options).model.uncertainty(&[], &Backend::cpu()).unwrap_err();
        assert!(error.to_string().contains("--validate matched"), "{error}");
    }
}
