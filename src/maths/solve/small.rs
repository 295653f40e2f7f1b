//! Cholesky factors of a matrix with a few rows, without allocating.

pub(crate) struct SmallCholesky<const N: usize>([[f64; N]; N]);

impl<const N: usize> SmallCholesky<N> {
    /// Only the lower triangle is read. Unless the matrix is positive definite, solutions are not finite.
    pub fn new(mut lower: [[f64; N]; N]) -> Self {
        for i in 0..N {
            for j in 0..=i {
                let rest = lower[i][j] - (0..j).map(|k| lower[i][k] * lower[j][k]).sum::<f64>();
                lower[i][j] = if i == j { rest.sqrt() } else { rest / lower[j][j] };
            }
        }
        Self(lower)
    }

    /// L⁻¹b. The product of two such vectors is aᵀA⁻¹b.
    pub fn whiten(&self, mut right: [f64; N]) -> [f64; N] {
        for i in 0..N {
            right[i] = (right[i] - (0..i).map(|k| self.0[i][k] * right[k]).sum::<f64>()) / self.0[i][i];
        }
        right
    }

    pub fn solve(&self, right: [f64; N]) -> [f64; N] {
        let mut solution = self.whiten(right);
        for i in (0..N).rev() {
            solution[i] =
                (solution[i] - (i + 1..N).map(|k| self.0[k][i] * solution[k]).sum::<f64>()) / self.0[i][i];
        }
        solution
    }
}

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[test]
fn a_solution_gives_the_right_side_back() {
    let (matrix, right) = ([[4.0, 1.0, -1.0], [1.0, 3.0, 0.5], [-1.0, 0.5, 2.0]], [1.0, -2.0, 3.0]);
    let solution = SmallCholesky::new(matrix).solve(right);
    assert!(matrix.iter().zip(right).all(|(row, side)| (dot(row, &solution) - side).abs() < 1e-14));
}
