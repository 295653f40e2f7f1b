//! Dense symmetric equations in half the memory of their matrix, by a block LDLᵀ without pivoting between the blocks. The
//! bits do not depend on the number of threads.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use rayon::prelude::*;

use super::dense::Lu;

/// The columns of a block. Products of this width run at full speed.
const WIDTH: usize = 128;

/// A positive definite matrix, as panels of columns from their diagonal block down.
pub(crate) struct LowerHalf(Vec<Mat<f64>>);

pub(crate) struct Ldl {
    /// Below their diagonal blocks they hold L.
    panels: Vec<Mat<f64>>,
    diagonal: Vec<Lu>,
}

impl LowerHalf {
    pub fn bytes(size: usize) -> u64 {
        (size * (size + WIDTH) / 2 * size_of::<f64>()) as u64
    }

    pub fn zeros(size: usize) -> Self {
        Self(
            (0..size).step_by(WIDTH).map(|first| Mat::zeros(size - first, WIDTH.min(size - first))).collect(),
        )
    }

    /// The caller adds to both halves, and what lies above the diagonal blocks is dropped.
    #[inline]
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        if let Some(row) = row.checked_sub(column / WIDTH * WIDTH) {
            self.0[column / WIDTH][(row, column % WIDTH)] += value;
        }
    }

    pub fn diagonal(&self) -> impl Iterator<Item = f64> {
        self.0.iter().flat_map(|panel| (0..panel.ncols()).map(move |place| panel[(place, place)]))
    }

    pub fn factorised(self) -> Ldl {
        let (Self(mut panels), mut diagonal) = (self, Vec::new());
        let mut rest = &mut panels[..];
        while let Some(panel) = rest.split_off_first_mut() {
            let (block, below) = panel.as_ref().split_at_row(panel.ncols());
            let block = Lu::new(block.to_owned());
            if !rest.is_empty() {
                let mut factors = below.transpose().to_owned();
                block.solve(factors.as_mut());
                rest.par_iter_mut().enumerate().for_each(|(number, later)| {
                    let (first, (rows, columns)) = (number * WIDTH, later.shape());
                    let (left, right) = (below.subrows(first, rows), factors.subcols(first, columns));
                    matmul(later.as_mut(), Accum::Add, left, right, -1.0, Par::Seq);
                });
                panel.subrows_mut(WIDTH, factors.ncols()).copy_from(factors.transpose());
            }
            diagonal.push(block);
        }
        Ldl { panels, diagonal }
    }
}

impl Ldl {
    /// Replaces each column by its solution.
    pub fn solve(&self, columns: &mut Mat<f64>) {
        self.forward(0, columns);
        for (number, (panel, block)) in self.panels.iter().zip(&self.diagonal).enumerate().rev() {
            let (mut own, later) =
                columns.subrows_mut(number * WIDTH, panel.nrows()).split_at_row_mut(panel.ncols());
            block.solve(own.as_mut());
            let below = panel.subrows(panel.ncols(), later.nrows());
            matmul(own, Accum::Add, below.transpose(), later.as_ref(), -1.0, Par::Seq);
        }
    }

    /// The diagonal of the inverse. Its entry i is xᵀ D⁻¹ x, with x = L⁻¹ eᵢ.
    pub fn inverse_diagonal(&self) -> Vec<f64> {
        let of_panel = |(first, panel): (usize, &Mat<f64>)| {
            let (mut columns, mut sums) =
                (Mat::identity(panel.nrows(), panel.ncols()), vec![0.0; panel.ncols()]);
            self.forward(first, &mut columns);
            for (number, block) in self.diagonal[first..].iter().enumerate() {
                let own = columns.subrows(number * WIDTH, block.size());
                let mut solved = own.to_owned();
                block.solve(solved.as_mut());
                for (column, sum) in sums.iter_mut().enumerate() {
                    *sum += own
                        .col(column)
                        .iter()
                        .zip(solved.col_as_slice(column))
                        .map(|(a, b)| a * b)
                        .sum::<f64>();
                }
            }
            sums
        };
        self.panels.iter().enumerate().flat_map(of_panel).collect()
    }

    /// Applies L⁻¹ to columns whose rows begin with those of the panel `first`.
    fn forward(&self, first: usize, columns: &mut Mat<f64>) {
        for (number, panel) in self.panels[first..].iter().enumerate() {
            let (own, later) =
                columns.subrows_mut(number * WIDTH, panel.nrows()).split_at_row_mut(panel.ncols());
            let below = panel.subrows(panel.ncols(), later.nrows());
            matmul(later, Accum::Add, below, own.as_ref(), -1.0, Par::Seq);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::maths::solve::solve_dense;

    #[test]
    fn several_blocks_give_what_one_dense_solve_gives() {
        let size = 2 * WIDTH + 7;
        // The constant is as heavy as the term that fixes the mean of a levelling network.
        let entry = |row: usize, column: usize| 1e6 + (-(row.abs_diff(column) as f64) / 40.0).exp();
        let mut half = LowerHalf::zeros(size);
        (0..size * size).for_each(|at| half.add(at / size, at % size, entry(at / size, at % size)));
        let (factors, inverse) =
            (half.factorised(), solve_dense(Mat::from_fn(size, size, entry), Mat::identity(size, size)));
        let mut column = Mat::from_fn(size, 1, |row, _| f64::from(row == WIDTH));
        factors.solve(&mut column);
        for (row, diagonal) in factors.inverse_diagonal().into_iter().enumerate() {
            assert!(
                (diagonal - inverse[(row, row)]).abs() < 1e-4
                    && (column[(row, 0)] - inverse[(row, WIDTH)]).abs() < 1e-4
            );
        }
    }
}
