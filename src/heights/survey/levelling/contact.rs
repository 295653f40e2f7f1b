//! Which lines of a window overlap or cross.
//!
//! Lines that only run side by side tell nothing of their offsets: a step between them may as well be ground.

use std::f64::consts::PI;
use std::sync::LazyLock;

use glam::{DMat2, DVec2};

use crate::base::statistics::extremes;

/// Two lines meet if they overlap by this share of the narrower, seen along the direction that parts them best.
const LEAST_OVERLAP: f64 = 0.25;
/// A track is taken to be this thick, as a share of the lines' standard deviation. That is a fraction of a ping.
const THICKNESS: f64 = 0.03;
/// With fewer soundings a line on average, a pair of lines is too little for a quadratic.
const FEWEST_FOR_PAIRS: usize = 6;
/// Lines that a straight line parts do not meet. It is sought in so many directions.
const DIRECTIONS: usize = 32;

/// From the places of each line's soundings, the sets of lines to solve together.
///
/// Lines that all meet are one set. Where they do not, as along a tie line, each pair that meets is its own, or the
/// quadratic's misfit across the tracks would pass for offsets.
pub(super) fn sets(lines: &[Vec<DVec2>]) -> Vec<Vec<usize>> {
    let spreads: Vec<Spread> = lines.iter().map(|places| Spread::of(places)).collect();
    let all_pairs = (0..lines.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
    let pairs: Vec<[usize; 2]> = all_pairs.filter(|pair| meet(pair.map(|line| &spreads[line]))).collect();
    let mut meeting = pairs.concat();
    meeting.sort_unstable();
    meeting.dedup();
    let soundings: usize = meeting.iter().map(|&line| lines[line].len()).sum();
    let all_meet = 2 * pairs.len() + meeting.len() == meeting.len().pow(2);
    match pairs.is_empty() || !(all_meet || soundings < FEWEST_FOR_PAIRS * meeting.len()) {
        true => pairs.into_iter().map(Vec::from).collect(),
        false => vec![meeting],
    }
}

static COMPASS: LazyLock<[DVec2; DIRECTIONS]> =
    LazyLock::new(|| std::array::from_fn(|turn| DVec2::from_angle(PI * turn as f64 / DIRECTIONS as f64)));

struct Spread<'a> {
    places: &'a [DVec2],
    mean: DVec2,
    scatter: DMat2,
    /// The extremes along each of the directions.
    reach: [[f64; 2]; DIRECTIONS],
}

impl<'a> Spread<'a> {
    fn of(places: &'a [DVec2]) -> Self {
        let mean = places.iter().sum::<DVec2>() / places.len() as f64;
        let outer = |at: DVec2| DMat2::from_cols(at * at.x, at * at.y);
        let reach = COMPASS.map(|direction| extremes(places.iter().map(|at| at.dot(direction))));
        Self { places, mean, scatter: places.iter().map(|&at| outer(at - mean)).sum(), reach }
    }
}

/// The direction is Fisher's discriminant.
fn meet([first, second]: [&Spread; 2]) -> bool {
    let is_parted = |(a, b): (&[f64; 2], &[f64; 2])| a[0].max(b[0]) > a[1].min(b[1]);
    if first.reach.iter().zip(&second.reach).any(is_parted) {
        return false;
    }
    let covariance = (first.scatter + second.scatter) / (first.places.len() + second.places.len()) as f64;
    let thickness = THICKNESS * (covariance.x_axis.x + covariance.y_axis.y).sqrt() + 1e-9;
    let thickened = covariance + DMat2::IDENTITY * thickness.powi(2);
    let direction = (thickened.inverse() * (second.mean - first.mean)).normalize_or_zero();
    let [[first_from, first_to], [second_from, second_to]] = [first, second].map(|line| {
        let [from, to] = extremes(line.places.iter().map(|at| at.dot(direction)));
        [from - thickness, to + thickness]
    });
    let overlap = first_to.min(second_to) - first_from.max(second_from);
    overlap >= LEAST_OVERLAP * (first_to - first_from).min(second_to - second_from)
}
