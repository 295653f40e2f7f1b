//! Turns the estimates of a stage into values with exact signs.

use glam::DVec3;

use super::field::{Estimate, Field};
use super::{Cpu, Stages};
use crate::Result;

/// A value is kept if its bound is below this share of it. A crossing between two such values is off by
/// a sixteenth of a cell at the very worst, and real errors are far below their bounds.
const TRUSTED_ERROR: f64 = 0.125;

impl Estimate {
    fn is_trusted(self) -> bool {
        self.value.is_finite() && self.bound <= TRUSTED_ERROR * self.value.abs()
    }
}

pub(crate) struct Sampled {
    pub values: Vec<f64>,
    /// How many were in doubt, and done again in f64.
    pub redone: usize,
}

/// Gives values of one field that have the signs of the exact ones, and nearly their size.
pub(crate) type Sampler<'a> = Box<dyn Fn(&[DVec3]) -> Result<Sampled> + 'a>;

impl Field {
    /// The values in f64, on the CPU.
    pub fn exact(&self, positions: &[DVec3]) -> Vec<f64> {
        Cpu.sample_field(self, positions)
    }

    pub fn sampler<'a>(&'a self, stages: &'a dyn Stages) -> Result<Sampler<'a>> {
        let estimate = stages.load_field(self)?;
        Ok(Box::new(move |positions| Ok(self.settled(positions, estimate(positions)?))))
    }

    fn settled(&self, positions: &[DVec3], estimates: Vec<Estimate>) -> Sampled {
        let doubtful: Vec<usize> =
            (0..positions.len()).filter(|&index| !estimates[index].is_trusted()).collect();
        let redone = self.exact(&doubtful.iter().map(|&index| positions[index]).collect::<Vec<_>>());
        let mut values: Vec<f64> = estimates.into_iter().map(|estimate| estimate.value).collect();
        doubtful.iter().zip(redone).for_each(|(&index, value)| values[index] = value);
        Sampled { values, redone: doubtful.len() }
    }
}
