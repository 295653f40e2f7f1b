//! The method against mathematics: exactness, invariants, and the absence of swings.

use faer::Mat;
use glam::DVec2;

use super::chart::area::Area;
use super::fitting::solve::Curves;
use super::*;
use crate::base::random::Random;
use crate::base::statistics::extremes;
use crate::geo::{cross, edges_of, signed_area};
use crate::{Accuracy, Backend, Border, StopReason};

fn weather([x, y, time]: [f64; 3]) -> f64 {
    10.0 + 4.0 * y + 2.0 * (3.0 * x - time / 3.0).sin()
}

fn readings_at(stations: &[[f64; 2]], epochs: &[f64]) -> Vec<[f64; 4]> {
    let epoch = |&time: &f64| stations.iter().map(move |&[x, y]| [x, y, time, weather([x, y, time])]);
    epochs.iter().flat_map(epoch).collect()
}

/// Stations at random in the unit square, epoch after epoch.
pub(crate) fn network(seed: u64, stations: usize, epochs: &[f64]) -> Vec<[f64; 4]> {
    let mut random = Random::new(seed);
    readings_at(&(0..stations).map(|_| [random.uniform(), random.uniform()]).collect::<Vec<_>>(), epochs)
}

fn border(polygons: &[&[[f64; 2]]]) -> Border {
    let polygon = |ring: &&[[f64; 2]]| vec![ring.iter().copied().map(DVec2::from).collect()];
    Border::of(polygons.iter().map(polygon).collect())
}

/// The unit square with a wide bay in the north, and an island in the east.
pub(crate) fn comb() -> Border {
    let land =
        [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.8, 1.0], [0.6, 0.5], [0.4, 0.5], [0.2, 1.0], [0.0, 1.0]];
    border(&[&land, &[[1.2, 0.1], [1.2, 0.2], [1.3, 0.1]]])
}

pub(crate) fn fitted(rows: Vec<[f64; 4]>, options: &Options) -> Fit {
    fit(&Readings::new(rows, None).unwrap(), options, |_| ()).unwrap()
}

fn plain(rows: &[[f64; 4]]) -> Fit {
    fitted(rows.to_vec(), &Options::default())
}

fn papers_cubic() -> Options {
    Options { plain_cubic: true, ..Options::default() }
}

fn hours(count: u32) -> Vec<f64> {
    (0..count).map(f64::from).collect()
}

fn values(model: &Model, queries: impl IntoIterator<Item = [f64; 3]>) -> Vec<f64> {
    model.evaluate(&queries.into_iter().collect::<Vec<_>>(), &Backend::cpu()).unwrap()
}

/// Infinite if the model has no value at one of the rows.
fn worst_miss(model: &Model, rows: &[[f64; 4]]) -> f64 {
    let found = values(model, rows.iter().map(|&[x, y, time, _]| [x, y, time]));
    let miss =
        |(value, row): (&f64, &[f64; 4])| if value.is_nan() { f64::INFINITY } else { (value - row[3]).abs() };
    found.iter().zip(rows).map(miss).fold(0.0, f64::max)
}

fn grid(side: u32) -> Vec<[f64; 2]> {
    (0..side * side)
        .map(|at| [at % side, at / side].map(|step| f64::from(step) / f64::from(side - 1)))
        .collect()
}

#[test]
fn a_curve_reproduces_a_cubic_and_meets_its_key_points() {
    let lines: Vec<f64> = (0..=10).map(|line| f64::from(line) / 10.0).collect();
    let curves = Curves::new(3, &[0.0, 0.4, 1.0], &lines);
    let cubic = |site: usize| (curves.sites[site] - 0.3).powi(3);
    let samples =
        Mat::from_fn(curves.sites.len(), 2, |site, curve| cubic(site) + (curve * (site % 2)) as f64);
    let [free, held] = [&[][..], &[3, 8]].map(|keys| curves.fit(samples.as_ref(), keys).unwrap());
    let miss = |points: &Mat<f64>, site, curve| {
        (curves.value(site, |at| points[(at, curve)]) - samples[(site, curve)]).abs()
    };
    assert!((0..curves.sites.len()).all(|site| miss(&free, site, 0).max(miss(&held, site, 0)) < 1e-13));
    assert!([3, 8].into_iter().all(|site| miss(&held, site, 1) < 1e-13 && miss(&free, site, 1) > 0.2));
}

