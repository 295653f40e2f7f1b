//! The error on held-out points, each of which stands for its own share of the ground.

use super::accuracy::Accuracy;
use crate::compute::Tolerance;

/// Sums over residuals r with weights w.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Score {
    count: usize,
    worst: f64,
    /// Σ w
    weight: f64,
    /// Σ w·|r|
    absolute: f64,
    /// Σ w·r²
    squares: f64,
}

impl Score {
    /// Of pairs of a weight and a residual.
    pub fn of(residuals: impl IntoIterator<Item = (f32, f64)>) -> Self {
        let mut score = Self::default();
        residuals.into_iter().for_each(|(weight, residual)| score.add(weight, residual));
        score
    }

    #[inline]
    pub fn add(&mut self, weight: f32, residual: f64) {
        let (weight, size) = (f64::from(weight), residual.abs());
        *self = self.joined(Self {
            count: 1,
            worst: size,
            weight,
            absolute: weight * size,
            squares: weight * size * size,
        });
    }

    #[inline]
    pub fn joined(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            worst: self.worst.max(other.worst),
            weight: self.weight + other.weight,
            absolute: self.absolute + other.absolute,
            squares: self.squares + other.squares,
        }
    }

    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// For residuals that were measured in multiples of `unit`.
    pub fn accuracy(&self, unit: f64) -> Accuracy {
        Accuracy {
            points: self.count,
            rmse: (self.squares / self.weight).sqrt() * unit,
            mae: self.absolute / self.weight * unit,
            max_error: self.worst * unit,
            outside_tolerance: None,
        }
    }

    pub fn error(&self) -> f64 {
        self.accuracy(1.0).error()
    }
}

impl Accuracy {
    /// Of pairs of a weight and a residual, whose points have these heights. Each point outside counts once.
    pub(crate) fn weighted(
        misses: &[(f32, f64)],
        heights: impl Iterator<Item = f64>,
        tolerance: Option<Tolerance>,
    ) -> Self {
        let residuals = misses.iter().map(|&(_, residual)| residual);
        let outside_tolerance = Self::at_heights(residuals.zip(heights), tolerance).outside_tolerance;
        Self { outside_tolerance, ..Score::of(misses.iter().copied()).accuracy(1.0) }
    }
}
