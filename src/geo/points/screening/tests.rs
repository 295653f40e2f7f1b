use super::*;
use crate::base::random::Random;

/// A square of 200, with values spread over a range.
fn survey(count: usize, corner: [f64; 2], [low, high]: [f64; 2]) -> Vec<[f64; 3]> {
    let mut random = Random::new(1);
    let mut point = || [0, 1, 2].map(|_| random.uniform());
    (0..count)
        .map(|_| point())
        .map(|[u, v, w]| [corner[0] + 200.0 * u, corner[1] + 200.0 * v, low + (high - low) * w])
        .collect()
}

fn rejected(screen: &Screen, rows: &[[f64; 3]]) -> Vec<usize> {
    (0..rows.len()).filter(|&row| screen.rejects(&rows[row])).collect()
}

#[test]
fn markers_far_from_the_values_are_found_however_many() {
    for (marker, range) in [
        (-9999.0, [-30.0, -10.0]),
        (-9999.0, [-7700.0, -9.0]),
        (9999.0, [0.0, 4000.0]),
        (-32768.0, [-400.0, 8000.0]),
        (1.70141e38, [1.0, 2.0]),
        (f64::from(f32::MIN), [1.0, 2.0]),
        (f64::from(-999.9f32), [-5.0, 30.0]),
        (-99.0, [0.0, 40.0]),
        (1e6, [-53.0, -50.0]),
    ] {
        for (count, is_marked) in [
            (8, (|row| row == 3) as fn(usize) -> bool),
            (30_000, |row| row == 70),
            (30_000, |row| row % 997 > 0),
        ] {
            let mut rows = survey(count, [500_000.0, 0.0], range);
            let marked: Vec<usize> = (0..count).filter(|&row| is_marked(row)).collect();
            marked.iter().for_each(|&row| rows[row][2] = marker);
            let screen = Screen::for_markers(&rows);
            assert!(rejected(&screen, &rows) == marked, "{marker} in {count}");
            assert_eq!(screen.warnings().count(), 1);
        }
    }
}

#[test]
fn the_same_numbers_among_the_values_are_measurements() {
    for (value, range) in [
        (-9999.0, [-10_900.0, -6000.0]),
        (9999.0, [9000.0, 9990.0]),
        (99.0, [100.0, 100.3]),
        (999.0, [0.0, 700.0]),
    ] {
        let mut rows = survey(500, [0.0; 2], range);
        rows[7] = [99.0, 99.9, value];
        let screen = Screen::for_markers(&rows);
        assert!(!screen.rejects_any() && screen.warnings().count() == 0, "{value}");
    }
    let mut rows = survey(500, [0.0; 2], [-700.0, -20.0]);
    rows[..9].iter_mut().for_each(|row| row[2] = -999.0);
    let screen = Screen::for_markers(&rows);
    assert!(!screen.rejects_any() && screen.warnings().any(|text| text.contains("[[no_data=-999]]")));
}

#[test]
fn positions_may_be_markers_too() {
    let mut rows = survey(100, [0.0; 2], [1.0, 2.0]);
    (rows[4][0], rows[9], rows[12][1]) = (-9999.0, [-999.0, -999.0, 1.5], 999.0);
    let screen = Screen::for_markers(&rows);
    assert_eq!(rejected(&screen, &rows), [4, 9]);
    assert!(screen.warnings().any(|text| text.starts_with("a y of 999 is fitted once")));

    let mut rows = survey(100, [500_000.0; 2], [1.0, 2.0]);
    rows[3] = [999.0, 999.0, 1.5];
    assert_eq!(rejected(&Screen::for_markers(&rows), &rows), [3]);
}

#[test]
fn the_last_section_is_no_marker() {
    for stations in [
        &[0.0, 20.0, 40.0, 99.0][..],
        &[0.0, 150.0, 300.0, 450.0, 999.0],
        &[0.0, -20.0, -40.0, -99.0],
        &[0.0, 1500.0, 3000.0, 9999.0],
    ] {
        let rows: Vec<_> =
            stations.iter().flat_map(|&x| stations.iter().map(move |&y| [x, y, 5.0])).collect();
        let screen = Screen::for_markers(&rows);
        assert!(!screen.rejects_any() && screen.warnings().count() == 2, "{stations:?}");
    }
}