#[test]
fn any_network_is_met_exactly_and_does_not_swing() {
    for seed in 0..60 {
        let mut random = Random::new(seed);
        let mut stations: Vec<[f64; 2]> =
            (0..3 + random.below(40)).map(|_| [random.uniform(), random.uniform()]).collect();
        match seed % 6 {
            0 => stations = grid(3 + seed as u32 / 12),
            1 => stations.iter_mut().for_each(|at| at[1] = 0.5 * at[0]),
            2 => stations.iter_mut().skip(2).for_each(|at| *at = at.map(|value| 0.3 + 0.02 * value)),
            3 => stations.extend([[0.3, 0.3], [0.3 + 1e-7, 0.3], [0.3, 0.3 + 1e-5]]),
            _ => {}
        }
        let epochs: Vec<f64> = (0..=random.below(7)).map(|_| 20.0 * random.uniform()).collect();
        let mut rows = readings_at(&stations, &epochs);
        rows.iter_mut().for_each(|row| row[3] += 0.3 * random.normal());
        rows.retain(|row| row[2] == epochs[0] || random.uniform() < 0.8);
        let Fit { model, report } =
            fitted(rows.clone(), &Options { border: (seed % 4 == 2).then(comb), ..Options::default() });
        assert!(
            worst_miss(&model, &rows) < 1e-11 && report.accuracy.points == rows.len() && !report.swings,
            "{seed}: {report}"
        );

        let ([low, high], [first, last]) = (extremes(rows.iter().map(|row| row[3])), extremes(epochs));
        let anywhere = (0..20_000).map(|_| [random.uniform(), random.uniform(), random.between(first, last)]);
        let near = stations
            .iter()
            .flat_map(|&[x, y]| grid(6).into_iter().map(move |[a, b]| [x + a / 100.0, y + b / 100.0, first]));
        let [least, most] = extremes(values(&model, anywhere.chain(near)));
        assert!(
            (low - least).max(most - high) < 0.4 * (high - low),
            "{seed}: {least} to {most} for {low} to {high}\n{report}"
        );
    }
}

#[test]
fn a_smooth_field_is_found_between_stations_and_epochs_with_few_control_points() {
    let Fit { model, report } = plain(&network(1, 98, &hours(12)));
    let inner: Vec<[f64; 2]> = grid(20).iter().map(|at| at.map(|value| 0.1 + 0.8 * value)).collect();
    assert!(worst_miss(&model, &readings_at(&inner, &[2.5, 5.0, 7.3])) < 0.15, "{report}");
    assert!(5 * report.coefficients <= report.full_interpolation_coefficients);
    assert!((0..2).all(|axis| 3 * report.merged_parameters[axis] < 2 * report.parameters[axis]), "{report}");
}

#[test]
fn a_large_network_is_kriged_in_patches_also_where_a_region_falls_silent() {
    let all = network(4, 400, &hours(3));
    let (silent, rows): (Vec<[f64; 4]>, Vec<_>) =
        all.into_iter().partition(|row| row[2] == 1.0 && row[0] < 0.6);
    let Fit { model, report } = plain(&rows);
    assert!(
        worst_miss(&model, &rows) < 1e-9 && worst_miss(&model, &silent) < 1.0,
        "{}",
        worst_miss(&model, &silent)
    );
    let between =
        readings_at(&Vec::from_iter(grid(15).into_iter().map(|at| at.map(|at| 0.05 + 0.9 * at))), &[0.0]);
    assert!(worst_miss(&model, &between) < 0.1, "{}", worst_miss(&model, &between));
    assert!(report.expected_rmse.unwrap() < 0.02, "{report}");
}

