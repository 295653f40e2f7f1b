//! How sure each height is: the half-width that holds a new sounding 95 times in 100.
//!
//! Each held-out sounding is described by the [`terrain`] of the soundings that its fold fitted. A
//! [`calibration`] learns the error from that, and is then tabulated on the terrain of all soundings.

mod calibration;
mod tabulation;
mod terrain;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use glam::{DVec2, UVec2};
use rayon::prelude::*;

use self::calibration::{CONFIDENCE, Calibration, Test};
use self::tabulation::{Limits, Probe, tabulate};
use self::terrain::{DISTANCE, Scales, Terrain};
use super::model::Uncertainty;
use super::survey::Part;
use super::validation::holdout::{Fold, Holdout, Misses};
use crate::base::random::Random;
use crate::base::statistics::{median, quantile};
use crate::compute::Tolerance;
use crate::geo::{Places, z_order};
use crate::maths::spline::Quadtree;
use crate::{Backend, CancelToken, Model, Result, UncertaintyReport};

/// More would cost time, and fix the coverage little better than the 0.25 % that these do.
const MOST_TESTS: usize = 7000;
/// The coverage of each of so many parts is measured with a calibration on the others.
const PARTS: usize = 4;
/// A part is this many stretches of the Z-order, so that a held-out disc mostly stays in one.
const STRETCHES_IN_PART: usize = 4;
/// The squares that are split, at five bytes or less each: so many, or up to five times that between tracks, and
/// one more for so many soundings.
const USUAL_SPLITS: f64 = 3000.0;
const SOUNDINGS_PER_SPLIT: usize = 600;
/// Keeps the nodes off the large cuts of the Z-order, where a search is several times as slow.
const ROOT_OVER_DOMAIN: f64 = 1.037;
/// The places at which the table is held against what it stands for.
const BLURS: usize = 2000;
/// Random places of the footprint. They tell a share of it to 0.7 %.
const PLACES: usize = 5000;

pub(crate) struct Calibrated {
    uncertainty: Uncertainty,
    /// The share of the held-out soundings within the half-width that the others call for.
    coverage: f64,
    tests: usize,
    places: Arc<Places>,
}

impl Calibrated {
    /// Gives the model its uncertainty, and sums that up over the footprint.
    pub fn attach_to(self, model: &mut Model, cancel: &CancelToken) -> Result<UncertaintyReport> {
        let Self { uncertainty, coverage, tests, places } = self;
        model.uncertainty = Some(uncertainty);
        let (cpu, mut random, domain) = (Backend::cpu().with_cancel(cancel), Random::new(0), model.domain());
        let drawn = (0..PLACES).map(|_| places.draw(&mut random));
        let places: Vec<[f64; 2]> = drawn.map(|at| at.clamp(domain.min(), domain.max()).into()).collect();
        let widths = model.uncertainty(&places, &cpu)?;
        let share_within = |tolerance: Tolerance| {
            let heights = model.evaluate(&places, &cpu)?.into_iter().zip(&widths);
            Ok(heights.filter(|&(height, &width)| width <= tolerance.at(height)).count() as f64
                / PLACES as f64)
        };
        let within_tvu = model.tolerance().map(share_within).transpose()?;
        Ok(UncertaintyReport { coverage, tests, median: median(widths), within_tvu })
    }
}

