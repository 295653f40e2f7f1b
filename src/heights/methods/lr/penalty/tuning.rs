//! Chooses τ and λ for each stratum on its own held-out samples, by one step a level.
//!
//! One further solve with the level's matrix gives the slope of every held-out residual in ln τ and ln λ. A residual
//! hardly feels the smoothing elsewhere, so the same slopes serve all strata, and any step is tried for the price of a sum.

use glam::DVec2;
use rayon::prelude::*;

use crate::assess::Score;
use crate::heights::options::constants::{CAUTION, ENOUGH_DISCS, STRATA};
use crate::heights::validation::holdout::{Importance, Trial};

/// The strides of the search. A filter 1 / (1 + λk⁴) is nearly linear in ln λ over their sum.
const STRIDES: [f64; 3] = [0.6, 0.3, 0.3];
const COMPASS: [[f64; 2]; 8] =
    [[1., 0.], [-1., 0.], [0., 1.], [0., -1.], [1., 1.], [-1., -1.], [1., -1.], [-1., 1.]];
/// More would cost time, and change no step.
const MOST_MISSES: usize = 6000;
/// The misses are cut into so many stretches, which go to two halves in turn. A disc mostly stays in one.
const STRETCHES: usize = 16;

/// A held-out sample's residual, as a linear function of ln τ and ln λ.
#[derive(Clone, Copy)]
pub(crate) struct Miss {
    pub importance: Importance,
    pub stratum: u8,
    pub residual: f64,
    pub slope: DVec2,
}

pub(crate) struct Tuned {
    /// For each stratum, the change of the logarithms.
    pub steps: [DVec2; STRATA],
    /// Each residual after the step that the other half of the misses calls for, so that none is scored on its own choice.
    pub residuals: Vec<f64>,
    /// Those of each stratum, and NaN if it has none.
    pub errors: [f64; STRATA],
}

/// `offsets` tell how far the logarithms are from the usual, and `tests` how many of the misses are independent.
pub(crate) fn tune(misses: &[Miss], offsets: [DVec2; STRATA], tests: usize) -> Tuned {
    let half_of = |index: usize| STRETCHES * index / misses.len() % 2;
    let mut halves: [[Vec<Miss>; 2]; STRATA] = Default::default();
    for (index, miss) in misses.iter().enumerate().filter(|(_, miss)| miss.importance.vote > 0.0) {
        halves[usize::from(miss.stratum)][half_of(index)].push(*miss);
    }
    let of_stratum = |([first, second], &offset): (&[Vec<Miss>; 2], &DVec2)| {
        let both = [&first[..], second].concat();
        [second, first, &both].map(|own| {
            // Chance grows as the tests get fewer.
            let fewness = (ENOUGH_DISCS * misses.len()) as f64 / (tests * own.len()) as f64;
            let some = Vec::from_iter(own.iter().copied().step_by(own.len() / MOST_MISSES + 1));
            if some.is_empty() {
                DVec2::ZERO
            } else {
                step(&some, offset, CAUTION * fewness.max(1.0).powf(0.25))
            }
        })
    };
    let steps: Vec<[DVec2; 3]> = halves.par_iter().zip(&offsets).map(of_stratum).collect();
    let (mut scores, mut residuals) = ([Score::default(); STRATA], Vec::new());
    for (index, miss) in misses.iter().enumerate() {
        let stratum = usize::from(miss.stratum);
        residuals.push(miss.residual + miss.slope.dot(steps[stratum][half_of(index)]));
        scores[stratum].add(miss.importance.vote, residuals[index]);
    }
    let errors = scores.map(|score| score.error());
    Tuned { steps: std::array::from_fn(|stratum| steps[stratum][2]), residuals, errors }
}

/// The change of the logarithms that minimises ln(error) + κ·|offset + change|². While the mesh is too coarse for the
/// smoothing to matter, κ keeps it from drifting.
fn step(misses: &[Miss], offset: DVec2, caution: f64) -> DVec2 {
    let cost = |step: DVec2| {
        let after = |&Miss { importance, residual, slope, .. }: &Miss| {
            (Importance { weight: importance.vote, ..importance }, residual + slope.dot(step))
        };
        let error = Trial::of(misses.iter().map(after), misses.len()).error();
        (error.ln() + caution * (offset + step).length_squared(), step)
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

    const IMPORTANCE: Importance = Importance { weight: 1.0, vote: 1.0, is_in_gap: false };

    /// Misses that vanish at a step.
    fn vanishing_at(least: DVec2, stratum: u8) -> [Miss; 2] {
        DVec2::AXES.map(|slope| Miss {
            importance: IMPORTANCE,
            stratum,
            residual: 1e-9 - slope.dot(least),
            slope,
        })
    }

    #[test]
    fn each_stratum_goes_to_its_least_error_and_without_evidence_back_to_the_usual() {
        let wanted = [DVec2::new(0.9, -0.3), DVec2::new(-0.6, 0.6), DVec2::new(-0.6, 1.2)];
        let indifferent = [Miss { importance: IMPORTANCE, stratum: 2, residual: 1.0, slope: DVec2::ZERO }; 2];
        let misses =
            [vanishing_at(wanted[0], 0), vanishing_at(wanted[1], 1), indifferent].concat().repeat(32);
        let mut offsets = [DVec2::ZERO; STRATA];
        offsets[2] = DVec2::new(0.6, -5.0);
        let Tuned { steps, errors, .. } = tune(&misses, offsets, 1000);
        assert!(steps.iter().zip(wanted).all(|(step, wanted)| step.abs_diff_eq(wanted, 1e-9)), "{steps:?}");
        assert!(errors[0] < 1e-8 && errors[2] == 1.0 && errors[3].is_nan());
    }

    #[test]
    fn a_miss_is_scored_on_the_step_of_the_other_half() {
        let pair = [vanishing_at(DVec2::splat(0.6), 0), vanishing_at(DVec2::splat(-0.6), 0)].concat();
        let Tuned { residuals, .. } = tune(&pair.repeat(STRETCHES / 2), [DVec2::ZERO; STRATA], 1000);
        assert!(residuals.iter().all(|residual| (residual.abs() - 1.2).abs() < 1e-6), "{residuals:?}");
    }
}
