//! A seeded problem on which to time the kernel that evaluates a dynamic surface.

use super::{Model, Options, Readings, fit};
use crate::base::random::Random;
use crate::{Backend, Result};

const STATIONS: usize = 60;
const EPOCHS: u32 = 48;
const QUERIES: usize = 500_000;

/// A wave that passes over the unit square, and queries all over it and its period.
pub(crate) struct Workload {
    pub stage: &'static str,
    model: Model,
    queries: Vec<[f64; 3]>,
}

impl Workload {
    pub fn new() -> Result<Self> {
        let mut random = Random::new(0);
        let stations: Vec<[f64; 2]> = (0..STATIONS).map(|_| [random.uniform(), random.uniform()]).collect();
        let epoch =
            |time: f64| stations.iter().map(move |&[x, y]| [x, y, time, y + (4.0 * x - time / 4.0).sin()]);
        let readings = Readings::new((0..EPOCHS).map(f64::from).flat_map(epoch).collect(), None)?;
        let options = Options { padding: Some(0.5), ..Options::default() };
        let query = |_| [random.uniform(), random.uniform(), random.between(0.0, f64::from(EPOCHS - 1))];
        let queries = (0..QUERIES).map(query).collect();
        Ok(Self { stage: "dynamic surface", model: fit(&readings, &options, |_| ())?.model, queries })
    }

    /// The values, none of which is NaN. The wave's amplitude is 1.
    pub fn run(&self, backend: &Backend) -> Result<Vec<f64>> {
        self.model.evaluate(&self.queries, backend)
    }
}
