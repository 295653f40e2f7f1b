//! The least polynomial interpolant (de Boor and Ron, 1992).
//!
//! Its space is spanned by the lowest-degree terms of the combinations of the functions exp(xⱼ·x).
//! Gauss elimination finds them, if it treats all monomials of one degree as a single column. The space
//! has the lowest degree that can interpolate, and follows the points when they are moved or turned.
//! The degree grows with their number, and so does the tendency to extra sheets.

use faer::Mat;
use glam::{DVec3, DVec4};

use super::conditions::{linear_function, right_hand_sides};
use crate::compute::field::Tangent;
use crate::maths::solve::{dot, solve_dense};

/// A row that elimination has shrunk to this share of its parts is rounding error.
const VANISHED: f64 = 1e-11;
const HIGHEST_DEGREE: usize = 63;

/// Monomials, each times a linear function of the position.
pub(in crate::implicit) struct Polynomial {
    terms: Vec<([usize; 3], DVec4)>,
    degree: usize,
}

impl Polynomial {
    pub fn value(&self, at: DVec3) -> f64 {
        let mut powers = [DVec3::ONE; HIGHEST_DEGREE + 1];
        (0..self.degree).for_each(|power| powers[power + 1] = powers[power] * at);
        let term =
            |&([i, j, k], factor): &([usize; 3], DVec4)| factor * (powers[i].x * powers[j].y * powers[k].z);
        self.terms.iter().map(term).sum::<DVec4>().dot(at.extend(1.0))
    }

    pub fn terms(&self) -> usize {
        self.terms.len()
    }
}

/// The monomials of one degree, each over the root of its factorial, which makes them orthonormal.
struct Block {
    monomials: Vec<([usize; 3], f64)>,
    /// Their values at each condition.
    values: Vec<Vec<f64>>,
}

impl Block {
    fn new(conditions: &[Tangent], dimension: usize, degree: usize) -> Self {
        let factorial = |power: usize| (1..=power).map(|factor| factor as f64).product::<f64>();
        let monomials: Vec<([usize; 3], f64)> = (0..=if dimension == 2 { 0 } else { degree })
            .flat_map(|k| (0..=degree - k).map(move |j| [degree - k - j, j, k]))
            .map(|powers| (powers, powers.map(factorial).iter().product::<f64>().sqrt().recip()))
            .collect();
        let at = |given: &Tangent| {
            let value = |&(powers, scale): &([usize; 3], f64)| {
                (0..3).map(|axis| given.at[axis].powi(powers[axis] as i32)).product::<f64>() * scale
            };
            monomials.iter().map(value).collect()
        };
        Self { values: conditions.iter().map(at).collect(), monomials }
    }

    /// Takes from `combinations` those that have a term of this degree, and returns those terms. The
    /// others are left without one.
    fn eliminate(&self, combinations: &mut Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        let lengths: Vec<f64> = self.values.iter().map(|values| dot(values, values).sqrt()).collect();
        let mut terms: Vec<Vec<f64>> = combinations.iter().map(|weights| self.term_of(weights)).collect();
        let mut found = Vec::new();
        while found.len() < self.monomials.len() {
            let parts =
                |row: usize| combinations[row].iter().zip(&lengths).map(|(a, b)| a.abs() * b).sum::<f64>();
            let shares = (0..terms.len()).map(|row| (row, dot(&terms[row], &terms[row]).sqrt() / parts(row)));
            let pivot = shares.filter(|&(_, share)| share > VANISHED).max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((row, _)) = pivot else { break };
            let (term, weights) = (terms.swap_remove(row), combinations.swap_remove(row));
            for (other_term, other_weights) in terms.iter_mut().zip(combinations.iter_mut()) {
                let factor = dot(other_term, &term) / dot(&term, &term);
                add_multiple(other_term, -factor, &term);
                add_multiple(other_weights, -factor, &weights);
            }
            found.push(term);
        }
        found
    }

    fn term_of(&self, weights: &[f64]) -> Vec<f64> {
        let mut term = vec![0.0; self.monomials.len()];
        weights
            .iter()
            .zip(&self.values)
            .for_each(|(&weight, values)| add_multiple(&mut term, weight, values));
        term
    }
}

/// `None` if rounding, or a degree beyond the highest, leaves the space too small.
pub(super) fn interpolate(conditions: &[Tangent], dimension: usize) -> Option<Polynomial> {
    let count = conditions.len();
    let unit_row = |row: usize| (0..count).map(|column| f64::from(row == column)).collect();
    let mut combinations: Vec<Vec<f64>> = (0..count).map(unit_row).collect();
    let (mut blocks, mut basis) = (Vec::new(), Vec::new());
    while !combinations.is_empty() {
        let degree = Some(blocks.len()).filter(|&degree| degree <= HIGHEST_DEGREE)?;
        blocks.push(Block::new(conditions, dimension, degree));
        basis.extend(blocks[degree].eliminate(&mut combinations).into_iter().map(|term| (degree, term)));
    }

    let entry = |row: usize, column: usize| dot(&blocks[basis[column].0].values[row], &basis[column].1);
    let solution = solve_dense(Mat::from_fn(count, count, entry), right_hand_sides(conditions, count));
    let mut terms = Vec::new();
    for (degree, block) in blocks.iter().enumerate() {
        let members = || basis.iter().enumerate().filter(|(_, member)| member.0 == degree);
        terms.extend(block.monomials.iter().enumerate().map(|(monomial, &(powers, scale))| {
            let shares = members().map(|(row, (_, term))| linear_function(&solution, row) * term[monomial]);
            (powers, shares.sum::<DVec4>() * scale)
        }));
    }
    Some(Polynomial { terms, degree: blocks.len() - 1 })
}

fn add_multiple(sum: &mut [f64], factor: f64, part: &[f64]) {
    sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += factor * part);
}
