//! For a fit that is judged as a whole, which level is kept and whether to try another: a pure function of the levels so far.

use crate::StopReason;
use crate::geo::Frame;
use crate::heights::options::constants::{ENOUGH_DISCS, FEW, LARGE, PRICE, WORTH_TRYING};
use crate::heights::options::{Goal, Recipe};

/// A level has too few coefficients if the shape in its residuals, for each coefficient, is this many times
/// the squared held-out error. That is twice what Mallows' Cp charges for a coefficient.
const PLAIN_SHAPE: f64 = 4.0;
/// An error below this share of the range of the heights is as good as none.
const NEGLIGIBLE: f64 = 1e-5 * Frame::HEIGHT_RANGE;
/// How many levels in vain the last points out of tolerance may take. Each halves their cells along one axis.
const ENDGAME_PATIENCE: usize = 8;

/// What the stopping rule knows of a level. Heights are in steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Standing {
    pub coefficients: usize,
    /// On held-out samples, or else estimated for new ones.
    pub error: f64,
    /// How many independent tests the error rests on, if it is measured on held-out samples.
    pub tests: Option<usize>,
    /// The squared residuals that are shape within the smoothing's reach.
    pub shape: f64,
    /// How many samples are out of tolerance.
    pub outside: usize,
}

impl Standing {
    /// The share of the error that a doubling must remove. Chance grows as the tests get fewer, and so does this.
    fn price(&self) -> f64 {
        PRICE * self.tests.map_or(1.0, |tests| (ENOUGH_DISCS as f64 / tests as f64).max(1.0).sqrt())
    }

    pub fn is_exact(&self) -> bool {
        self.error < NEGLIGIBLE
    }

    /// Whether so few points are out of tolerance that each may be seen to on its own.
    pub fn is_endgame(&self) -> bool {
        self.outside < FEW
    }

    /// The share by which the error fell since a smaller model, for each doubling of the size.
    pub fn rate_since(&self, before: &Self) -> f64 {
        // A level also retunes the smoothing, so the least of them counts as some growth.
        let doublings = (self.coefficients as f64 / before.coefficients as f64).log2().max(0.25);
        (before.error / self.error).ln() / doublings
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Verdict {
    /// The number of the best level so far.
    pub kept: usize,
    pub stop: Option<StopReason>,
}

pub(super) struct StoppingRule<'a> {
    pub recipe: &'a Recipe,
}

struct Step {
    /// Whether the level replaces the one that is kept.
    is_better: bool,
    promises_more: bool,
}

impl StoppingRule<'_> {
    pub fn judge(&self, levels: &[Standing]) -> Verdict {
        let (goal, runs_all_levels) = (self.recipe.goal, self.recipe.runs_all_levels());
        let (mut kept, mut stalls, mut last_rate) = (0, 0, 0.0);
        for (number, level) in levels.iter().enumerate().skip(1) {
            let rate = level.rate_since(&levels[kept]);
            // Rates shrink about geometrically.
            let forecast = rate * rate.max(0.0) / rate.max(last_rate).max(PRICE);
            let step = match goal {
                _ if runs_all_levels => Step { is_better: true, promises_more: true },
                Goal::LeastError => self.to_least_error(&levels[number - 1], level, rate, forecast),
                Goal::Tolerance(_) => self.to_tolerance(&levels[kept], &levels[number - 1], level),
            };
            kept = if step.is_better { number } else { kept };
            stalls = if step.promises_more { 0 } else { stalls + 1 };
            last_rate = rate;
        }

        let last = &levels[levels.len() - 1];
        let patience = match goal {
            Goal::Tolerance(_) if last.is_endgame() => ENDGAME_PATIENCE,
            Goal::Tolerance(_) => 1,
            Goal::LeastError => usize::from(last.coefficients < FEW),
        };
        let stop = match goal {
            Goal::Tolerance(_) if last.outside == 0 => Some(StopReason::Tolerance),
            _ if levels.len() > self.recipe.mesh.last_level() => Some(StopReason::MaxLevels),
            Goal::LeastError if last.is_exact() && !runs_all_levels => Some(StopReason::NoImprovement),
            _ if stalls <= patience => None,
            _ if last.tests.is_some() => Some(StopReason::HeldOutError),
            _ => Some(StopReason::NoImprovement),
        };
        Verdict { kept, stop }
    }

    /// Whether the residuals show what the error may not yet: one rock, or ripples finer than the next mesh.
    pub fn lacks_shape(&self, level: &Standing) -> bool {
        level.shape > PLAIN_SHAPE * level.error.powi(2) * level.coefficients as f64 && !level.is_exact()
    }

    /// A level is kept if it paid the price; where the residuals showed shape, if it did no harm. A large model
    /// goes on only if the next level is worth its time too.
    fn to_least_error(&self, previous: &Standing, level: &Standing, rate: f64, forecast: f64) -> Step {
        let is_better = rate > if self.lacks_shape(previous) { -level.price() } else { level.price() };
        let is_worth_trying =
            level.coefficients < LARGE || forecast >= WORTH_TRYING || self.lacks_shape(level);
        Step { is_better, promises_more: is_better && is_worth_trying }
    }

