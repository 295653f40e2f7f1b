//! Conjugate gradients with a Jacobi preconditioner (Hestenes and Stiefel).
//!
//! The matrix must be symmetric and positive semi-definite. It may be singular if the system is
//! consistent: the start's component in the null space is then kept. Sums run over fixed blocks in a
//! fixed order, so the result does not depend on the number of threads.

use std::array::from_fn;

use nalgebra_sparse::CsrMatrix;
use rayon::prelude::*;

use crate::CancelToken;
use crate::base::ragged::written_zeros;

const ROWS_PER_BLOCK: usize = 8192;
/// One step may gain little by chance, so convergence is judged on this many.
const RECENT_STEPS: usize = 4;
/// The squared share of the right side below which a residual is rounding error.
const ROUNDING: f64 = 1e-26;

/// A symmetric matrix, as far as conjugate gradients need it.
pub(crate) trait Symmetric {
    fn diagonal(&self) -> Vec<f64>;

    /// A function that writes the matrix times its first argument to its second, for N vectors at once.
    fn multiplier<const N: usize>(&self) -> impl FnMut(&[[f64; N]], &mut [[f64; N]]);
}

impl Symmetric for CsrMatrix<f64> {
    fn diagonal(&self) -> Vec<f64> {
        (0..self.nrows()).map(|row| self.index_entry(row, row).into_value()).collect()
    }

