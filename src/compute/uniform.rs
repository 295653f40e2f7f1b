//! Samples under a uniform mesh. Each of its cells is one run of the Z-order, so it needs no tables.

use super::CellResiduals;
use crate::geo::{Rect, Run, Samples};
use crate::maths::spline::TensorSurface;

/// A tensor-product surface whose cells are 2^`depth` lattice steps a side, and samples to hold it against.
#[derive(Clone, Copy)]
pub(crate) struct UniformCells<'a> {
    pub surface: &'a TensorSurface,
    pub depth: u32,
    /// Each in Z-order.
    pub runs: &'a [Run],
}

/// The aligned squares of 2^`depth` steps that the run has samples in, each with those samples.
#[inline(always)]
pub(super) fn squares(samples: &Samples, mut run: Run, depth: u32) -> impl Iterator<Item = (Rect, Run)> {
    std::iter::from_fn(move || {
        let rest = samples.run(run);
        let min = rest.first()?.at.map(|steps| steps >> depth << depth);
        let is_inside = |at: [u32; 2]| ((at[0] ^ min[0]) | (at[1] ^ min[1])) >> depth == 0;
        // Doubling steps find the end of a short run at once, and that of a long one soon.
        let mut reach = 1;
        while rest.get(reach).is_some_and(|sample| is_inside(sample.at)) {
            reach *= 2;
        }
        let known = reach / 2 + 1;
        let count = known + rest[known..reach.min(rest.len())].partition_point(|sample| is_inside(sample.at));
        let start = run.start;
        run.start += count as u32;
        Some((Rect { min, max: min.map(|edge| edge + (1 << depth)) }, Run { start, end: run.start }))
    })
}

/// What is kept of the residuals of a mesh that has about as many cells as samples.
#[derive(Default)]
pub(crate) struct Tally {
    pub all: CellResiduals,
    /// How many cells have samples.
    pub occupied: usize,
    /// The sum of each cell's [`shape`](CellResiduals::shape).
    pub shape: f64,
}

impl Tally {
    #[inline(always)]
    pub fn add(&mut self, cell: CellResiduals) {
        self.all += cell;
        self.occupied += 1;
        self.shape += cell.shape();
    }

    pub fn joined(mut self, other: Self) -> Self {
        self.all += other.all;
        Self { occupied: self.occupied + other.occupied, shape: self.shape + other.shape, ..self }
    }
}
