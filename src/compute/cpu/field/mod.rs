//! Sampling an implicit field in f64.

mod blend;
mod sums;

use glam::DVec3;
use rayon::prelude::*;

use super::{Cpu, vectorised};
use crate::Result;
use crate::compute::field::{Estimate, Estimator, Field, FieldStage};

const POSITIONS_PER_JOB: usize = 128;

impl FieldStage for Cpu {
    fn load_field<'a>(&'a self, field: &'a Field) -> Result<Estimator<'a>> {
        let exact = |value| Estimate { value, bound: 0.0 };
        Ok(Box::new(move |positions| {
            Ok(self.sample_field(field, positions).into_iter().map(exact).collect())
        }))
    }
}

impl Cpu {
    pub(in crate::compute) fn sample_field(&self, field: &Field, positions: &[DVec3]) -> Vec<f64> {
        let mut values = vec![0.0; positions.len()];
        let jobs = values.par_chunks_mut(POSITIONS_PER_JOB).zip(positions.par_chunks(POSITIONS_PER_JOB));
        jobs.for_each(|(values, positions)| {
            vectorised(
                #[inline(always)]
                || sample_into(values, field, positions),
            );
        });
        values
    }
}

#[inline(always)]
fn sample_into(values: &mut [f64], field: &Field, positions: &[DVec3]) {
    for (values, positions) in values.chunks_mut(4).zip(positions.chunks(4)) {
        let lanes = [0, 1, 2, 3].map(|lane| positions[lane % positions.len()]);
        let sampled = match field {
            Field::Cubic(field) => sums::cubic_sum(field, lanes),
            Field::Moving(field) => sums::moving_fit(field, lanes),
            Field::Blend(field) => lanes.map(|at| blend::blend(field, at)),
        };
        values.copy_from_slice(&sampled[..values.len()]);
    }
}
