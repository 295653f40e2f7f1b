//! Shores of straight lines, whose water and banks are known exactly.

use super::*;
use crate::Positive;
use crate::base::random::Random;
use crate::geo::polyline::length;

fn line(vertices: &[[f64; 2]]) -> Polyline {
    vertices.iter().map(|&at| DVec2::from(at).extend(0.0)).collect()
}

fn rectangle([west, east, south, north]: [f64; 4]) -> Vec<DVec3> {
    line(&[[west, south], [east, south], [east, north], [west, north]])
}

fn soundings(count: usize, [west, east, south, north]: [f64; 4]) -> Vec<[f64; 3]> {
    let mut random = Random::new(count as u64);
    let sounding =
        |_| [west + (east - west) * random.uniform(), south + (north - south) * random.uniform(), -5.0];
    (0..count).map(sounding).collect()
}

fn shore(parts: Vec<Vec<Vec<DVec3>>>, lines: Vec<Polyline>, points: Vec<[f64; 3]>) -> Result<Shore> {
    Shoreline::of(Linework { parts, ..Linework::default() })
        .with_lines(lines)
        .shore_for(&Cloud::new(points), None)
}

/// The area of the water, and the length of its banks.
#[track_caller]
fn assert_measures(shore: &Shore, expected: [f64; 2]) {
    let found = [shore.water.area_in(shore.water.bounds), length(&shore.banks, DVec2::ONE)];
    assert!((0..2).all(|at| (found[at] / expected[at] - 1.0).abs() < 1e-3), "{found:?} for {expected:?}");
}

#[test]
fn two_banks_are_closed_across_their_ends_which_are_no_shore() {
    let (left, right) =
        (line(&[[0.0, 10.0], [40.0, 10.0], [100.0, 10.0]]), line(&[[0.0, 0.0], [100.0, 0.0]]));
    // The sections run up the banks, or on past their ends.
    for survey in [[20.0, 80.0, 1.0, 9.0], [0.0, 100.0, -2.0, 12.0], [-10.0, 130.0, -1.0, 11.0]] {
        for right in [right.clone(), right.iter().rev().copied().collect()] {
            let river = shore(vec![], vec![left.clone(), right], soundings(500, survey)).unwrap();
            assert_measures(&river, [1000.0, 200.0]);
            assert!((river.nearest_bank(DVec2::new(0.5, 5.0)).0 - 5.0).abs() < 0.01);
        }
    }
}

#[test]
fn a_confluence_with_an_island_is_one_water() {
    let banks = vec![
        line(&[[0.0, 0.0], [100.0, 0.0]]),
        line(&[[0.0, 10.0], [45.0, 10.0], [45.0, 60.0]]),
        line(&[[100.0, 10.0], [55.0, 10.0], [55.0, 60.0]]),
    ];
    let mut points = soundings(500, [0.0, 100.0, 0.0, 10.0]);
    points.retain(|point| !(19.0..31.0).contains(&point[0]));
    let river = shore(vec![vec![rectangle([20.0, 30.0, 4.0, 6.0])]], banks, points).unwrap();
    assert_measures(&river, [1480.0, 314.0]);
}

#[test]
fn a_coast_has_the_water_on_the_side_of_the_soundings_and_round_them() {
    let coasts =
        [[-1e4, 1e4], [1e4, -1e4], [20.0, 80.0]].map(|ends| (vec![], vec![line(&ends.map(|x| [x, 0.0]))]));
    let land = [[-1e4, 60.0], [40.0, 1e4]].map(|[west, east]| vec![rectangle([west, east, -1e4, 0.0])]);
    for (polygons, lines) in coasts.into_iter().chain([(land.into(), vec![])]) {
        for south in [20.0, -2.0] {
            let points = soundings(900, [0.0, 100.0, south, 80.0]);
            let sea = shore(polygons.clone(), lines.clone(), points.clone()).unwrap();
            assert!(points.iter().all(|point| sea.water.contains(position(point)) == (point[1] > 0.0)));
            assert!(
                sea.water.contains(DVec2::new(50.0, 1.0)) && sea.water.bounds.size().max_element() < 110.0
            );
            assert!(sea.banks.iter().flatten().all(|vertex| vertex.y == 0.0));
        }
    }
}