#[test]
fn the_baselines_make_the_papers_table() {
    let (mut rows, mut random) = (network(2, 40, &hours(6)), Random::new(2));
    rows.iter_mut().for_each(|row| row[3] += 0.5 * random.normal());
    let report = fitted(rows.clone(), &Options { compare: true, ..papers_cubic() }).report;
    let [kpi, ls, full] = report.comparison[..] else { panic!("{report}") };
    assert!(
        kpi.accuracy.max_error < 1e-12 && full.accuracy.max_error < 1e-12 && ls.accuracy.max_error > 0.05
    );
    assert_eq!(kpi.control_points, ls.control_points);
    assert_eq!(full.control_points, [report.parameters[0] + 2, report.parameters[1] + 2, 6 + 2]);
    assert_eq!(full.control_points.iter().product::<usize>(), report.full_interpolation_coefficients);
    for row in [ls, full] {
        let alone = fitted(rows.clone(), &Options { method: row.method, ..papers_cubic() });
        assert_eq!(alone.report.control_points, row.control_points);
        assert!((worst_miss(&alone.model, &rows) - row.accuracy.max_error).abs() < 1e-11);
    }
}

#[test]
fn the_outline_is_simple_and_holds_the_whole_border() {
    for seed in 0..12 {
        let mut random = Random::new(seed);
        let (capes, depth) = (3.0 + random.below(5) as f64, random.between(0.1, 0.45));
        let shore = (0..400).map(|step| f64::from(step) / 400.0 * std::f64::consts::TAU);
        let mut radius = |turn: f64| 0.55 + depth * (capes * turn).sin() + 0.02 * random.uniform();
        let shore: Vec<[f64; 2]> =
            shore.map(|turn| (0.5 + radius(turn) * DVec2::from_angle(turn)).into()).collect();
        let options = Options {
            border: Some(border(&[&shore, &[[1.4, 1.4], [1.5, 1.4], [1.4, 1.5]]])),
            ..Options::default()
        };
        let rows = [network(seed, 30, &[0.0]), readings_at(&[[0.5, 0.5]], &[0.0])].concat();
        let outline = Area::new(&Readings::new(rows.clone(), None).unwrap(), &options).unwrap().outline;
        assert!(edges_of(&outline).all(|edge| edges_of(&outline).all(|other| !cross(edge, other))));
        assert!(signed_area(&outline) > 0.0 && (15..50).contains(&outline.len()), "{}", outline.len());

        let model = fitted(rows, &options).model;
        let corners = options.border.iter().flat_map(|border| border.polygons.iter().flatten().flatten());
        assert!(values(&model, corners.map(|at| [at.x, at.y, 0.0])).iter().all(|value| value.is_finite()));
        let in_square = |triangle: &[u32; 3]| {
            signed_area(&triangle.map(|vertex| model.chart.parameters[vertex as usize]))
        };
        assert!((model.chart.triangles.iter().map(in_square).sum::<f64>() - 1.0).abs() < 1e-12);
    }
}

#[test]
fn bays_are_cut_out_and_remote_islands_and_outer_stations_are_told() {
    let mut area = comb();
    area.polygons.extend(border(&[&[[9.0, 9.0], [9.1, 9.0], [9.0, 9.1]]]).polygons);
    let mut rows = network(3, 60, &[0.0]);
    rows.retain(|row| area.contains(DVec2::new(row[0], row[1])));
    rows.push([-0.2, 0.5, 0.0, 11.0]);
    let Fit { model, report } = fitted(rows.clone(), &Options { border: Some(area), ..Options::default() });
    let told = report.border.unwrap();
    assert_eq!((told.polygons, told.polygons_left_out, told.stations_outside), (2, 1, vec![[-0.2, 0.5]]));
    assert!(worst_miss(&model, &rows) < 1e-11);
    let found = values(&model, [[0.5, 0.95, 0.0], [9.01, 9.01, 0.0], [1.22, 0.12, 0.0], [-0.3, 0.5, 0.0]]);
    assert!(
        found[0].is_nan() && found[1].is_nan() && found[2].is_finite() && found[3].is_finite(),
        "{found:?}"
    );
}

