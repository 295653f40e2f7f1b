//! Residuals and MBA on a uniform mesh. Its B-splines are products, and so are all the sums of MBA.

use glam::{DMat4, DVec2, DVec4};
use rayon::prelude::*;

use super::lanes::horner;
use super::residuals::of_runs;
use super::{for_each_lanes, vectorised};
use crate::compute::uniform::squares;
use crate::compute::{MbaTotals, Tally, Tolerance, UniformCells};
use crate::geo::{Rect, Run, Samples};

const SAMPLES_PER_JOB: u32 = 1 << 15;
/// A job sums a block of 2⁴ by 2⁴ cells at a time, in a table that stays in the cache.
const BLOCK_DEPTH: u32 = 4;
const BLOCK_FUNCTIONS: usize = (1 << BLOCK_DEPTH) + 3;

fn jobs(runs: &[Run]) -> impl IndexedParallelIterator<Item = Run> {
    let parts = |&Run { start, end }| {
        (start..end)
            .step_by(SAMPLES_PER_JOB as usize)
            .map(move |start| Run { start, end: end.min(start + SAMPLES_PER_JOB) })
    };
    runs.iter().flat_map(parts).collect::<Vec<_>>().into_par_iter()
}

fn spans(rect: &Rect, depth: u32) -> [usize; 2] {
    rect.min.map(|edge| (edge >> depth) as usize)
}

pub(super) fn residuals(samples: &Samples, cells: UniformCells, tolerance: Tolerance) -> Tally {
    let job = |job: Run| {
        vectorised(
            #[inline(always)]
            || match cells.surface.axes[0].degree {
                1 => tally_of_job::<2>(samples, cells, tolerance, job),
                2 => tally_of_job::<3>(samples, cells, tolerance, job),
                _ => tally_of_job::<4>(samples, cells, tolerance, job),
            },
        )
    };
    jobs(cells.runs).map(job).collect::<Vec<_>>().into_iter().fold(Tally::default(), Tally::joined)
}

#[inline(always)]
fn tally_of_job<const ORDER: usize>(
    samples: &Samples,
    cells: UniformCells,
    tolerance: Tolerance,
    job: Run,
) -> Tally {
    let mut tally = Tally::default();
    for (rect, run) in squares(samples, job, cells.depth) {
        let patch = cells.surface.patch(spans(&rect, cells.depth));
        tally.add(of_runs::<ORDER, false>(samples, &[run], &rect, &patch, tolerance));
    }
    tally
}

pub(super) fn mba(samples: &Samples, cells: UniformCells) -> MbaTotals {
    let job = |job: Run| {
        vectorised(
            #[inline(always)]
            || match cells.surface.axes[0].degree {
                1 => sums_of_job::<2>(samples, cells, job),
                2 => sums_of_job::<3>(samples, cells, job),
                _ => sums_of_job::<4>(samples, cells, job),
            },
        )
    };
    let mut totals = MbaTotals::new(cells.surface.coefficients.len());
    jobs(cells.runs)
        .map(job)
        .collect::<Vec<_>>()
        .into_iter()
        .flatten()
        .for_each(|(function, sums)| totals.add(function, sums));
    totals
}

/// `ORDER` is the degree + 1.
#[inline(always)]
fn sums_of_job<const ORDER: usize>(samples: &Samples, cells: UniformCells, job: Run) -> Vec<(usize, DVec2)> {
    let (mut listed, width) = (Vec::new(), cells.surface.axes[0].dimension());
    for (block, run) in squares(samples, job, (cells.depth + BLOCK_DEPTH).min(31)) {
        let (mut table, first) =
            ([[DVec2::ZERO; BLOCK_FUNCTIONS]; BLOCK_FUNCTIONS], spans(&block, cells.depth));
        for (rect, run) in squares(samples, run, cells.depth) {
            let [column, row] = spans(&rect, cells.depth);
            for (table, sums) in
                table[row - first[1]..].iter_mut().zip(&sums_of_cell::<ORDER>(samples, cells, &rect, run))
            {
                for (entry, [numerator, denominator]) in
                    table[column - first[0]..][..ORDER].iter_mut().zip(sums)
                {
                    *entry += DVec2::new(numerator.element_sum(), denominator.element_sum());
                }
            }
        }
        for (row, entries) in (first[1]..).zip(&table) {
            listed.extend(
                (row * width + first[0]..).zip(entries.iter().copied()).filter(|(_, sums)| sums.y > 0.0),
            );
        }
    }
    listed
}

/// The numerator and the denominator of each B-spline over the cell, by row and column.
#[inline(always)]
fn sums_of_cell<const ORDER: usize>(
    samples: &Samples,
    cells: UniformCells,
    rect: &Rect,
    run: Run,
) -> [[[DVec4; 2]; ORDER]; ORDER] {
    let ([x, y], [column, row]) = (&cells.surface.axes, spans(rect, cells.depth));
    let mut coefficients = [[0.0; ORDER]; ORDER];
    for (row, coefficients) in (row..).zip(&mut coefficients) {
        coefficients.copy_from_slice(&cells.surface.coefficients[row * x.dimension() + column..][..ORDER]);
    }
    let mut sums = [[[DVec4::ZERO; 2]; ORDER]; ORDER];
    for_each_lanes(
        samples,
        &[run],
        rect,
        #[inline(always)]
        |lanes| {
            let (in_x, in_y) =
                (values::<ORDER>(x.span(column), lanes.u), values::<ORDER>(y.span(row), lanes.v));
            let (mut residual, mut squares) = (lanes.height, [DVec4::ZERO; 2]);
            for j in 0..ORDER {
                let mut along_x = in_x[0] * coefficients[j][0];
                for i in 1..ORDER {
                    along_x += in_x[i] * coefficients[j][i];
                }
                residual -= along_x * in_y[j];
                squares = [squares[0] + in_x[j] * in_x[j], squares[1] + in_y[j] * in_y[j]];
            }
            let share = residual / (squares[0] * squares[1]);
            for (sums, in_y) in sums.iter_mut().zip(in_y) {
                let weighted_square = lanes.weight * in_y * in_y;
                let weighted_cube = weighted_square * in_y * share;
                for ([numerator, denominator], in_x) in sums.iter_mut().zip(in_x) {
                    *numerator += in_x * in_x * in_x * weighted_cube;
                    *denominator += in_x * in_x * weighted_square;
                }
            }
        },
    );
    sums
}

/// The B-splines of a span, at four places.
#[inline(always)]
fn values<const ORDER: usize>(span: &DMat4, at: DVec4) -> [DVec4; ORDER] {
    let mut values = [DVec4::ZERO; ORDER];
    for (spline, value) in values.iter_mut().enumerate() {
        *value = horner::<ORDER>(span.col(spline), at);
    }
    values
}
