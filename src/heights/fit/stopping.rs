//! Whether a level was worth its coefficients, and whether to try another.

use glam::DVec2;

use super::job::{Job, Measurement};
use crate::compute::CellResiduals;
use crate::geo::Frame;
use crate::{StopReason, Validation};

/// No fit runs longer, whatever it is asked.
const MOST_LEVELS: usize = 200;
/// A level has stalled if the expected error falls by less than this share for each doubling of the model.
const PROMISING_FALL: f64 = 0.076;
/// Falls shrink about as the root of the size, and a model is aimed at the size where they would be this.
/// Whole levels alone would end anywhere within a factor of two of it.
const FINAL_FALL: f64 = 0.069;
/// Once the next fall is foreseen to be below the first, a level grows by the second at most.
const SLOWING_FALL: f64 = 0.1;
const SLOW_GROWTH: f64 = 1.6;
/// Near the noise the falls shrink fast. A level has also stalled if its fall is below twice the promising one,
/// and the next would be below this, were it to shrink as this one did.
const WORTH_TRYING: f64 = 0.04;
/// A larger model is kept over a smaller one if the error falls by this share for each doubling.
const WORTHWHILE_FALL: f64 = 0.005;
/// To a tolerance, each new coefficient must bring this many points within it. Else it just stores one.
const POINTS_WORTH_A_COEFFICIENT: f64 = 0.5;
/// The same within a budget that the caller gave, which is there to be spent.
const POINTS_WORTH_A_GRANTED_COEFFICIENT: f64 = 0.05;
/// Up to this many points, a model that stores each of them is still small.
pub(super) const FEW_POINTS: u32 = 2000;
/// Below this many coefficients, a stall may be chance and another level costs little.
const SMALL_MODEL: usize = 5000;
/// Shape that only gets worse for this many levels is none: passes of a survey that disagree, for one.
const MOST_REJECTIONS: usize = 3;
/// Residuals below this share of the range of the heights are not worth refining for.
const NEGLIGIBLE: f64 = 1e-5 * Frame::HEIGHT_RANGE;

/// What to do after a level.
pub(super) struct Verdict {
    /// Whether this level replaces the best so far.
    pub keep: bool,
    /// Whether it gained too little. If the fit goes on, only cells with plain shape are worth refining.
    pub stalled: bool,
    /// The most coefficients that the next level is worth.
    pub aim: usize,
    pub stop: Option<StopReason>,
}

#[derive(Default)]
pub(super) struct Referee {
    previous: Option<Standing>,
    /// Of the level that is kept.
    lowest_errors: DVec2,
    fewest_outside: u32,
    stalls: usize,
    /// The levels since the one that is kept.
    rejections: usize,
    last_fall: f64,
    /// Whether the level to come is aimed at the final size.
    is_arriving: bool,
}

#[derive(Clone, Copy)]
struct Standing {
    coefficients: usize,
    shape_remains: bool,
}

impl Referee {
    /// Judges the level that `job` recorded last.
    pub fn judge(&mut self, job: &Job, coefficients: usize, measurement: &Measurement) -> Verdict {
        let options = job.options;
        let to_tolerance = options.tolerance.is_some();
        let (errors, outside) = (expected_errors(coefficients, measurement), measurement.training.outside);
        let shape_remains = shape_remains(coefficients, measurement);
        let runs_all_levels = options.validation == Validation::None && options.max_levels.is_some();
        let lowest_errors = self.lowest_errors;
        let falls = |before: Standing| {
            (1.0 - errors / lowest_errors)
                / (coefficients as f64 / before.coefficients as f64).log2().max(0.5)
        };

        let mut growth = None;
        let (keep, stalled) = match self.previous.replace(Standing { coefficients, shape_remains }) {
            None => {
                (self.lowest_errors, self.fewest_outside) = (errors, outside);
                (true, false)
            }
            Some(_) if runs_all_levels => (true, false),
            Some(before) if to_tolerance => {
                let gained = f64::from(self.fewest_outside) - f64::from(outside);
                let price = if options.max_coefficients.is_some() {
                    POINTS_WORTH_A_GRANTED_COEFFICIENT
                } else {
                    POINTS_WORTH_A_COEFFICIENT
                };
                let is_worth_it = gained
                    >= (price * (coefficients - before.coefficients) as f64)
                        .min(f64::from(outside) / 4.0)
                        .max(1.0);
                // A tolerance below the noise brings few points in, however much the surface gains.
                let is_closer =
                    !is_endgame(coefficients, outside) && falls(before).max_element() >= PROMISING_FALL;
                (gained > 0.0 || is_closer, !is_worth_it && !is_closer)
            }
            Some(before) => {
                let falls = falls(before);
                // A rock hardly shows in the error of a whole survey, so refining one need only do no harm.
                let least_fall = if before.shape_remains { -WORTHWHILE_FALL } else { WORTHWHILE_FALL };
                let (stalled, worthwhile_growth) =
                    self.outlook(falls.max_element() + chance_in_a_fall(measurement));
                growth = worthwhile_growth.filter(|_| !shape_remains && coefficients >= SMALL_MODEL);
                self.is_arriving = growth.is_some_and(|growth| growth < SLOW_GROWTH);
                (falls.element_sum() / 2.0 > least_fall, stalled)
            }
        };
        if keep {
            (self.lowest_errors, self.fewest_outside) = (errors, outside);
        }
        self.rejections = if keep { 0 } else { self.rejections + 1 };
        let is_in_vain = !to_tolerance && coefficients >= SMALL_MODEL && self.rejections >= MOST_REJECTIONS;
        self.stalls = if stalled { self.stalls + 1 } else { 0 };

        let rms = (measurement.training.squares / f64::from(measurement.training.count)).sqrt();
        let stop = if to_tolerance && outside == 0 {
            Some(StopReason::Tolerance)
        } else if job.levels.len() > options.max_levels.unwrap_or(MOST_LEVELS).min(MOST_LEVELS) {
            Some(StopReason::MaxLevels)
        } else if !to_tolerance && !runs_all_levels && rms < NEGLIGIBLE {
            Some(StopReason::NoImprovement)
        } else if self.stalls > patience(to_tolerance, coefficients, &measurement.training)
            && (!shape_remains || is_in_vain)
        {
            Some(if measurement.held_out.is_some() {
                StopReason::HeldOutError
            } else {
                StopReason::NoImprovement
            })
        } else {
            None
        };
        Verdict {
            keep,
            stalled,
            aim: growth.map_or(usize::MAX, |growth| (growth * coefficients as f64) as usize),
            stop,
        }
    }

