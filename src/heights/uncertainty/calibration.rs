//! From the traits of a place to the half-width that holds 95 % of new soundings there.
//!
//! The size of an error is modelled as Π (traitᵢ)^βᵢ, fitted to the held-out errors by maximum likelihood for
//! Laplace's distribution. A factor for each range of distances then makes it cover its share of them, as in
//! conformal prediction (Lei and others, 2018), so that no shape of the distribution is assumed.

use super::terrain::{DISTANCE, Traits};
use crate::base::statistics::quantile;
use crate::maths::solve::{SmallCholesky, dot};

/// The share of new soundings that the half-width holds.
pub(super) const CONFIDENCE: f64 = 0.95;

/// The exponents β that hold where the errors say nothing else. Those of the ground are about the middle of what
/// lidar, multibeam and tracks give. A sigma shows in the roughness already, and so gets a half and not 1.
const USUAL_EXPONENTS: Traits = [0.3, 0.4, 0.2, 0.5, 0.5];
/// They weigh as much as this many independent tests, and this share of any more.
const PRIOR_TESTS: f64 = 10.0;
const PRIOR_SHARE: f64 = 0.02;
/// A stratum of distances has at least so many errors, which fix its coverage to 0.7 %.
const FEWEST_IN_STRATUM: usize = 1000;
const MOST_STRATA: usize = 4;
/// An error counts in the likelihood as at most this many times its expected size.
const LARGEST_RATIO: f64 = 8.0;
/// Beyond the distances that were tested the error grows at least as that of a Brownian surface does.
const FAR_EXPONENT: f64 = 0.5;
const ITERATIONS: usize = 6;

/// A held-out sounding.
#[derive(Clone, Copy)]
pub(super) struct Test {
    pub traits: Traits,
    /// The size of its residual.
    pub error: f64,
}

pub(super) struct Calibration {
    /// Added to each trait, so that dead level ground does not promise no error at all.
    floors: Traits,
    exponents: Traits,
    /// For each stratum, its middle distance and its factor, both as logarithms.
    strata: Vec<[f64; 2]>,
    /// The logarithms of the least and the greatest distance at which it was tested.
    tested: [f64; 2],
}

impl Calibration {
    /// There must be a test. `independent` tells how many of them are so.
    pub fn new(tests: &[Test], independent: f64) -> Self {
        let floor = 0.05 * quantile(tests.iter().map(|test| test.error), 0.75);
        let floors = [floor, floor, floor, 0.0, 0.0];
        let mut rows: Vec<(Traits, f64)> =
            tests.iter().map(|test| (logarithms(&test.traits, &floors), test.error.max(1.0).ln())).collect();
        let exponents = exponents(&rows, PRIOR_SHARE + PRIOR_TESTS / independent);

        rows.sort_by(|a, b| a.0[DISTANCE].total_cmp(&b.0[DISTANCE]));
        let count = (rows.len() / FEWEST_IN_STRATUM).clamp(1, MOST_STRATA);
        let stratum = |rows: &[(Traits, f64)]| {
            let scores = rows.iter().map(|(traits, error)| error - dot(traits, &exponents)).collect();
            [rows[rows.len() / 2].0[DISTANCE], conformal(scores)]
        };
        let strata = rows.chunks(rows.len().div_ceil(count)).map(stratum).collect();
        Self {
            floors,
            exponents,
            strata,
            tested: [5, 99].map(|percent| rows[rows.len() * percent / 100].0[DISTANCE]),
        }
    }

    /// The logarithm of the half-width, in the unit of the errors.
    pub fn log_half_width(&self, traits: &Traits) -> f64 {
        let mut traits = logarithms(traits, &self.floors);
        // Beside a sounding the noise remains. On a lattice, no test lies as near the data as the map does.
        traits[DISTANCE] = traits[DISTANCE].max(self.tested[0]);
        let distance = traits[DISTANCE];
        let next = self.strata.partition_point(|&[middle, _]| middle <= distance);
        let factor = match (self.strata[next.saturating_sub(1)], self.strata.get(next)) {
            ([near, low], Some(&[far, high])) if next > 0 => {
                low + (high - low) * (distance - near) / (far - near)
            }
            ([_, nearest], _) => nearest,
        };
        let untested =
            (distance - self.tested[1]).max(0.0) * (FAR_EXPONENT - self.exponents[DISTANCE]).max(0.0);
        dot(&traits, &self.exponents) + factor + untested
    }
}

fn logarithms(traits: &Traits, floors: &Traits) -> Traits {
    std::array::from_fn(|index| (traits[index] + floors[index]).ln())
}

