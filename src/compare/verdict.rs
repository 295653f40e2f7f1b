//! Which methods the held-out points can tell apart, and which to take.

use super::scores::MethodScore;
use crate::base::numbers::{counted, rounded};
use crate::{Cloud, Message};

/// A method is worse than the best if its mean squared error is higher by this many standard errors.
const STANDARD_ERRORS: f64 = 2.0;
/// A tied model is worth a mention if the best is this many times its size.
const SMALLER: usize = 2;

/// The held-out points of all splits, in turn. Those at one position are one test, however often it is repeated.
#[derive(Default)]
pub(super) struct Tests {
    positions: Vec<[u64; 2]>,
    weights: Vec<f64>,
}

impl Tests {
    pub fn add(&mut self, points: &Cloud, weights: &[f32]) {
        self.positions.extend(points.points.iter().map(|&[x, y, _]| [x, y].map(|at| (at + 0.0).to_bits())));
        self.weights.extend(weights.iter().copied().map(f64::from));
    }

    /// For each list of errors, whether it is as good as the first, by a paired test of their squares.
    pub fn ties(&self, errors: &[&[f64]]) -> Vec<bool> {
        let mut order: Vec<usize> = (0..self.positions.len()).collect();
        order.sort_by_key(|&test| self.positions[test]);
        let is_tied = |other: &&[f64]| {
            let excess = |test: usize| other[test].powi(2) - errors[0][test].powi(2);
            let total: f64 = order.iter().map(|&test| self.weights[test] * excess(test)).sum();
            let mean = total / self.weights.iter().sum::<f64>();
            let deviation =
                |tests: &[usize]| tests.iter().map(|&test| self.weights[test] * (excess(test) - mean)).sum();
            let by_position = order.chunk_by(|&a, &b| self.positions[a] == self.positions[b]).map(deviation);
            total <= STANDARD_ERRORS * by_position.map(|sum: f64| sum * sum).sum::<f64>().sqrt()
        };
        errors.iter().map(is_tied).collect()
    }
}

/// In a few sentences. The best comes first.
pub(super) fn verdict(rows: &[&MethodScore]) -> String {
    let (best, rmse) = (rows[0], rounded(rows[0].mse.sqrt()));
    let tied: Vec<&MethodScore> = rows[1..].iter().copied().filter(|row| row.ties_with_best).collect();
    let mut text = match rows.get(1) {
        None => format!("{} has an RMSE of {rmse}.", best.name()),
        Some(next) if tied.is_empty() => {
            let (best, next, its) = (best.name(), next.name(), rounded(next.mse.sqrt()));
            format!("{best} is clearly the best, with an RMSE of {rmse}; {next} follows with {its}.")
        }
        Some(_) => {
            let names: Vec<String> = tied.iter().map(|row| row.name()).collect();
            format!(
                "{} has the lowest RMSE, {rmse}.\nThese points cannot tell it from {}.",
                best.name(),
                names.join(", ")
            )
        }
    };
    let smallest = tied.iter().min_by_key(|row| row.coefficients);
    if let Some(row) = smallest.filter(|row| SMALLER * row.coefficients <= best.coefficients) {
        text += &format!(
            "\nOf those, {} is the smallest, with {} coefficients.",
            row.name(),
            counted(row.coefficients)
        );
    }
    let kernel = best.kernel.map(|kernel| format!(" [[kernel={kernel}]]")).unwrap_or_default();
    Message::new(format!("{text}\nFit with [[method={}]]{kernel}.", best.method)).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    #[test]
    fn a_steady_excess_is_told_from_chance_and_repeats_add_no_evidence() {
        let mut random = Random::new(1);
        let points = Cloud::new((0..400).map(|x| [f64::from(x), 0.0, 0.0]).collect());
        let best: Vec<f64> = (0..400).map(|_| random.normal()).collect();
        let steady: Vec<f64> = best.iter().map(|error| 1.02 * error).collect();
        let by_chance: Vec<f64> = steady.iter().rev().copied().collect();
        let mut tests = Tests::default();
        for repeats in 1..=100 {
            tests.add(&points, &[1.0; 400]);
            if repeats % 99 == 1 {
                let errors = [&best, &steady, &by_chance].map(|errors| errors.repeat(repeats));
                assert_eq!(tests.ties(&errors.each_ref().map(Vec::as_slice)), [true, false, true]);
            }
        }
    }
}
