//! What the points of one face add to the normal equations.

use glam::DVec3;

use super::energy::{CELLS, Form, POINTS};
use crate::compute::nets::{DEGREE, ORDER, Site, bernstein};

const BINOMIALS: [f64; ORDER] = [1.0, 5.0, 10.0, 10.0, 5.0, 1.0];
/// A product of two quintic Bernstein polynomials is a multiple of one of these many tᵏ(1 − t)¹⁰⁻ᵏ.
const PRODUCTS: usize = 2 * DEGREE + 1;

/// So 121 sums stand for the 666 distinct entries of the face's matrix.
pub(super) struct Moments {
    products: [[f64; PRODUCTS]; PRODUCTS],
    loads: [[f64; 3 * ORDER]; ORDER],
    /// How many points each cell has.
    pub counts: [u32; CELLS * CELLS],
}

impl Moments {
    #[inline(always)]
    pub fn of(members: &[u32], targets: Targets, sites: &[Site]) -> Self {
        let mut sums = Self {
            products: [[0.0; PRODUCTS]; PRODUCTS],
            loads: [[0.0; 3 * ORDER]; ORDER],
            counts: [0; CELLS * CELLS],
        };
        for member in members.iter().map(|&member| member as usize) {
            sums.add(sites[member], targets.points[member], targets.weights.map_or(1.0, |all| all[member]));
        }
        sums
    }

    #[inline(always)]
    fn add(&mut self, Site { u, v, .. }: Site, point: DVec3, weight: f64) {
        let ([in_u, _], [in_v, _]) = (bernstein(u), bernstein(v));
        add_outer(&mut self.products, weight, products(in_u), products(in_v));
        let mut row = [0.0; 3 * ORDER];
        for (coordinates, share) in row.as_chunks_mut().0.iter_mut().zip(in_v) {
            *coordinates = (point * share).to_array();
        }
        add_outer(&mut self.loads, weight, in_u, row);
        let cell = |t: f64| ((t * CELLS as f64) as usize).min(CELLS - 1);
        self.counts[cell(u) * CELLS + cell(v)] += 1;
    }

    pub fn matrix(&self) -> Form {
        // Each sum is of the product of one particular pair, whose binomials it holds already.
        let ratio = |a: usize, b: usize| {
            BINOMIALS[a] * BINOMIALS[b] / (BINOMIALS[(a + b) / 2] * BINOMIALS[(a + b).div_ceil(2)])
        };
        let ratios: [[f64; ORDER]; ORDER] = std::array::from_fn(|a| std::array::from_fn(|b| ratio(a, b)));
        Form::from_fn(|[p, q], [r, s]| ratios[p][r] * ratios[q][s] * self.products[p + r][q + s])
    }

    pub fn right_side(&self) -> [DVec3; POINTS] {
        std::array::from_fn(|point| DVec3::from_slice(&self.loads.as_flattened()[3 * point..]))
    }
}

#[inline(always)]
fn products(values: [f64; ORDER]) -> [f64; PRODUCTS] {
    std::array::from_fn(|sum| values[sum / 2] * values[sum.div_ceil(2)])
}

#[inline(always)]
fn add_outer<const R: usize, const C: usize>(
    sums: &mut [[f64; C]; R],
    weight: f64,
    rows: [f64; R],
    row: [f64; C],
) {
    for (sums, factor) in sums.iter_mut().zip(rows) {
        for lane in 0..C {
            sums[lane] += weight * factor * row[lane];
        }
    }
}

/// The points to come close to.
#[derive(Clone, Copy)]
pub(in crate::multipatch) struct Targets<'a> {
    pub points: &'a [DVec3],
    /// Their mean is 1.
    pub weights: Option<&'a [f64]>,
}
