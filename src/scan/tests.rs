use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::*;
use crate::CancelToken;
use crate::base::random::Random;

fn normal(random: &mut Random) -> DVec3 {
    DVec3::from([(); 3].map(|()| random.normal()))
}

fn drawn(count: usize, draw: impl Fn(&mut Random) -> DVec3) -> Vec<DVec3> {
    let mut random = Random::new(count as u64);
    (0..count).map(|_| draw(&mut random)).collect()
}

fn ball(count: usize, noise: f64) -> Vec<DVec3> {
    drawn(count, |random| normal(random).normalize() + noise * normal(random))
}

fn in_box(count: usize, reach: f64) -> Vec<DVec3> {
    drawn(count, |random| DVec3::from([(); 3].map(|()| random.between(-reach, reach))))
}

/// Sixteen times as dense above as below.
fn uneven_ball() -> Vec<DVec3> {
    (0..).zip(ball(30_000, 0.0)).filter(|(row, at)| at.z > 0.0 || row % 16 == 0).map(|(_, at)| at).collect()
}

fn found(points: &[DVec3]) -> Vec<usize> {
    strays(points, &CancelToken::default()).unwrap()
}

#[test]
fn all_strays_beyond_the_noise_and_the_spacing_are_found_and_no_other_point() {
    let cases = [
        (ball(10_000, 0.0), 100, 0.02),
        (ball(10_000, 0.0), 1000, 0.03),
        (ball(10_000, 0.01), 100, 0.1),
        (uneven_ball(), 150, 0.1),
    ];
    for (case, (scan, count, beyond)) in cases.into_iter().enumerate() {
        let points = [scan.clone(), in_box(count, 1.3), vec![DVec3::splat(1e12); 2]].concat();
        let rows = found(&points);
        assert!(rows[0] >= scan.len(), "case {case}: {rows:?}");
        let furthest = without(&points, &rows).map(|at| (at.length() - 1.0).abs()).fold(0.0, f64::max);
        assert!(furthest < beyond, "case {case}: {furthest}");
    }
}

#[test]
fn edges_thin_walls_wires_and_small_pieces_are_no_strays() {
    let sphere = ball(10_000, 0.0);
    let cube = sphere.iter().map(|&at| at / at.abs().max_element()).collect();
    let coin = sphere.iter().map(|&at| at.with_z(0.02 * at.z.signum())).collect();
    let wire = drawn(400, |random| {
        (0.02 * DVec2::from_angle(TAU * random.uniform())).extend(random.between(1.0, 3.0))
    });
    let beside =
        |piece: &[DVec3]| sphere.iter().copied().chain(piece.iter().map(|&at| at + 2.0 * DVec3::X)).collect();
    let bead: Vec<DVec3> = ball(150, 0.0).into_iter().map(|at| 0.1 * at).collect();
    let shapes =
        [cube, coin, beside(&wire), beside(&bead), [sphere.clone(), wire].concat(), in_box(3000, 1.0)];
    for (shape, points) in shapes.iter().enumerate() {
        assert!(found(points).len() <= points.len() / 2000, "shape {shape}: {:?}", found(points));
    }
}

#[test]
fn a_fold_holds_a_tenth_and_a_repeated_point_stays_on_one_side() {
    let points = ball(5000, 0.0).repeat(2);
    let [first, second] = [0, 1].map(|fold| held_out(&points, fold).unwrap());
    assert!((900..1100).contains(&first.iter().filter(|&&flag| flag).count()));
    assert!(first[..5000] == first[5000..] && !first.iter().zip(second).any(|(&a, b)| a && b));
    assert_eq!(held_out(&points[..8], 0), None);
}
