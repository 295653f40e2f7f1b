//! One cell's share of the normal equations, worked out for four B-splines at a time.

use glam::DVec4;

use super::roughness::Penalty;
use crate::maths::spline::Piece;

/// For each power of v and of u, a value for each of four B-splines.
type Quartet = [[DVec4; 4]; 4];

#[derive(Default)]
pub(super) struct CellSystem {
    /// The B-splines as sums of monomials.
    monomials: Vec<Quartet>,
    /// Those, multiplied by the cell's cost between monomials.
    images: Vec<Quartet>,
    /// A whole number of quartets for each row, filled up to the diagonal.
    entries: Vec<[f64; 4]>,
    right: Vec<DVec4>,
}

impl CellSystem {
    #[inline(always)]
    pub fn fill(&mut self, degree: usize, moments: &[f64], penalty: &Penalty, pieces: &[Piece]) {
        let quartets = pieces.len().div_ceil(4);
        if self.images.len() < quartets {
            self.monomials.resize(quartets, Quartet::default());
            self.images.resize(quartets, Quartet::default());
            self.right.resize(quartets, DVec4::ZERO);
            self.entries.resize(4 * quartets * quartets, [0.0; 4]);
        }
        match degree {
            1 => self.fill_for::<2>(moments, penalty, pieces),
            2 => self.fill_for::<3>(moments, penalty, pieces),
            _ => self.fill_for::<4>(moments, penalty, pieces),
        }
    }

    /// A B-spline's entries up to the diagonal, and its right side.
    #[inline(always)]
    pub fn row(&self, row: usize) -> (&[f64], f64) {
        (
            &self.entries[row * self.images.len()..].as_flattened()[..=row],
            self.right[row / 4].to_array()[row % 4],
        )
    }

    #[inline(always)]
    fn fill_for<const ORDER: usize>(&mut self, moments: &[f64], penalty: &Penalty, pieces: &[Piece]) {
        let form = monomial_form::<ORDER>(moments, penalty);
        let pull = monomial_pull::<ORDER>(&moments[(2 * ORDER - 1).pow(2)..], penalty);
        for (quartet, four) in pieces.chunks(4).enumerate() {
            let last = four.len() - 1;
            let [a, b, c, d] = [&four[0], &four[last.min(1)], &four[last.min(2)], &four[last]];
            let monomials = &mut self.monomials[quartet];
            for (j, by_u) in monomials[..ORDER].iter_mut().enumerate() {
                let in_v = DVec4::new(a.in_v[j], b.in_v[j], c.in_v[j], d.in_v[j]);
                for (i, monomial) in by_u[..ORDER].iter_mut().enumerate() {
                    *monomial = DVec4::new(a.in_u[i], b.in_u[i], c.in_u[i], d.in_u[i]) * in_v;
                }
            }
            self.right[quartet] = combined(monomials, &pull);
            for (images, by_u) in self.images[quartet].iter_mut().zip(&form) {
                for (image, factors) in images.iter_mut().zip(by_u) {
                    *image = combined(monomials, factors);
                }
            }
        }
        for (row, piece) in pieces.iter().enumerate() {
            let mut factors = [DVec4::ZERO; ORDER];
            for (j, factor) in factors.iter_mut().enumerate() {
                *factor = piece.in_u * piece.in_v[j];
            }
            let entries = &mut self.entries[row * self.images.len()..][..=row / 4];
            for (entry, images) in entries.iter_mut().zip(&self.images) {
                *entry = combined(images, &factors).into();
            }
        }
    }
}

/// The sum of each monomial's quartet times its factor.
#[inline(always)]
fn combined<const ORDER: usize>(quartet: &Quartet, factors: &[DVec4; ORDER]) -> DVec4 {
    let mut total = DVec4::ZERO;
    for (by_u, factors) in quartet.iter().zip(factors) {
        let mut sum = by_u[0] * factors.x;
        for i in 1..ORDER {
            sum += by_u[i] * factors[i];
        }
        total += sum;
    }
    total
}

/// The cell's cost between monomials: lane k of entry `[j][i][l]` pairs uⁱvʲ with uᵏvˡ. Lanes beyond
/// the degree are never read.
#[inline(always)]
fn monomial_form<const ORDER: usize>(moments: &[f64], penalty: &Penalty) -> [[[DVec4; ORDER]; ORDER]; ORDER] {
    let mut form = [[[DVec4::ZERO; ORDER]; ORDER]; ORDER];
    for (j, by_u) in form.iter_mut().enumerate() {
        for (i, by_v) in by_u.iter_mut().enumerate() {
            for (l, entry) in by_v.iter_mut().enumerate() {
                *entry = DVec4::from_slice(&moments[(j + l) * (2 * ORDER - 1) + i..]);
            }
        }
    }
    penalty.for_each_term(
        ORDER - 1,
        #[inline(always)]
        |scale, in_u, in_v, parity| {
            for (j, by_u) in form.iter_mut().enumerate() {
                // Odd powers integrate to zero.
                for l in ((j + parity) % 2..ORDER).step_by(2) {
                    let factor = scale * in_v.col(j)[l];
                    for (i, by_v) in by_u.iter_mut().enumerate() {
                        by_v[l] += in_u.col(i) * factor;
                    }
                }
            }
        },
    );
    form
}

/// The right side for each monomial: lane i of entry j is that of uⁱvʲ.
#[inline(always)]
fn monomial_pull<const ORDER: usize>(height_moments: &[f64], penalty: &Penalty) -> [DVec4; ORDER] {
    let mut pull = [DVec4::ZERO; ORDER];
    for (j, by_u) in pull.iter_mut().enumerate() {
        for i in 0..ORDER {
            by_u[i] = height_moments[j * ORDER + i] + penalty.pull_on(i, j);
        }
    }
    pull
}