#[test]
fn a_short_positive_value_is_left_out_only_if_overwhelmingly_far() {
    for (last, is_marker) in [(99.0, false), (99.9, false), (999.0, true), (-99.0, true)] {
        let screen = Screen::for_markers(&[12.0, 18.0, 22.0, 25.0, 31.0, last].map(|z| [1.0, 2.0, z]));
        assert_eq!((screen.rejects_any(), screen.warnings().count()), (is_marker, 1), "{last}");
    }
}

#[test]
fn a_log_may_begin_or_end_without_a_bottom() {
    let track: Vec<_> =
        (0..400).map(f64::from).map(|at| [at, 0.0, 20.0 + 10.0 * (at / 30.0).sin()]).collect();
    for log in [track, survey(400, [0.0; 2], [10.0, 30.0])] {
        for lost in [0..40, 360..400] {
            let mut points = log.clone();
            points[lost].iter_mut().for_each(|point| point[2] = 0.0);
            assert!(lost_bottom(&points).unwrap().starts_with("40 depths of 0"));
        }
    }
}

#[test]
fn the_origin_is_no_fix_unless_the_survey_is_near() {
    for count in [10, 3000] {
        for (corner, is_far) in [
            ([500_000.0, 0.0], true),
            ([-3000.0, 5.0], true),
            ([0.0; 2], false),
            ([-100.0; 2], false),
            ([30.0; 2], false),
        ] {
            let mut rows = survey(count, corner, [1.0, 2.0]);
            rows.extend(vec![[0.0, -0.0, 1.5]; 2 * count]);
            assert_eq!(
                rejected(&Screen::for_null_fixes(&rows), &rows).len(),
                if is_far { 2 * count } else { 0 }
            );
        }
    }
}

#[test]
fn lost_bottom_is_told_from_a_shore() {
    let track =
        |depth: fn(f64) -> f64| (0..2000).map(f64::from).map(|at| [at, 0.0, depth(at)]).collect::<Vec<_>>();
    let mut to_the_shore = track(|at| (20.0 * (at / 50.0).sin()).max(0.0));
    let mut shuffled = survey(2000, [0.0; 2], [-30.0, -10.0]);
    let mut rain = survey(2000, [0.0; 2], [-5.0, 30.0]);
    rain.iter_mut().for_each(|point| point[2] = point[2].max(0.0));
    let mut with_shoreline = track(|at| if at < 1500.0 { 12.0 } else { 0.0 });
    with_shoreline[1500..].iter_mut().for_each(|point| point[1] = 60.0);
    for sound in [&to_the_shore, &shuffled, &rain, &with_shoreline] {
        assert_eq!(lost_bottom(sound), None);
    }
    for points in [&mut to_the_shore, &mut shuffled] {
        points[70..82].iter_mut().for_each(|point| point[2] = 0.0);
        assert!(lost_bottom(points).unwrap().starts_with("12 depths of 0"));
    }
}

#[test]
fn strays_are_told_from_a_track_that_leaves_the_survey() {
    let region = |east| crate::Region::new(0.0, east, 0.0, 900.0).unwrap();
    for count in [40, 30_000] {
        let mut points = survey(count, [0.0; 2], [1.0, 2.0]);
        assert_eq!(strays(&points, region(9000.0)), None);
        points.push([3000.0, 50.0, 1.0]);
        assert!(
            strays(&points, region(9000.0))
                .unwrap()
                .starts_with("1 point lies far from the rest, as at 3000 50")
        );
        assert_eq!(strays(&points, region(2000.0)), None);
        points.extend((4..60).map(|step| [50.0 * f64::from(step), 50.0, 1.0]));
        assert_eq!(strays(&points, region(9000.0)), None);
    }
}
