use glam::DVec2;

use super::*;
use crate::base::random::Random;
use crate::heights::pipeline::tests::{distance_from, hills, run, scattered, with};
use crate::{Backend, FitOptions, Method};

fn offsets_of(cloud: &Cloud) -> Vec<LineOffset> {
    levelled(Cow::Borrowed(cloud), None, &CancelToken::default()).unwrap().1
}

/// Swaths from west to east that overlap by a third.
fn swaths(count: usize, noise: f64, shifts: &[f64]) -> Cloud {
    let (mut random, last) = (Random::new(1), shifts.len() - 1);
    let line = |&[x, y, z]: &[f64; 3]| {
        let line = ((x * shifts.len() as f64 + random.between(-0.17, 0.17)) as usize).min(last);
        (line, [x, y, z + shifts[line]])
    };
    let mut rows: Vec<_> = scattered(count, noise, hills).points().iter().map(line).collect();
    rows.sort_by_key(|&(line, _)| line);
    let cloud = Cloud::new(rows.iter().map(|&(_, point)| point).collect());
    cloud.with_lines(rows.iter().map(|(line, _)| line.to_string())).unwrap()
}

/// Straight tracks, each with its ends and its shift. The error of a sounding lasts some ten pings.
fn tracks(tracks: &[([DVec2; 2], f64)], pings: usize, noise: f64, seed: u64) -> Cloud {
    let (mut random, mut wave, mut points) = (Random::new(seed), 0.0, Vec::new());
    for &([from, to], shift) in tracks {
        for at in (0..pings).map(|ping| from.lerp(to, ping as f64 / pings as f64)) {
            wave = 0.9 * wave + 0.436 * noise * random.normal();
            points.push([at.x, at.y, hills(at) + shift + wave]);
        }
    }
    Cloud::new(points).with_lines((0..tracks.len() * pings).map(|row| (row / pings).to_string())).unwrap()
}

/// Half of them run about north, and the others about east. Their shifts have a mean of zero.
fn grid_of_tracks(count: usize, seed: u64) -> Vec<([DVec2; 2], f64)> {
    let mut random = Random::new(seed);
    let shifts: Vec<f64> = (0..count).map(|_| 0.3 * random.normal()).collect();
    let mean = shifts.iter().sum::<f64>() / count as f64;
    let track = |(line, shift): (usize, &f64)| {
        let across = line as f64 / count as f64;
        let ends = [DVec2::new(across, -0.1), DVec2::new(across + 0.05, 1.1)];
        (if line % 2 == 0 { ends } else { ends.map(|end| DVec2::new(end.y, end.x)) }, shift - mean)
    };
    shifts.iter().enumerate().map(track).collect()
}

#[test]
fn every_method_fits_the_levelled_swaths() {
    let shifts = [0.3, -0.5, 0.1, 0.1];
    let cloud = swaths(3000, 0.005, &shifts);
    for method in [Method::Lr, Method::Mba, Method::Wqisa, Method::Rbf] {
        let fit = run(&cloud, &with(|options| options.method = method));
        assert!(
            fit.report.lines.iter().zip(shifts).all(|(line, shift)| (line.offset - shift).abs() < 0.005),
            "{:?}",
            fit.report.lines
        );
        assert_eq!(fit.report.lines.iter().map(|line| line.points).sum::<usize>(), 3000);
        assert!(distance_from(&fit.model, hills).rmse < 0.05, "{method}");
        let adopted = fit.model.adopt(cloud.clone()).unwrap();
        let accuracy = fit.model.report(Some(&adopted), &Backend::cpu()).unwrap().accuracy.unwrap();
        assert!((accuracy.rmse / fit.report.accuracy.rmse - 1.0).abs() < 1e-3, "{method}");
    }
}

#[test]
fn the_uncertainty_of_crossing_tracks_holds_their_true_offsets() {
    let mut ratios = Vec::new();
    for seed in 0..12 {
        let truth = grid_of_tracks(12, seed);
        let found = offsets_of(&tracks(&truth, 1000, 0.02, seed));
        ratios.extend(
            found
                .iter()
                .zip(&truth)
                .map(|(line, (_, shift))| (line.offset - shift).abs() / line.uncertainty.unwrap()),
        );
    }
    let usual_worst = crate::base::statistics::quantile(ratios, 0.95);
    assert!((0.5..1.3).contains(&usual_worst), "{usual_worst}");
}

#[test]
fn a_run_of_false_soundings_hardly_pulls_its_line() {
    let truth = grid_of_tracks(40, 0);
    let mut cloud = tracks(&truth, 1000, 0.005, 0);
    // They span one crossing in twenty, so least squares would be off by 0.1.
    cloud.points[20_400..20_440].iter_mut().for_each(|point| point[2] += 2.0);
    let found = &offsets_of(&cloud)[20];
    assert!((found.offset - truth[20].1).abs() < 0.03, "{found:?}");
}

#[test]
fn a_thousand_lines_are_levelled() {
    let truth = grid_of_tracks(1000, 0);
    let found = offsets_of(&tracks(&truth, 150, 0.01, 0));
    let misses = found.iter().zip(&truth).map(|(line, (_, shift))| (line.offset - shift).abs());
    assert!(found.iter().all(|line| line.group == 1) && misses.fold(0.0, f64::max) < 0.02);
}

