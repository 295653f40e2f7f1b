//! Conjugate gradients with a Jacobi preconditioner (Hestenes and Stiefel).
//!
//! The matrix must be symmetric and positive semi-definite. It may be singular if the system is
//! consistent: the start's component in the null space is then kept. Sums run over fixed blocks in a
//! fixed order, so the result does not depend on the number of threads.

use glam::DVec4;
use nalgebra_sparse::CsrMatrix;
use rayon::prelude::*;

use crate::ragged::written_zeros;

const ROWS_PER_BLOCK: usize = 2048;
const RECENT_STEPS: usize = 4;
const ROUNDING: f64 = 1e-26;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Convergence {
    pub iterations: usize,
    pub converged: bool,
}

/// When to stop iterating.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// Converged means that the last few steps gave less than this share of the whole fall in energy.
    pub settled: f64,
    pub most_iterations: usize,
}

/// Improves `solution`.
pub(crate) fn conjugate_gradients(
    matrix: &CsrMatrix<f64>,
    right: &[f64],
    solution: &mut [f64],
    effort: Effort,
) -> Convergence {
    let preconditioner: Vec<f64> =
        (0..solution.len()).into_par_iter().map(|row| inverse_diagonal(matrix, row)).collect();
    iterate(matrix, right, solution, &preconditioner, effort)
}

/// Improves `solution` and keeps it within `bounds`. Unknowns that press on a bound are pinned there
/// while the rest are solved for, in a few rounds. The result is within the bounds, and near the best that is.
pub(crate) fn conjugate_gradients_within(
    matrix: &CsrMatrix<f64>,
    right: &[f64],
    solution: &mut [f64],
    [lower, upper]: [f64; 2],
    effort: Effort,
) -> Convergence {
    const ROUNDS: usize = 8;
    let clamp = |solution: &mut [f64]| {
        let beyond = solution.iter_mut().filter(|unknown| !(lower..=upper).contains(unknown));
        beyond.map(|unknown| *unknown = unknown.clamp(lower, upper)).count()
    };
    let mut total = Convergence { iterations: 0, converged: true };
    clamp(solution);
    for _ in 0..ROUNDS {
        let unless_pinned = |row: usize| {
            let push = right[row] - row_times(matrix, row, solution);
            let pinned = (solution[row] <= lower && push < 0.0) || (solution[row] >= upper && push > 0.0);
            if pinned { 0.0 } else { inverse_diagonal(matrix, row) }
        };
        let preconditioner: Vec<f64> = (0..solution.len()).into_par_iter().map(unless_pinned).collect();
        let round = iterate(matrix, right, solution, &preconditioner, effort);
        total = Convergence { iterations: total.iterations + round.iterations, ..round };
        if clamp(solution) == 0 {
            break;
        }
    }
    total
}

