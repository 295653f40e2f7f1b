//! MBA accumulation: sums for each pair of a cell and a B-spline, then gathered for each B-spline.

use glam::{DVec2, DVec4};
use rayon::prelude::*;

use super::lanes::horner;
use super::{for_each_lanes, vectorised};
use crate::compute::{Cells, MbaTotals};
use crate::geo::Samples;
use crate::maths::spline::{Basis, Piece};

pub(super) fn totals(samples: &Samples, cells: Cells, basis: &dyn Basis) -> MbaTotals {
    let count = cells.rects.len();
    let cells_per_job = (count / 64).clamp(1, 1024);
    let job = |job: usize| {
        let (mut sums, mut pieces, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
        for cell in job * cells_per_job..count.min((job + 1) * cells_per_job) {
            if !cells.grouping.runs(cell).is_empty() {
                basis.pieces(cell, &mut pieces);
                vectorised(
                    #[inline(always)]
                    || accumulate(samples, cells, cell, &pieces, &mut scratch),
                );
                sums.extend(pieces.iter().zip(&scratch).map(|(piece, sums)| (piece.function, sums.total())));
            }
        }
        sums
    };
    let jobs: Vec<Vec<(u32, DVec2)>> = (0..count.div_ceil(cells_per_job)).into_par_iter().map(job).collect();
    let mut totals = MbaTotals::new(basis.dimension());
    jobs.into_iter().flatten().for_each(|(function, sums)| totals.add(function as usize, sums));
    totals
}

#[derive(Clone, Copy, Default)]
struct PieceSums {
    /// The piece at the current samples.
    value: DVec4,
    numerator: DVec4,
    denominator: DVec4,
}

impl PieceSums {
    fn total(&self) -> DVec2 {
        DVec2::new(self.numerator.element_sum(), self.denominator.element_sum())
    }
}

#[inline(always)]
fn accumulate(samples: &Samples, cells: Cells, cell: usize, pieces: &[Piece], sums: &mut Vec<PieceSums>) {
    sums.clear();
    sums.resize(pieces.len(), PieceSums::default());
    for_each_lanes(
        samples,
        cells.grouping.runs(cell),
        &cells.rects[cell],
        #[inline(always)]
        |lanes| {
            let mut squares = DVec4::ZERO;
            for (piece, sums) in pieces.iter().zip(sums.iter_mut()) {
                sums.value = horner::<4>(piece.in_u, lanes.u) * horner::<4>(piece.in_v, lanes.v);
                squares += sums.value * sums.value;
            }
            let share = lanes.residuals::<4>(&cells.patches[cell]) / squares;
            for sums in sums.iter_mut() {
                let weighted_square = lanes.weight * sums.value * sums.value;
                sums.numerator += weighted_square * sums.value * share;
                sums.denominator += weighted_square;
            }
        },
    );
}