    /// Two new coefficients must bring in a point, or they only store noise; a budget, though, is there to be
    /// spent. A tolerance below the noise brings few points in, so a fall of the error counts too. A small
    /// model, or one that lacks shape, may grow for nothing: it may take many levels to get down to a fine detail.
    fn to_tolerance(&self, kept: &Standing, previous: &Standing, level: &Standing) -> Step {
        let brought_in = kept.outside.saturating_sub(level.outside);
        let has_budget = self.recipe.mesh.max_coefficients.is_some();
        let due = if has_budget { 1 } else { (level.coefficients - kept.coefficients) / 2 };
        let is_closer = !level.is_endgame() && level.rate_since(kept) >= WORTH_TRYING;
        let has_grown = level.coefficients > previous.coefficients;
        let is_on_its_way = has_grown && (level.coefficients < FEW || self.lacks_shape(level));
        let is_worth_it = brought_in >= due.min(level.outside / 4).max(1);
        Step {
            is_better: is_worth_it
                || is_closer
                || (brought_in > 0 && (level.is_endgame() || self.lacks_shape(previous))),
            promises_more: is_worth_it || is_closer || is_on_its_way,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{FitOptions, Method};

    fn judge(levels: &[Standing], options: &FitOptions) -> Verdict {
        let recipe = &Recipe::new(options, Method::Lr, &Default::default());
        StoppingRule { recipe }.judge(levels)
    }

    /// Levels that double from 10,000 coefficients, with these errors.
    fn doubling(errors: &[f64]) -> Vec<Standing> {
        let level = |(number, error): (usize, &f64)| Standing {
            coefficients: 10_000 << number,
            error: error * 1e6,
            tests: Some(ENOUGH_DISCS),
            shape: 0.0,
            outside: 0,
        };
        errors.iter().enumerate().map(level).collect()
    }

    fn verdict(levels: &[Standing]) -> (usize, Option<StopReason>) {
        let Verdict { kept, stop } = judge(levels, &FitOptions::default());
        (kept, stop)
    }

    #[test]
    fn a_fit_goes_on_while_the_next_level_would_pay() {
        assert_eq!(verdict(&doubling(&[1.0, 0.8, 0.7])), (2, None));
        assert_eq!(verdict(&doubling(&[1.0, 0.8, 0.77])), (2, Some(StopReason::HeldOutError)));
        let slow: Vec<_> = doubling(&[1.0, 0.8, 0.77])
            .into_iter()
            .map(|level| Standing { coefficients: level.coefficients / 4, ..level })
            .collect();
        assert_eq!(verdict(&slow), (2, None));
    }

    #[test]
    fn a_level_that_gains_too_little_is_rejected() {
        assert_eq!(verdict(&doubling(&[1.0, 0.8, 0.797])), (1, Some(StopReason::HeldOutError)));
        let kept_with = |tests: usize| {
            let levels = doubling(&[1.0, 0.8, 0.785])
                .into_iter()
                .map(|level| Standing { tests: Some(tests), ..level });
            verdict(&levels.collect::<Vec<_>>()).0
        };
        assert_eq!([100, 1000].map(kept_with), [1, 2]);
    }

    #[test]
    fn shape_in_the_residuals_carries_a_fit_over_a_plateau_but_not_uphill() {
        let with_shape = |errors: &[f64]| -> Vec<Standing> {
            doubling(errors).into_iter().map(|level| Standing { shape: 1e20, ..level }).collect()
        };
        assert_eq!(verdict(&with_shape(&[1.0, 1.0, 1.001])), (2, None));
        assert_eq!(verdict(&with_shape(&[1.0, 1.0, 1.1])), (1, Some(StopReason::HeldOutError)));
    }

    #[test]
    fn a_small_model_is_forgiven_one_level_in_vain() {
        let small = |errors: &[f64]| -> Vec<Standing> {
            let shrunk = |level: Standing| Standing { coefficients: level.coefficients / 100, ..level };
            doubling(errors).into_iter().map(shrunk).collect()
        };
        assert_eq!(verdict(&small(&[1.0, 1.1])), (0, None));
        assert_eq!(verdict(&small(&[1.0, 1.1, 0.5])), (2, None));
        assert_eq!(verdict(&small(&[1.0, 1.1, 1.0])), (0, Some(StopReason::HeldOutError)));
    }

    #[test]
    fn a_tolerance_is_pursued_while_points_come_in_or_a_budget_lasts() {
        let stop = |outside: [usize; 3], max_coefficients| {
            let levels = doubling(&[1.0; 3]).into_iter().zip(outside);
            let levels: Vec<_> =
                levels.map(|(level, outside)| Standing { outside, tests: None, ..level }).collect();
            judge(&levels, &FitOptions { tolerance: Some(1.0), max_coefficients, ..Default::default() }).stop
        };
        assert_eq!(stop([90_000, 70_000, 50_000], None), None);
        assert_eq!(stop([90_000, 89_000, 88_000], None), Some(StopReason::NoImprovement));
        assert_eq!(stop([90_000, 89_000, 88_000], Some(1_000_000)), None);
        assert_eq!(stop([5, 5, 5], None), None);
        assert_eq!(stop([5, 5, 0], None), Some(StopReason::Tolerance));
    }
}