    /// Whether a level with this fall has stalled, and else the growth that the next is worth, if it has a limit.
    fn outlook(&mut self, fall: f64) -> (bool, Option<f64>) {
        let foreseen = fall * fall / std::mem::replace(&mut self.last_fall, fall).max(fall);
        let has_faded = foreseen < WORTH_TRYING && fall < 2.0 * PROMISING_FALL;
        let stalled = self.is_arriving || fall < PROMISING_FALL || has_faded;
        (stalled, (!stalled && foreseen < SLOWING_FALL).then(|| (fall / FINAL_FALL).powi(2).min(SLOW_GROWTH)))
    }
}

/// About the standard error of a fall. A level gets the benefit of that warning.
fn chance_in_a_fall(measurement: &Measurement) -> f64 {
    (1.5 / f64::from(measurement.held_out.unwrap_or(measurement.training).count).sqrt()).min(0.02)
}

/// How many stalls in a row are forgiven. Small counts are noisy, and small models cost little.
fn patience(to_tolerance: bool, coefficients: usize, all: &CellResiduals) -> usize {
    match to_tolerance {
        true if all.count <= FEW_POINTS => 20,
        true if is_endgame(coefficients, all.outside) => 6,
        true => 1,
        false => usize::from(coefficients < SMALL_MODEL),
    }
}

/// Whether so few points are out of tolerance that each may be seen to on its own.
pub(super) fn is_endgame(coefficients: usize, outside: u32) -> bool {
    (outside as usize) < 100 + coefficients / 50
}

/// Whether a stall may be a plateau: the mesh is still too coarse for some shape that the residuals show.
fn shape_remains(coefficients: usize, measurement: &Measurement) -> bool {
    let all = &measurement.training;
    let points_per_coefficient = all.count as usize / coefficients;
    (points_per_coefficient >= 30 && measurement.cells.iter().any(has_plain_shape))
        || (points_per_coefficient >= 4 && has_plain_shape(all) && all.shared > 0.3 * all.weighted_squares)
}

/// Whether neighbouring residuals agree far beyond chance, as on a rock that the surface lacks.
pub(super) fn has_plain_shape(cell: &CellResiduals) -> bool {
    cell.count >= CellResiduals::FEWEST_FOR_SHAPE
        && cell.shared > 6.0 * cell.shared_by_chance()
        && cell.worst > NEGLIGIBLE
}

/// The errors on held-out samples, or else the generalised cross-validation estimate of them.
fn expected_errors(coefficients: usize, measurement: &Measurement) -> DVec2 {
    measurement.held_out.as_ref().map(errors).unwrap_or_else(|| {
        let freedom =
            1.0 - coefficients.min(measurement.occupied) as f64 / f64::from(measurement.training.count);
        errors(&measurement.training) / freedom.max(1e-3)
    })
}

/// The RMSE and the MAE. The RMSE alone would answer only to the roughest ground.
pub(super) fn errors(sums: &CellResiduals) -> DVec2 {
    let count = f64::from(sums.count);
    DVec2::new((sums.weighted_squares / count).sqrt(), sums.absolute / count).max(DVec2::splat(1e-9))
}
