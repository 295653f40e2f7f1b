//! Extra weight for points out of tolerance that finer cells do not bring in.
//!
//! Least squares leaves a near miss where it is, however fine the mesh, and the smoothing holds the surface
//! off a point in a small cell. Weighting such a point up, as Lawson's algorithm does, draws the
//! surface the small way that is needed, and costs no coefficient.

use std::collections::BTreeMap;

use crate::compute::{CellResiduals, Cells, Tolerance};
use crate::geo::Rect;
use crate::heights::methods::least_squares::{Moments, Sums};

/// In a crowded cell, a point that is further out than this many tolerances is a spike or a feature.
const NEAR_MISS: f64 = 1.5;
/// The share of the tolerance that a weight aims for.
const AIM: f64 = 0.9;
/// Keeps the equations solvable where points on one spot contradict each other.
const HEAVIEST: f64 = 1e6;

/// For some samples by their index, the extra weight as a multiple of their own.
#[derive(Clone, Default)]
pub(super) struct LawsonWeights(BTreeMap<u32, f64>);

impl LawsonWeights {
    /// Returns whether any weight grew. `is_held_off` tells of a cell whether the smoothing is what limits it.
    pub fn raise(
        &mut self,
        moments: &Moments,
        Cells { rects, patches, .. }: Cells,
        residuals: &[CellResiduals],
        tolerance: Tolerance,
        is_held_off: impl Fn(usize) -> bool,
    ) -> bool {
        let mut any = false;
        for (cell, sums) in residuals.iter().enumerate().filter(|(_, sums)| sums.outside > 0) {
            for index in moments.grouping.runs(cell).iter().flat_map(|run| run.start..run.end) {
                let sample = moments.samples.all()[index as usize];
                let residual = f64::from(sample.height) - patches[cell].value(rects[cell].local(sample.at));
                let miss = residual.abs() / tolerance.at(sample.height.into());
                if miss > 1.0 && (miss < NEAR_MISS || is_held_off(cell)) {
                    // The point must outweigh its share of the cell's other points, and its own weight so far.
                    let extra = self.0.entry(index).or_default();
                    let rivals = *extra + f64::from(sums.count) / f64::from(sums.outside);
                    *extra = (*extra + 2.0 * rivals * (miss / AIM - 1.0).min(10.0)).min(HEAVIEST);
                    any = true;
                }
            }
        }
        any
    }

    #[inline(always)]
    pub fn add_to(&self, sums: &mut Sums, moments: &Moments, cell: usize, rect: &Rect) {
        for run in moments.grouping.runs(cell).iter().filter(|_| !self.0.is_empty()) {
            self.0
                .range(run.start..run.end)
                .for_each(|(&index, &extra)| moments.add(sums, rect, index, extra));
        }
    }
}
