//! Evaluating a trivariate spline.

use glam::DVec4;
use rayon::prelude::*;

use super::{Cpu, vectorised};
use crate::Result;
use crate::compute::volume::{Volume, VolumeQueries, VolumeStage};

const QUERIES_PER_JOB: usize = 4096;

impl VolumeStage for Cpu {
    fn evaluate_volume(&self, volume: &Volume, queries: VolumeQueries) -> Result<Vec<f64>> {
        let mut values = vec![f64::NAN; queries.count];
        let jobs = values
            .par_chunks_mut(QUERIES_PER_JOB)
            .zip((0..queries.count).into_par_iter().step_by(QUERIES_PER_JOB));
        jobs.for_each(|(values, first)| {
            vectorised(
                #[inline(always)]
                || fill(volume, queries, first, values),
            );
        });
        Ok(values)
    }
}

#[inline(always)]
fn fill(volume: &Volume, queries: VolumeQueries, first: usize, values: &mut [f64]) {
    let [across, up, _] = volume.size();
    // A grid stays at one time and often in one cell, whose control points are then blended once.
    let (mut blended_for, mut blended) = ((0, 0, f64::NAN), [DVec4::ZERO; 4]);
    for (index, value) in (first..).zip(values) {
        let at = (queries.parameters)(index);
        if at.is_nan() {
            continue;
        }
        let ((column, in_u), (row, in_v)) = (volume.axes[0].values(at.x), volume.axes[1].values(at.y));
        if let Some(span) = volume.monotone_at(at.z) {
            let mut layers = [0.0; 4];
            for (value, layer) in layers.iter_mut().zip(span.layers.clone()) {
                let points = |step: usize| {
                    DVec4::from_slice(&volume.coefficients[(layer * up + row + step) * across + column..])
                };
                *value = (points(0) * in_v.x + points(1) * in_v.y + points(2) * in_v.z + points(3) * in_v.w)
                    .dot(in_u);
            }
            *value = span.value(layers);
            continue;
        }
        if blended_for != (column, row, at.z) {
            (blended_for, blended) = ((column, row, at.z), [DVec4::ZERO; 4]);
            let (layers, shares) = Volume::layers_at(volume.time.as_ref(), at.z);
            for (layer, share) in layers.zip(shares.to_array()) {
                for (row, sum) in (row..).zip(&mut blended) {
                    *sum += DVec4::from_slice(&volume.coefficients[(layer * up + row) * across + column..])
                        * share;
                }
            }
        }
        *value =
            (blended[0] * in_v.x + blended[1] * in_v.y + blended[2] * in_v.z + blended[3] * in_v.w).dot(in_u);
    }
}
