//! How much a tile counts at each place: 1 at its own soundings, and 0 from two cells beyond them.
//!
//! It is a uniform biquadratic B-spline whose coefficients are 0 or 1, and so has a continuous slope.

use std::collections::BTreeSet;

use glam::{DVec2, IVec2};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Weight {
    /// The south-west corner of the cell 0, 0.
    pub origin: DVec2,
    pub cell: DVec2,
    /// The cells with a coefficient of 1, as a row, a first column and a last. They are sorted, and do not touch.
    pub runs: Vec<[i32; 3]>,
}

impl Weight {
    /// How many cells it reaches beyond those where it is 1.
    pub const REACH: f64 = 2.0;

    /// The weight that is 1 on these cells.
    pub fn on(origin: DVec2, cell: DVec2, cells: impl IntoIterator<Item = IVec2>) -> Self {
        let around = |at: IVec2| (0..9).map(move |step| [at.y + step / 3 - 1, at.x + step % 3 - 1]);
        let mut runs: Vec<[i32; 3]> = Vec::new();
        for [row, column] in cells.into_iter().flat_map(around).collect::<BTreeSet<_>>() {
            match runs.last_mut() {
                Some([own_row, _, last]) if *own_row == row && *last + 1 == column => *last = column,
                _ => runs.push([row, column, column]),
            }
        }
        Self { origin, cell, runs }
    }

    /// The runs of a row that reach this column or lie beyond it.
    #[inline]
    fn runs_from(&self, row: i32, column: i32) -> impl Iterator<Item = [i32; 2]> {
        let start = self.runs.partition_point(|&[own_row, _, last]| (own_row, last) < (row, column));
        self.runs[start..].iter().take_while(move |run| run[0] == row).map(|run| [run[1], run[2]])
    }

    #[inline]
    fn in_cells(&self, position: DVec2) -> DVec2 {
        ((position - self.origin) / self.cell).clamp(DVec2::splat(-1e9), DVec2::splat(1e9))
    }

    #[inline]
    pub fn at(&self, position: DVec2) -> f64 {
        let at = self.in_cells(position);
        let (first, t) = (at.floor().as_ivec2() - 1, at - at.floor());
        let basis = [(1.0 - t) * (1.0 - t) / 2.0, 0.5 + t - t * t, t * t / 2.0];
        // Of the coefficients that are 0, and of those that are 1. So both ends of the range are exact.
        let mut sums = [0.0; 2];
        for (row, up) in (first.y..).zip(basis) {
            let mut is_one = [false; 3];
            for [from, to] in self.runs_from(row, first.x).take_while(|run| run[0] <= first.x + 2) {
                (0..3).for_each(|step| is_one[step as usize] |= (from..=to).contains(&(first.x + step)));
            }
            (0..3).for_each(|step| sums[usize::from(is_one[step])] += basis[step].x * up.y);
        }
        sums[1] / (sums[0] + sums[1])
    }

    /// The first and the last cell whose B-splines reach into a window.
    fn cells_over(&self, [min, max]: [DVec2; 2]) -> [IVec2; 2] {
        [self.in_cells(min).floor().as_ivec2() - 1, self.in_cells(max).floor().as_ivec2() + 1]
    }

    /// Whether it is above 0 anywhere in a window.
    pub fn meets(&self, window: [DVec2; 2]) -> bool {
        let [first, last] = self.cells_over(window);
        let from_row = &self.runs[self.runs.partition_point(|run| run[0] < first.y)..];
        from_row.iter().take_while(|run| run[0] <= last.y).any(|run| run[1] <= last.x && run[2] >= first.x)
    }

    /// A value that it does not fall below in a window. It changes by at most 1 over a cell along each axis.
    pub fn least_in(&self, window @ [min, max]: [DVec2; 2]) -> f64 {
        let [first, last] = self.cells_over(window);
        let is_full = |row| self.runs_from(row, last.x).next().is_some_and(|[from, _]| from <= first.x);
        match (first.y..=last.y).all(is_full) {
            true => 1.0,
            false => (self.at(min.midpoint(max)) - ((max - min) / self.cell).element_sum() / 2.0).max(0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    #[test]
    fn it_is_one_on_its_cells_and_falls_smoothly_to_zero_within_its_reach() {
        let mut random = Random::new(1);
        let cells: Vec<IVec2> =
            (0..25).map(|_| IVec2::new(random.below(20) as i32, random.below(20) as i32)).collect();
        let weight = Weight::on(DVec2::new(5.0, -3.0), DVec2::new(2.0, 0.5), cells.iter().copied());
        for _ in 0..20_000 {
            let at = DVec2::new(random.between(-4.0, 24.0), random.between(-4.0, 24.0));
            let apart = |cell: &IVec2| (at - cell.as_dvec2() - 0.5).abs().max_element() - 0.5;
            let (distance, position) =
                (cells.iter().map(apart).fold(9.0, f64::min), weight.origin + at * weight.cell);
            let value = weight.at(position);
            assert!(distance > 0.0 || value == 1.0);
            assert_eq!(distance < Weight::REACH, value > 0.0);
            let step = 1e-3 * weight.cell;
            assert!((weight.at(position + step) + weight.at(position - step) - 2.0 * value).abs() < 1e-5);

            let window =
                [position - random.uniform() * weight.cell, position + random.uniform() * weight.cell];
            assert!(weight.least_in(window) <= value && (value == 0.0 || weight.meets(window)));
        }
    }
}