#[test]
fn a_long_silence_does_not_swing() {
    let (mut rows, mut random) = (network(4, 12, &[0.0, 0.01, 0.02, 50.0, 50.01, 51.0]), Random::new(4));
    rows.iter_mut().for_each(|row| row[3] += random.normal());
    let Fit { model, report } = fitted(rows.clone(), &papers_cubic());
    assert!(report.knots_inserted[2] > 0 && worst_miss(&model, &rows) < 1e-11);
    for first in &rows[..12] {
        let own: Vec<f64> = rows.iter().filter(|row| row[..2] == first[..2]).map(|row| row[3]).collect();
        let in_time = values(&model, (0..=5100).map(|step| [first[0], first[1], f64::from(step) / 100.0]));
        assert!(range(in_time) < 1.7 * range(own));
    }
}

#[test]
fn even_epochs_need_no_further_knots() {
    let (mut rows, mut random) = (network(11, 30, &hours(60)), Random::new(11));
    rows.iter_mut().for_each(|row| row[3] += (3.0 * random.normal()).round());
    assert_eq!(fitted(rows, &papers_cubic()).report.control_points[2], 60 + 2);
}

#[test]
fn every_place_stays_between_its_values_at_the_epochs_around_a_sudden_peak() {
    let epochs = [0.0, 1.0, 2.0, 2.001, 3.0, 4.0, 5.0, 40.0, 41.0];
    let (mut rows, mut random) = (network(12, 10, &epochs), Random::new(12));
    rows.iter_mut().for_each(|row| row[3] += random.normal());
    rows[53][3] += 170.0;
    rows.remove(24);
    let places: Vec<[f64; 2]> = rows[..10].iter().map(|row| [row[0], row[1]]).chain([[0.5, 0.5]]).collect();
    let overshoot = |model: &Model| {
        let of_span = |([x, y], span): ([f64; 2], &[f64])| {
            let times = (0..=20).map(|step| span[0] + (span[1] - span[0]) * f64::from(step) / 20.0);
            let course = values(model, times.map(|time| [x, y, time.min(span[1])]));
            range(course.iter().copied()) - (course[20] - course[0]).abs()
        };
        places
            .iter()
            .flat_map(|&at| epochs.windows(2).map(move |span| (at, span)))
            .map(of_span)
            .fold(0.0, f64::max)
    };
    let Fit { model, report } = plain(&rows);
    assert!(overshoot(&model) < 1e-10 && worst_miss(&model, &rows) < 1e-11 && report.control_points[2] == 9);
    assert!(overshoot(&fitted(rows, &papers_cubic()).model) > 1.0);
}

#[test]
fn the_expected_error_is_that_of_new_stations_also_with_many_gaps() {
    for share_read in [1.0, 0.6] {
        let (mut rows, mut random) = (network(13, 160, &hours(12)), Random::new(13));
        rows.iter_mut().for_each(|row| row[3] += 0.5 * random.normal());
        let (new, known): (Vec<_>, Vec<_>) = rows.chunks(80).enumerate().partition(|(half, _)| half % 2 == 1);
        let [new, mut known] =
            [new, known].map(|halves| halves.iter().flat_map(|half| half.1).copied().collect::<Vec<_>>());
        known.retain(|_| random.uniform() < share_read);
        let Fit { model, report } =
            fitted(known.clone(), &Options { tolerance: Some(0.5), ..Options::default() });
        let found = values(&model, new.iter().map(|&[x, y, time, _]| [x, y, time]));
        let truth = Accuracy::of(found.iter().zip(&new).map(|(value, row)| row[3] - value), None).rmse;
        assert!((report.expected_rmse.unwrap() / truth - 1.0).abs() < 0.1, "{truth} {report}");
        assert_eq!(report.validation.unwrap().points, known.len());
    }
    let lonely = [[0.0, 0.0, 0.0, 1.0], [1.0, 0.0, 1.0, 2.0], [0.0, 1.0, 2.0, 3.0]];
    assert_eq!(plain(&lonely).report.expected_rmse, None);
}