#[test]
fn a_ring_is_closed_over_small_gaps_and_overshoots() {
    for end in [[0.0, 0.03], [0.01, -0.03]] {
        let halves =
            vec![line(&[[0.0, 0.0], [90.0, 0.0], [90.0, 50.0]]), line(&[[89.98, 50.0], [0.0, 50.0], end])];
        assert_measures(
            &shore(vec![], halves, soundings(200, [5.0, 85.0, 5.0, 45.0])).unwrap(),
            [4500.0, 280.0],
        );
    }
}

#[test]
fn a_polygon_in_the_water_is_an_island_unless_it_was_sounded() {
    let (lake, island) = (rectangle([0.0, 100.0, 0.0, 100.0]), rectangle([40.0, 60.0, 40.0, 60.0]));
    let (land, pond) = (rectangle([-50.0, 150.0, -50.0, 150.0]), rectangle([45.0, 50.0, 45.0, 50.0]));
    let all_over = soundings(4000, [0.0, 100.0, 0.0, 100.0]);
    for shoal in [11.0, 9.5] {
        let mut points = all_over.clone();
        points.retain(|point| (position(point) - 50.0).abs().max_element() > shoal);
        for polygons in [
            vec![vec![island.clone()], vec![lake.clone()], vec![pond.clone()]],
            vec![vec![lake.clone(), island.clone()], vec![island.clone()]],
            vec![vec![land.clone(), lake.clone()], vec![island.clone()]],
        ] {
            assert_measures(&shore(polygons, vec![], points.clone()).unwrap(), [9600.0, 480.0]);
        }
    }
    assert_measures(&shore(vec![vec![lake], vec![island]], vec![], all_over).unwrap(), [1e4, 400.0]);
}

#[test]
fn an_elevation_is_the_level_of_heights_that_it_suits() {
    let level = |elevation: f64, positive: Positive| {
        let at = |edges, z| vec![rectangle(edges).into_iter().map(|vertex| vertex.with_z(z)).collect()];
        let parts = vec![at([0.0, 9.0, 0.0, 9.0], elevation), at([7.0, 8.0, 7.0, 8.0], 77.0)];
        let points =
            soundings(50, [1.0, 6.0, 1.0, 6.0]).into_iter().map(|[x, y, z]| [x, y, positive.sign() * z]);
        let shoreline = Shoreline::of(Linework { parts, is_elevation: true, ..Linework::default() });
        let shore = shoreline.shore_for(&Cloud::new(points.collect()).with_positive(positive), None).unwrap();
        (shore.levels, shore.warnings.len())
    };
    assert_eq!(level(-2.0, Positive::Up), ([-2.0; 2], 0));
    assert_eq!(level(3.0, Positive::Up), ([3.0; 2], 1));
    assert_eq!(level(300.0, Positive::Up), ([0.0; 2], 1));
    assert_eq!(level(-2.0, Positive::Down), ([0.0; 2], 0));
    assert_eq!(level(f64::NAN, Positive::Up), ([0.0; 2], 0));
}

#[test]
fn a_ring_that_crosses_itself_and_a_shore_far_away_are_refused() {
    let refusal = |polygons, lines| {
        shore(polygons, lines, soundings(99, [0.0, 9.0, 0.0, 9.0])).unwrap_err().to_string()
    };
    let bow_tie = line(&[[0.0, 0.0], [10.0, 10.0], [10.0, 0.0], [0.0, 10.0]]);
    assert!(refusal(vec![vec![bow_tie]], vec![]).contains("crosses itself at 5 5"));
    assert!(refusal(vec![vec![rectangle([50.0, 60.0, 0.0, 9.0])]], vec![]).contains("it starts at 50 0"));
    assert!(refusal(vec![], vec![line(&[[50.0, 0.0], [50.0, 9.0]])]).contains("it starts at 50 0"));
}

#[test]
fn tangled_lines_part_the_plane_all_the_same() {
    let mut refused = 0;
    for seed in 0..300 {
        let mut random = Random::new(seed);
        let mut coordinate = || (random.uniform() * 12.0).floor() * 1.1 - 2.0;
        let lines = (0..3).map(|_| line(&[(); 5].map(|()| [coordinate(), coordinate()]))).collect();
        let found = shore(vec![], lines, soundings(99, [0.0, 9.0, 0.0, 9.0]));
        refused += usize::from(found.is_err());
    }
    assert!(refused < 5, "{refused}");
}