#[test]
fn lines_that_do_not_meet_are_named_and_left_as_they_are() {
    let north = |x: f64, shift: f64| ([DVec2::new(x, 0.0), DVec2::new(x + 0.01, 1.0)], shift);
    let short_tie = |x: f64, shift: f64| ([DVec2::new(x - 0.03, 0.4), DVec2::new(x + 0.04, 0.5)], shift);
    let all = [
        north(0.0, 0.2),
        short_tie(0.0, 0.0),
        north(0.3, 1.0),
        north(0.4, 0.0),
        north(0.9, 0.0),
        short_tie(0.9, 0.6),
    ];
    let report = run(&tracks(&all, 500, 0.002, 0), &FitOptions::default()).report;
    assert_eq!(report.lines.iter().map(|line| line.group).collect::<Vec<_>>(), [1, 1, 2, 3, 4, 4]);
    for (line, expected) in report.lines.iter().zip([0.1, -0.1, 0.0, 0.0, -0.3, 0.3]) {
        assert!(
            (line.offset - expected).abs() < 0.01 && line.uncertainty.is_none() == (expected == 0.0),
            "{line:?}"
        );
    }
    let warnings = report.warnings().join("\n");
    assert!(warnings.contains(r#""2", "3""#) && warnings.contains("2 groups"), "{warnings}");
}

#[test]
fn tracks_side_by_side_do_not_meet_until_a_tie_line_crosses_them() {
    // The ground bends across the tracks, which are two pings apart.
    let north = |line: u32| ([0.0, 1.0].map(|y| DVec2::new(f64::from(line) / 20.0 + 0.1 * y, y)), 0.0);
    let mut all: Vec<_> = (0..20).map(north).collect();
    assert!(offsets_of(&tracks(&all, 40, 0.005, 0)).iter().all(|line| line.uncertainty.is_none()));
    all.push(([DVec2::new(-0.1, 0.43), DVec2::new(1.2, 0.52)], 0.0));
    let found = offsets_of(&tracks(&all, 150, 0.005, 0));
    assert!(found.iter().all(|line| line.group == 1 && line.offset.abs() < 0.03), "{found:?}");
}

#[test]
fn swaths_that_only_abut_do_not_meet() {
    let cloud = scattered(10_000, 0.01, hills);
    let names: Vec<String> =
        cloud.points().iter().map(|point| (4.9 * point[0]).floor().to_string()).collect();
    assert!(offsets_of(&cloud.with_lines(names).unwrap()).iter().all(|line| line.uncertainty.is_none()));
}

#[test]
fn files_that_disagree_are_told_of_and_files_that_agree_are_not() {
    for (shifts, expected) in [([0.0, 0.0, 0.0], None), ([0.0, 0.2, -0.1], Some(0.3))] {
        let mut cloud = swaths(20_000, 0.02, &shifts);
        let Lines { names, of_row } = cloud.lines.take().unwrap();
        let start = |line: u32| of_row.partition_point(|&other| other < line);
        let source = |(line, name)| crate::geo::Source {
            name,
            points: start(line)..start(line + 1),
            ..Default::default()
        };
        cloud.sources = (0..).zip(names).map(source).collect();
        let found = disagreement(&cloud, None, &CancelToken::default()).unwrap();
        assert_eq!(found.map(|[high, low]| ((high.offset - low.offset) * 100.0).round() / 100.0), expected);
    }
}

#[test]
fn a_line_for_each_ping_is_refused() {
    let cloud = scattered(6000, 0.0, hills).with_lines((0..6000).map(|row| row.to_string())).unwrap();
    let error = levelled(Cow::Owned(cloud), None, &CancelToken::default()).unwrap_err();
    assert!(error.to_string().contains("6000 lines"), "{error}");
}

#[test]
fn windows_that_are_thinned_for_memory_still_tie_all_lines() {
    let (count, mut random) = (150, crate::base::random::Random::new(5));
    let offset = |line: usize| 0.3 * (line as f64).sin();
    let mut sounding = |row: usize| {
        let x = (row % count) as f64 + random.between(0.0, 2.0);
        [x, random.between(0.0, 20.0), 0.01 * x + offset(row % count) + 0.001 * random.normal()]
    };
    let mut cloud = Cloud::new((0..100 * count).map(&mut sounding).collect());
    let names = Vec::from_iter((0..count).map(|line| line.to_string()));
    cloud.lines = Some(Lines {
        names: names.clone(),
        of_row: (0..100 * count).map(|row| (row % count) as u32).collect(),
    });
    let cancel = &CancelToken::default();
    let line_of = |row: usize| row % count;
    let mut windows = overlaps::windows(&cloud, &line_of, None, usize::MAX, cancel).unwrap();
    let all = windows.len();
    thin(&mut windows, 100_000, &mut Sets::new(count));
    let lines = listed(names.iter(), &adjust(&windows, count, cancel).unwrap());
    assert!(windows.len() < all / 4 && lines.iter().all(|line| line.group == lines[0].group));
    let miss = |line: usize| lines[line].offset - lines[line - 1].offset - (offset(line) - offset(line - 1));
    assert!((1..count).all(|line| miss(line).abs() < 0.01));
}