#[test]
fn a_packed_model_is_small_and_is_the_spline_that_was_solved() {
    // Of three equal epochs there is a sheet for each, and of forty there is one for each station.
    let (mut first, mut random) = (network(14, 30, &[0.0]), Random::new(14));
    first.iter_mut().for_each(|row| row[3] += random.normal());
    let options = Options { tolerance: Some(0.5), ..Options::default() };
    let [short, long] = [3, 40].map(|epochs| {
        let repeated = |time: f64| first.iter().map(move |&[x, y, _, value]| [x, y, time, value + time]);
        fitted(hours(epochs).into_iter().flat_map(repeated).collect(), &options).model
    });
    let packings = [&short, &long].map(|model| model.packed.as_ref().unwrap().packing);
    assert_eq!(packings, [Packing::Layers, Packing::Stations]);
    let contrast = range(first.iter().map(|row| row[3]));
    let differences =
        short.volume.coefficients.iter().zip(&long.volume.coefficients).map(|(a, b)| (a - b).abs());
    assert!(extremes(differences)[1] < 1e-4 * contrast);
    assert!(long.to_bytes().len() < 2 * long.coefficients());
    for model in [short, long] {
        assert_eq!(
            Model::from_bytes(&model.to_bytes()).unwrap().volume.coefficients,
            model.volume.coefficients
        );
    }
}

#[test]
fn a_dry_day_is_dry_everywhere_and_a_silent_gauge_has_no_negative_rain() {
    for epochs in [6, 24] {
        let mut rows = network(15, 20, &hours(epochs));
        let shower = |index: usize, time: f64| if time > 1.0 && index.is_multiple_of(7) { 20.0 } else { 0.0 };
        rows.iter_mut().enumerate().for_each(|(index, row)| row[3] = shower(index, row[2]));
        let silent: Vec<[f64; 4]> =
            (40..rows.len()).rev().step_by(6).map(|index| rows.remove(index)).collect();
        let Fit { model, report } = plain(&rows);
        let dry = values(&model, grid(10).into_iter().map(|[x, y]| [x, y, 0.5]));
        assert!(dry.iter().all(|value| value.is_nan() || *value == 0.0), "{dry:?}");
        assert!(
            values(&model, silent.iter().map(|&[x, y, time, _]| [x, y, time]))
                .iter()
                .all(|&rain| rain > -1e-11)
        );
        assert!(report.warnings().iter().any(|warning| warning.contains("--lower-bound 0")));
    }
}

#[test]
fn a_station_on_a_hill_stays_cold_while_it_is_silent() {
    let mut rows = network(5, 30, &hours(40));
    let hill = [rows[7][0], rows[7][1]];
    rows.iter_mut().filter(|row| row[..2] == hill).for_each(|row| row[3] -= 5.0);
    let (silent, kept): (Vec<_>, Vec<_>) =
        rows.iter().partition(|row| row[..2] == hill && (10.0..16.0).contains(&row[2]));
    let Fit { model, report } = plain(&kept);
    assert_eq!(report.readings_filled, 6);
    assert!(worst_miss(&model, &silent) < 0.7, "{}", worst_miss(&model, &silent));
}

#[test]
fn an_epoch_with_one_reading_does_not_flatten_the_surface() {
    let rows = network(6, 30, &hours(20));
    let (silent, kept): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row[2] == 9.0 && row[0] != rows[0][0]);
    let miss = worst_miss(&plain(&kept).model, &silent);
    assert!(miss < 0.5, "{miss}");
}

#[test]
fn stations_may_read_at_their_own_times() {
    let (mut rows, mut random) = (network(7, 15, &hours(10)), Random::new(7));
    let shared = rows[30..120].to_vec();
    for row in &mut rows {
        row[2] += 0.4 * random.uniform();
        row[3] = weather([row[0], row[1], row[2]]);
    }
    let Fit { model, report } = plain(&rows);
    assert!(report.epochs == 150 && worst_miss(&model, &rows) < 1e-11);
    assert!(worst_miss(&model, &shared) < 0.15, "{}", worst_miss(&model, &shared));
}