/// `None` if too few soundings were held out.
pub(crate) fn calibrated(
    part: &Part,
    holdout: Holdout,
    misses: &Misses,
    coefficients: usize,
) -> Result<Option<Calibrated>> {
    let cell = part.spacing * (part.extent.count as f64 / coefficients as f64).sqrt();
    let (frame, scales) = (holdout.frame, Scales::new(&holdout.folds[0].samples, &holdout.frame, cell));
    let (tests, weights) = tests(&holdout, misses, scales);
    if tests.len() < 2 {
        return Ok(None);
    }
    let independent = holdout.tests.min(tests.len()) as f64;
    let samples = holdout.into_samples();
    let (terrain, (calibration, scores)) = rayon::join(
        || Terrain::new(&samples, &frame, scales),
        || (Calibration::new(&tests, independent), scores(&tests, independent)),
    );
    // A fit's error at a place is shared by all that lies between the same soundings.
    let squares = tests.iter().zip(&weights).map(|(test, weight)| weight * test.traits[DISTANCE].powi(2));
    let correlation_length = 2.0 * (squares.sum::<f64>() / weights.iter().sum::<f64>()).sqrt();

    let root = ROOT_OVER_DOMAIN * frame.ground_size().max_element();
    let step = root / f64::from(Quadtree::SIDE);
    let (to_lattice, last) = (step / frame.step(), UVec2::from(frame.domain().max) - 1);
    let probe = |at: UVec2| {
        let (traits, nearest) = terrain.at((at.as_dvec2() * to_lattice).as_uvec2().min(last).into());
        Probe { value: calibration.log_half_width(&traits) + frame.height_step.ln(), nearest: nearest / step }
    };
    let gaps = (correlation_length / (4.0 * scales.pitch)).clamp(1.0, 5.0);
    let limits = Limits {
        size: frame.ground_size() / step,
        least_side: 3.0 * scales.pitch / step,
        most_splits: (gaps * USUAL_SPLITS) as usize + part.extent.count / SOUNDINGS_PER_SPLIT,
    };
    let mut tree = tabulate(probe, &limits, part.cancel)?;

    // The table misses the finest detail, and is widened to make up for it. Its errors at random places are
    // paired with the tests at random.
    let Some((places, table)) = part.places.clone().zip(tree.patchwork()) else { return Ok(None) };
    let blur = |number: usize| {
        let at = (frame.on_ground(places.draw(&mut Random::stream(0, number as u64))) / step)
            .clamp(DVec2::ZERO, limits.size);
        table.value(at) - probe(at.as_uvec2()).value
    };
    let blurs: Vec<f64> = (0..BLURS).into_par_iter().map(blur).collect();
    let blurred: Vec<f64> =
        scores.iter().zip(blurs.iter().cycle()).map(|(score, blur)| score - blur).collect();
    let widening = (quantile(blurred.iter().copied(), CONFIDENCE) - quantile(scores, CONFIDENCE)).max(0.0);
    tree.corners.iter_mut().for_each(|corner| *corner += widening);
    let covered =
        blurred.iter().zip(&weights).filter(|&(&score, _)| score <= widening).map(|(_, weight)| weight);
    let coverage = covered.sum::<f64>() / weights.iter().sum::<f64>();

    let side = root / part.metric;
    let uncertainty = Uncertainty::new(tree, side, correlation_length);
    Ok(uncertainty.map(|uncertainty| Calibrated { uncertainty, coverage, tests: tests.len(), places }))
}

/// In Z-order, each with the share of the footprint that it stands for.
fn tests(holdout: &Holdout, misses: &Misses, scales: Scales) -> (Vec<Test>, Vec<f64>) {
    let stride = misses.iter().filter(|miss| miss.is_finite()).count().div_ceil(MOST_TESTS).max(1);
    let mut rest = &misses[..];
    let with_misses = |fold| (fold, rest.split_off(..Fold::held_out(fold).len()).unwrap_or_default());
    let of_fold = |(fold, misses): (&Fold, &[f32])| {
        let terrain = Terrain::new(&fold.samples, &holdout.frame, scales);
        let scored: Vec<usize> =
            (0..misses.len()).filter(|&index| misses[index].is_finite()).step_by(stride).collect();
        let test = |&index: &usize| {
            let at = fold.held_out()[index].at;
            let test = Test { traits: terrain.at(at).0, error: misses[index].abs().into() };
            // Every test counts a little, so that weights never add up to nothing.
            (z_order(at), test, f64::from(fold.importance[index].weight).max(1e-9))
        };
        scored.par_iter().with_min_len(64).map(test).collect::<Vec<_>>()
    };
    let folds: Vec<_> = holdout.folds.iter().map(with_misses).collect();
    let mut tests: Vec<_> = folds.into_par_iter().flat_map(of_fold).collect();
    tests.sort_by_key(|&(key, ..)| key);
    tests.into_iter().map(|(_, test, weight)| (test, weight)).unzip()
}

/// For each test, the logarithm of its error over the half-width that the other parts call for.
fn scores(tests: &[Test], independent: f64) -> Vec<f64> {
    let part_of = |index: usize| index / tests.len().div_ceil(PARTS * STRETCHES_IN_PART) % PARTS;
    let without = |part: usize| {
        let others = (0..tests.len()).filter(|&index| part_of(index) != part);
        Calibration::new(&others.map(|index| tests[index]).collect::<Vec<_>>(), independent)
    };
    let calibrations: Vec<Calibration> = (0..PARTS).into_par_iter().map(without).collect();
    let score = |(index, test): (usize, &Test)| {
        test.error.max(1.0).ln() - calibrations[part_of(index)].log_half_width(&test.traits)
    };
    tests.iter().enumerate().map(score).collect()
}