/// By Fisher scoring, with a `ridge` towards the usual ones. None is negative: rough or far is never surer.
fn exponents(rows: &[(Traits, f64)], ridge: f64) -> Traits {
    let count = rows.len() as f64;
    let mean: Traits = std::array::from_fn(|index| rows.iter().map(|row| row.0[index]).sum::<f64>() / count);
    let centred = |traits: &Traits| -> Traits { std::array::from_fn(|index| traits[index] - mean[index]) };
    let rows: Vec<(Traits, f64)> = rows.iter().map(|(traits, error)| (centred(traits), *error)).collect();
    let information = |i: usize, j: usize| {
        rows.iter().map(|row| row.0[i] * row.0[j]).sum::<f64>() / count + if i == j { ridge } else { 0.0 }
    };
    let information: [Traits; 5] = std::array::from_fn(|i| std::array::from_fn(|j| information(i, j)));

    let mut exponents = USUAL_EXPONENTS;
    let mut level = quantile(rows.iter().map(|(traits, error)| error - dot(traits, &exponents)), 0.63);
    for _ in 0..ITERATIONS {
        let mut slopes: Traits =
            std::array::from_fn(|index| ridge * (USUAL_EXPONENTS[index] - exponents[index]));
        let mut mean_ratio = 0.0;
        for (traits, error) in &rows {
            let ratio = (error - level - dot(traits, &exponents)).exp().min(LARGEST_RATIO);
            mean_ratio += ratio / count;
            slopes.iter_mut().zip(traits).for_each(|(slope, own)| *slope += own * (ratio - 1.0) / count);
        }
        level += mean_ratio.ln();
        // An exponent that rests on zero is held there.
        let mut free = information;
        (0..slopes.len()).filter(|&i| exponents[i] == 0.0 && slopes[i] < 0.0).for_each(|i| free[i][i] = 1e30);
        let steps = SmallCholesky::new(free).solve(slopes);
        exponents =
            std::array::from_fn(|index| (exponents[index] + steps[index] / mean_ratio.max(1.0)).max(0.0));
    }
    exponents
}

/// The logarithm that a further score stays below with the confidence.
fn conformal(mut scores: Vec<f64>) -> f64 {
    let count = scores.len();
    let rank = ((count + 1) as f64 * CONFIDENCE).ceil() as usize;
    let found = *scores.select_nth_unstable_by(rank.min(count) - 1, f64::total_cmp).1;
    // The largest of fewer than 19 is exceeded too often, and is scaled up as Laplace's tail would have it.
    let for_the_tail = (-(1.0 - CONFIDENCE).ln() / ((count + 1) as f64).ln()).max(1.0);
    // The exponents were fitted to these very scores, which took about two degrees of freedom off them.
    found + (for_the_tail * (1.0 + 2.0 / count as f64)).ln()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    /// Normal errors with a standard deviation of 1000 · roughness^0.7 · distance^0.3.
    fn tests(count: usize, seed: u64) -> Vec<(Test, f64)> {
        let mut random = Random::new(seed);
        let test = |_| {
            let [cell, gap, relief, distance] = [(); 4].map(|()| 1e6 * random.normal().exp());
            let deviation = 1e3 * (gap / 1e6).powf(0.7) * (distance / 1e6).powf(0.3);
            (
                Test { traits: [cell, gap, relief, 1.0, distance], error: deviation * random.normal().abs() },
                deviation,
            )
        };
        (0..count).map(test).collect()
    }

    fn calibrated(count: usize, seed: u64) -> Calibration {
        Calibration::new(&tests(count, seed).iter().map(|test| test.0).collect::<Vec<_>>(), count as f64)
    }

    #[test]
    fn the_half_width_of_normal_errors_is_two_of_their_deviations() {
        let calibration = calibrated(20_000, 0);
        let ratios = tests(1000, 1).into_iter().map(|(test, deviation)| {
            (calibration.log_half_width(&test.traits).exp() / (1.96 * deviation)).ln().abs()
        });
        assert!(quantile(ratios, 0.9) < 0.08);
    }

    #[test]
    fn few_tests_still_cover_their_share_on_average() {
        for count in [5, 19, 60] {
            let covers = |seed: u64| {
                let calibration = calibrated(count, seed);
                let further = tests(100, !seed).into_iter();
                further
                    .filter(|(test, _)| test.error.ln() <= calibration.log_half_width(&test.traits))
                    .count()
            };
            let share = (0..200).map(covers).sum::<usize>() as f64 / 20_000.0;
            assert!((0.91..0.99).contains(&share), "{count} tests cover {share}");
        }
    }
}
