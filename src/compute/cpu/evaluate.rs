//! Batch evaluation.

use glam::DVec2;
use rayon::prelude::*;

use super::vectorised;
use crate::compute::Queries;
use crate::maths::spline::{Patchwork, TensorSurface};

const QUERIES_PER_JOB: usize = 4096;

pub(super) fn evaluate(surface: &Patchwork, queries: Queries) -> Vec<f64> {
    let mut values = vec![0.0; queries.count];
    values.par_chunks_mut(QUERIES_PER_JOB).enumerate().for_each(|(job, values)| {
        vectorised(
            #[inline(always)]
            || evaluate_from(surface, queries, job * QUERIES_PER_JOB, values),
        );
    });
    values
}

/// Reads the coefficients directly, which spares a fine mesh a polynomial for each of its cells.
pub(super) fn evaluate_tensor(surface: &TensorSurface, queries: Queries) -> Vec<f64> {
    let value = |position: DVec2| if position.is_nan() { f64::NAN } else { surface.value(position) };
    (0..queries.count)
        .into_par_iter()
        .with_min_len(QUERIES_PER_JOB)
        .map(queries.position)
        .map(value)
        .collect()
}

#[inline(always)]
fn evaluate_from(surface: &Patchwork, queries: Queries, first: usize, values: &mut [f64]) {
    // Grids and swaths often stay in one cell, which saves the search.
    let (mut cell, mut min, mut max) = (0, DVec2::NAN, DVec2::NAN);
    for (index, value) in (first..).zip(values) {
        let position = (queries.position)(index);
        if position.is_nan() {
            *value = f64::NAN;
            continue;
        }
        if !(position.cmpge(min) & position.cmplt(max)).all() {
            cell = surface.locate(position);
            [min, max] = surface.corners(cell);
        }
        *value = surface.patches[cell].value(2.0 * (position - min) / (max - min) - 1.0);
    }
}