#[test]
fn order_threads_offsets_and_units_do_not_matter() {
    let mut rows = network(8, 25, &hours(5));
    rows.remove(31);
    let on = |threads, rows: &[[f64; 4]]| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| plain(rows).model)
    };
    let (model, reversed) = (on(1, &rows), rows.iter().rev().copied().collect::<Vec<_>>());
    assert_eq!(model.volume.coefficients, on(3, &reversed).volume.coefficients);

    let moved = |[x, y, time]: [f64; 3]| [5e5 + 4e4 * x, 5.7e6 + 4e4 * y, 1.7e9 + 3600.0 * time];
    let far = |&[x, y, time, value]: &[f64; 4]| {
        let [x, y, time] = moved([x, y, time]);
        [x, y, time, 101_000.0 + 10.0 * value]
    };
    let far: Vec<[f64; 4]> = rows.iter().map(far).collect();
    let (Fit { model: other, report, .. }, queries) = (plain(&far), [[0.5, 0.5, 1.5], [0.3, 0.6, 3.1]]);
    assert!(worst_miss(&other, &far) < 1e-9);
    let pairs = values(&model, queries).into_iter().zip(values(&other, queries.map(moved)));
    pairs.for_each(|(near, far)| {
        assert!((101_000.0 + 10.0 * near - far).abs() < report.max_departure, "{near} {far} {report}")
    });
}

#[test]
fn a_constant_stays_constant_and_rain_stays_above_its_bound() {
    let mut rows = network(9, 20, &hours(6));
    let everywhere = || grid(30).into_iter().flat_map(|[x, y]| [0.5, 2.0, 3.5].map(|time| [x, y, time]));
    rows.iter_mut().for_each(|row| row[3] = 7.0);
    assert_eq!(
        extremes(values(&plain(&rows[1..]).model, everywhere()).iter().map(|value| (value * 1e9).round())),
        [7e9; 2]
    );

    rows.iter_mut().enumerate().for_each(|(index, row)| row[3] = if index % 13 == 0 { 20.0 } else { 0.0 });
    assert!(extremes(values(&plain(&rows).model, everywhere()))[0] < -0.1);
    let bounded = fitted(rows.clone(), &Options { lower_bound: Some(0.0), ..Options::default() }).model;
    assert!(extremes(values(&bounded, everywhere()))[0] == 0.0 && worst_miss(&bounded, &rows) < 1e-11);
}

#[test]
fn the_tolerance_and_the_size_are_kept() {
    let (mut rows, mut random) = (network(10, 20, &hours(3)), Random::new(10));
    rows.iter_mut().for_each(|row| row[3] += 0.5 * random.normal());
    let options = Options { tolerance: Some(0.05), ..Options::default() };
    let free = fitted(rows.clone(), &options).report;
    assert!(free.max_departure <= 0.05 && free.stop_reason == StopReason::Tolerance, "{free}");
    let most = free.coefficients / 2;
    let bound = fitted(rows.clone(), &Options { max_coefficients: Some(most), ..options }).report;
    assert!((most * 3 / 4..=most).contains(&bound.coefficients) && bound.accuracy.max_error < 1e-11);
    assert!(bound.warnings()[0].contains("departs"));
    let tiny = Options { max_coefficients: Some(50), ..Options::default() };
    assert!(
        fit(&Readings::new(rows, None).unwrap(), &tiny, |_| ())
            .unwrap_err()
            .to_string()
            .contains("--max-coefficients")
    );
}

#[test]
fn the_workload_agrees_on_both_back_ends() {
    let workload = Workload::new().unwrap();
    let [cpu, gpu] = [&Backend::cpu(), Backend::shared_gpu()].map(|backend| workload.run(backend).unwrap());
    assert!(cpu.iter().zip(gpu).all(|(cpu, gpu)| (cpu - gpu).abs() < 1e-5), "{}", workload.stage);
}