/// An unknown whose `preconditioner` is zero keeps its value.
fn iterate(
    matrix: &CsrMatrix<f64>,
    right: &[f64],
    solution: &mut [f64],
    preconditioner: &[f64],
    effort: Effort,
) -> Convergence {
    let size = solution.len();
    let mut residual: Vec<f64> =
        (0..size).into_par_iter().map(|row| right[row] - row_times(matrix, row, solution)).collect();
    let [mut direction, mut image] = [size; 2].map(written_zeros::<f64>);
    // Past this, steps would follow rounding error into the null space.
    let rounding =
        ROUNDING * right.iter().zip(preconditioner).map(|(right, scale)| right * right * scale).sum::<f64>();
    let (mut step, mut previous_norm) = (0.0, f64::INFINITY);
    let mut falls: Vec<f64> = Vec::new();
    loop {
        let blocks = solution.par_chunks_mut(ROWS_PER_BLOCK).zip(residual.par_chunks_mut(ROWS_PER_BLOCK));
        let norm = sum_in_order(blocks.enumerate().map(|(block, (solution, residual))| {
            let rows = (block * ROWS_PER_BLOCK..).zip(solution.iter_mut().zip(residual));
            let squares = rows.map(|(row, (unknown, residual))| {
                *unknown += step * direction[row];
                *residual -= step * image[row];
                *residual * *residual * preconditioner[row]
            });
            squares.sum()
        }));
        let settled = |recent: &[f64; RECENT_STEPS]| {
            recent.iter().sum::<f64>() <= effort.settled * falls.iter().sum::<f64>()
        };
        let converged = norm <= rounding || falls.last_chunk().is_some_and(settled);
        if converged || falls.len() == effort.most_iterations {
            return Convergence { iterations: falls.len(), converged };
        }

        let inertia = norm / previous_norm;
        let steps =
            direction.par_iter_mut().zip(&residual).zip(preconditioner).with_min_len(8 * ROWS_PER_BLOCK);
        steps.for_each(|((direction, residual), scale)| *direction = residual * scale + inertia * *direction);
        let curvature =
            sum_in_order(image.par_chunks_mut(ROWS_PER_BLOCK).enumerate().map(|(block, image)| {
                let products = (block * ROWS_PER_BLOCK..).zip(image).map(|(row, image)| {
                    *image = row_times(matrix, row, &direction);
                    *image * direction[row]
                });
                products.sum()
            }));
        if curvature <= 0.0 {
            return Convergence { iterations: falls.len(), converged: true };
        }
        (step, previous_norm) = (norm / curvature, norm);
        falls.push(step * norm);
    }
}

fn inverse_diagonal(matrix: &CsrMatrix<f64>, row: usize) -> f64 {
    let diagonal = matrix.index_entry(row, row).into_value();
    if diagonal.is_normal() && diagonal > 0.0 { diagonal.recip() } else { 0.0 }
}

#[inline]
fn row_times(matrix: &CsrMatrix<f64>, row: usize, vector: &[f64]) -> f64 {
    let (starts, columns, values) = matrix.csr_data();
    let entries = starts[row]..starts[row + 1];
    let ((columns, last_columns), (values, last_values)) =
        (columns[entries.clone()].as_chunks::<4>(), values[entries].as_chunks::<4>());
    // Four sums at once, since one would wait for each addition in turn.
    let mut sums = DVec4::ZERO;
    for (columns, values) in columns.iter().zip(values) {
        sums += DVec4::from(*values)
            * DVec4::new(vector[columns[0]], vector[columns[1]], vector[columns[2]], vector[columns[3]]);
    }
    last_columns
        .iter()
        .zip(last_values)
        .fold(sums.element_sum(), |sum, (&column, value)| sum + value * vector[column])
}

fn sum_in_order(blocks: impl IndexedParallelIterator<Item = f64>) -> f64 {
    blocks.collect::<Vec<f64>>().iter().sum()
}

#[cfg(test)]
mod tests {
    use nalgebra_sparse::CooMatrix;

    use super::*;

    #[test]
    fn a_singular_consistent_system_is_solved() {
        // A free chain of springs: any shift of a solution is one too.
        let size = 50;
        let mut springs = CooMatrix::new(size, size);
        for link in 0..size - 1 {
            for (row, column, value) in [(0, 0, 1.0), (1, 1, 1.0), (0, 1, -1.0), (1, 0, -1.0)] {
                springs.push(link + row, link + column, value);
            }
        }
        let mut pulled_apart = vec![0.0; size];
        (pulled_apart[0], pulled_apart[size - 1]) = (-2.0, 2.0);
        let mut solution = vec![7.0; size];

        let outcome = conjugate_gradients(
            &CsrMatrix::from(&springs),
            &pulled_apart,
            &mut solution,
            Effort { settled: 0.0, most_iterations: 100 },
        );

        assert!(outcome.converged);
        assert!(solution.windows(2).all(|pair| (pair[1] - pair[0] - 2.0).abs() < 1e-9));
        assert!((solution.iter().sum::<f64>() / size as f64 - 7.0).abs() < 1e-9);
    }
}