    fn multiplier<const N: usize>(&self) -> impl FnMut(&[[f64; N]], &mut [[f64; N]]) {
        |vector, image| {
            for (row, image) in self.row_iter().zip(image) {
                let entries = || row.col_indices().iter().zip(row.values());
                *image = from_fn(|lane| entries().map(|(&column, value)| value * vector[column][lane]).sum());
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Convergence {
    pub iterations: usize,
    pub converged: bool,
}

/// When to stop iterating.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort<'a> {
    /// Converged means that the last few steps gave less than this share of the whole fall in energy.
    pub relative_tolerance: f64,
    pub most_iterations: usize,
    /// The caller must check it before using the result.
    pub cancel: &'a CancelToken,
}

impl Effort<'_> {
    fn is_spent(&self, iterations: usize) -> bool {
        iterations >= self.most_iterations || self.cancel.is_cancelled()
    }
}

/// Solves for N right sides at once, from zero. An unknown that `is_held` stays zero.
pub(crate) fn conjugate_gradients<const N: usize>(
    matrix: &impl Symmetric,
    mut residual: Vec<[f64; N]>,
    is_held: impl Fn(usize) -> bool,
    effort: Effort,
) -> Vec<[f64; N]> {
    let (scales, mut multiply) = (jacobi(matrix, is_held), matrix.multiplier());
    let [mut solution, mut direction, mut image] = [scales.len(); 3].map(written_zeros::<[f64; N]>);
    let mut falls: [Falls; N] = from_fn(|lane| Falls::new(residual.iter().map(|right| right[lane]), &scales));
    let (mut step, mut previous_norm) = ([0.0; N], [f64::INFINITY; N]);
    for iterations in 0.. {
        let norm: [f64; N] = sum_over_blocks(&mut solution, &mut residual, |row, unknown, residual| {
            from_fn(|lane| {
                unknown[lane] += step[lane] * direction[row][lane];
                residual[lane] -= step[lane] * image[row][lane];
                residual[lane] * residual[lane] * scales[row]
            })
        });
        let is_done: [bool; N] = from_fn(|lane| falls[lane].has_converged(norm[lane], effort));
        if is_done == [true; N] || effort.is_spent(iterations) {
            break;
        }

        let beta: [f64; N] =
            from_fn(|lane| if is_done[lane] { 0.0 } else { norm[lane] / previous_norm[lane] });
        direction.par_iter_mut().enumerate().with_min_len(ROWS_PER_BLOCK).for_each(|(row, direction)| {
            *direction = from_fn(|lane| residual[row][lane] * scales[row] + beta[lane] * direction[lane]);
        });
        multiply(&direction, &mut image);
        let curvature: [f64; N] = sum_over_blocks(&mut direction, &mut image, |_, direction, image| {
            from_fn(|lane| direction[lane] * image[lane])
        });
        step =
            from_fn(|lane| falls[lane].step(if is_done[lane] { 0.0 } else { norm[lane] }, curvature[lane]));
        previous_norm = norm;
    }
    solution
}

/// Improves `solution`, and keeps each unknown within its own lower and upper bound.
///
/// Each step is projected onto the bounds, and an unknown that presses on one rests there, as Polonsky and
/// Keer do for contact problems. While no bound is met, this is plain conjugate gradients. Otherwise no rate
/// is guaranteed, and β is that of Polak and Ribière, which starts afresh where conjugacy is lost.
pub(crate) fn conjugate_gradients_within(
    matrix: &impl Symmetric,
    right: &[f64],
    solution: &mut [f64],
    bounds: &[[f64; 2]],
    effort: Effort,
) -> Convergence {
    let (scales, mut multiply) = (jacobi(matrix, |_| false), matrix.multiplier());
    // Each unknown beside its direction: one product then gives the true residual too, whatever was projected.
    let start = |(unknown, &[lower, upper]): (&f64, &[f64; 2])| [unknown.clamp(lower, upper), 0.0];
    let mut pairs: Vec<[f64; 2]> = solution.iter().zip(bounds).map(start).collect();
    let (mut images, mut descent) = (written_zeros(pairs.len()), written_zeros::<f64>(pairs.len()));
    let mut falls = Falls::new(right.iter().copied(), &scales);
    let (mut step, mut previous_norm, mut iterations) = (0.0, f64::INFINITY, 0);
    multiply(&pairs, &mut images);
    let converged = loop {
        let [norm, overlap] =
            sum_over_blocks(&mut pairs, &mut descent, |row, [unknown, direction], descent| {
                let ([lower, upper], residual) =
                    (bounds[row], right[row] - images[row][0] - step * images[row][1]);
                *unknown = (*unknown + step * *direction).max(lower).min(upper);
                let (is_lowest, is_highest) = (*unknown <= lower, *unknown >= upper);
                let rests = (is_lowest && residual < 0.0) || (is_highest && residual > 0.0);
                let before = std::mem::replace(descent, if rests { 0.0 } else { residual * scales[row] });
                *direction = if is_lowest || is_highest { 0.0 } else { *direction };
                [residual * *descent, residual * before]
            });
        let converged = falls.has_converged(norm, effort);
        if converged || effort.is_spent(iterations) {
            break converged;
        }

        let beta = ((norm - overlap) / previous_norm).max(0.0);
        let rows = pairs.par_iter_mut().zip(&descent).with_min_len(ROWS_PER_BLOCK);
        rows.for_each(|([_, direction], descent)| *direction = descent + beta * *direction);
        multiply(&pairs, &mut images);
        let [slope, curvature] = sum_over_blocks(&mut pairs, &mut images, |row, [_, direction], image| {
            [*direction * (right[row] - image[0]), *direction * image[1]]
        });
        (step, previous_norm, iterations) = (falls.step(slope, curvature), norm, iterations + 1);
    };
    solution.iter_mut().zip(pairs).for_each(|(unknown, [found, _])| *unknown = found);
    Convergence { iterations, converged }
}

/// The inverse of the diagonal, and zero for an unknown that is to keep its value.
fn jacobi(matrix: &impl Symmetric, is_held: impl Fn(usize) -> bool) -> Vec<f64> {
    let inverse = |(row, entry): (usize, f64)| {
        if entry.is_normal() && entry > 0.0 && !is_held(row) { entry.recip() } else { 0.0 }
    };
    matrix.diagonal().into_iter().enumerate().map(inverse).collect()
}

/// How much the steps have lowered the energy.
struct Falls {
    recent: [f64; RECENT_STEPS],
    whole: f64,
    /// Below this squared residual, steps would follow rounding error into the null space.
    rounding: f64,
}

impl Falls {
    fn new(right: impl Iterator<Item = f64>, scales: &[f64]) -> Self {
        let norm: f64 = right.zip(scales).map(|(right, scale)| right * right * scale).sum();
        Self { recent: [f64::INFINITY; RECENT_STEPS], whole: 0.0, rounding: ROUNDING * norm }
    }

    /// The step to the least energy along a direction.
    fn step(&mut self, slope: f64, curvature: f64) -> f64 {
        let step = if curvature > 0.0 { slope / curvature } else { 0.0 };
        self.recent.rotate_left(1);
        self.recent[RECENT_STEPS - 1] = step * slope;
        self.whole += step * slope;
        step
    }

    fn has_converged(&self, norm: f64, effort: Effort) -> bool {
        norm <= self.rounding || self.recent.iter().sum::<f64>() <= effort.relative_tolerance * self.whole
    }
}

/// Visits each row with its entries of two vectors, and adds up what comes back.
fn sum_over_blocks<A: Send, B: Send, const N: usize>(
    first: &mut [A],
    second: &mut [B],
    visit: impl Fn(usize, &mut A, &mut B) -> [f64; N] + Sync,
) -> [f64; N] {
    let blocks = first.par_chunks_mut(ROWS_PER_BLOCK).zip(second.par_chunks_mut(ROWS_PER_BLOCK)).enumerate();
    let sums = blocks.map(|(block, (first, second))| {
        let rows = (block * ROWS_PER_BLOCK..).zip(first.iter_mut().zip(second));
        total(rows.map(|(row, (first, second))| visit(row, first, second)))
    });
    total(sums.collect::<Vec<_>>().into_iter())
}

#[inline]
fn total<const N: usize>(terms: impl Iterator<Item = [f64; N]>) -> [f64; N] {
    terms.fold([0.0; N], |sum, term| from_fn(|lane| sum[lane] + term[lane]))
}

#[cfg(test)]
mod tests {
    use nalgebra_sparse::CooMatrix;

    use super::*;

    fn to_the_end(cancel: &CancelToken) -> Effort<'_> {
        Effort { relative_tolerance: 1e-24, most_iterations: 2000, cancel }
    }

    /// A free chain of springs: any shift of a solution is one too.
    fn springs(size: usize) -> CsrMatrix<f64> {
        let mut springs = CooMatrix::new(size, size);
        for link in 0..size - 1 {
            for (row, column, value) in [(0, 0, 1.0), (1, 1, 1.0), (0, 1, -1.0), (1, 0, -1.0)] {
                springs.push(link + row, link + column, value);
            }
        }
        CsrMatrix::from(&springs)
    }

    #[test]
    fn singular_consistent_systems_are_solved_side_by_side() {
        let mut pulled_apart = vec![[0.0; 2]; 50];
        (pulled_apart[0], pulled_apart[49]) = ([-2.0, 0.0], [2.0, 0.0]);

        let solution =
            conjugate_gradients(&springs(50), pulled_apart, |_| false, to_the_end(&CancelToken::default()));

        assert!(solution.windows(2).all(|pair| (pair[1][0] - pair[0][0] - 2.0).abs() < 1e-9));
        assert!(solution.iter().all(|unknowns| unknowns[1] == 0.0));
    }

    #[test]
    fn a_string_is_drawn_taut_over_an_obstacle() {
        let mut bounds = vec![[f64::NEG_INFINITY, f64::INFINITY]; 41];
        (bounds[0], bounds[10][0], bounds[40]) = ([0.0; 2], 3.0, [0.0; 2]);
        let mut heights = vec![9.0; 41];

        let outcome = conjugate_gradients_within(
            &springs(41),
            &[0.0; 41],
            &mut heights,
            &bounds,
            to_the_end(&CancelToken::default()),
        );

        let taut = |node: f64| (0.3 * node).min(0.1 * (40.0 - node));
        assert!((0..).zip(&heights).all(|(node, height)| (height - taut(f64::from(node))).abs() < 1e-9));
        assert!(outcome.converged);
    }
}
