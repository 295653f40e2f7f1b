//! Chooses τ and λ on the held-out samples, by one step a level.
//!
//! One further solve with the level's matrix gives the slope of every held-out residual in ln τ and ln λ.
//! So any number of smoothings can be tried for the price of a sum each.

use glam::DVec2;
use rayon::prelude::*;

use crate::heights::options::constants::CAUTION;
use crate::heights::validation::holdout::{Importance, Trial};

/// The strides of the search. A filter 1 / (1 + λk⁴) is nearly linear in ln λ over their sum.
const STRIDES: [f64; 3] = [0.6, 0.3, 0.3];
const COMPASS: [[f64; 2]; 8] =
    [[1., 0.], [-1., 0.], [0., 1.], [0., -1.], [1., 1.], [-1., -1.], [1., -1.], [-1., 1.]];

/// A held-out sample's residual, as a linear function of ln τ and ln λ.
#[derive(Clone, Copy)]
pub(super) struct Miss {
    pub importance: Importance,
    pub residual: f64,
    pub slope: DVec2,
}

/// The residuals after a change of the logarithms.
pub(super) fn after(misses: &[Miss], step: DVec2) -> impl Iterator<Item = (Importance, f64)> + Clone {
    misses.iter().map(move |miss| (miss.importance, miss.residual + miss.slope.dot(step)))
}

/// The change of the logarithms that minimises ln(error) + κ·|offset + change|², where `offset` is how far
/// they are from the usual. While the mesh is too coarse for the smoothing to matter, κ keeps it from drifting.
pub(super) fn step(misses: &[Miss], offset: DVec2) -> DVec2 {
    let cost = |step: DVec2| {
        (
            Trial::of(after(misses, step), misses.len()).error().ln()
                + CAUTION * (offset + step).length_squared(),
            step,
        )
    };
    let mut best = cost(DVec2::ZERO);
    for stride in STRIDES {
        let around: Vec<_> =
            COMPASS.par_iter().map(|&way| cost(best.1 + stride * DVec2::from(way))).collect();
        best = around.into_iter().fold(best, |best, next| if next.0 < best.0 { next } else { best });
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_goes_to_the_least_error_and_without_evidence_back_to_the_usual() {
        let importance = Importance { weight: 1.0, is_in_gap: false };
        let vanishing_at = |least: DVec2| {
            DVec2::AXES.map(|slope| Miss { importance, residual: 1e-9 - slope.dot(least), slope })
        };
        assert!(
            step(&vanishing_at(DVec2::new(0.9, -0.3)), DVec2::ZERO).abs_diff_eq(DVec2::new(0.9, -0.3), 1e-9)
        );

        let indifferent = [Miss { importance, residual: 1.0, slope: DVec2::ZERO }];
        assert!(step(&indifferent, DVec2::new(0.6, -5.0)).abs_diff_eq(DVec2::new(-0.6, 1.2), 1e-9));
    }
}
