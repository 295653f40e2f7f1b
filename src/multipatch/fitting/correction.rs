//! Fitting and projecting in turn, and trial fits that hold points out.

use super::least_squares::{BENDING, Fairing, LeastSquares, Solution, Targets};
use super::smoothing;
use crate::base::stopwatch::Stopwatch;
use crate::compute::nets::{Net, Site};
use crate::multipatch::projection::{Projector, distances, root_mean_square};
use crate::multipatch::{Round, StopReason, quality};
use crate::scan::held_out;
use crate::{ErrorKind, Progress, Result};

/// When their number is left open.
const MOST_CORRECTIONS: u32 = 10;
/// A correction that leaves more than this share of the RMSE is the last.
const STALLED: f64 = 0.98;
/// The smoothing of the trial from which the noise is first judged, for each point of a face.
const TRIAL_SMOOTHING: f64 = 1e-6;
/// The most that is ever chosen, in the same measure: it blurs over a face.
const MOST_SMOOTHING: f64 = 1.0;
/// The most that a search starts from.
const MOST_FIRST_SMOOTHING: f64 = 1e-2;
/// The smoothing is chosen before the first fit, and again before this correction, when the sites have settled.
const SECOND_CHOICE: usize = 2;
/// The error to expect comes from as many folds as it takes to test so many points, and from no more than so many.
const POINTS_TO_TEST: usize = 5000;
const MOST_FOLDS: u64 = 4;
/// The stiffness of a patch that folds for the first time.
const FIRST_STIFFNESS: f64 = 1e-5;
/// Its factor each time that the patch still folds.
const STIFFENING: f64 = 8.0;
const MOST_STIFFNESS: f64 = 10.0;
const MOST_UNFOLDINGS: usize = 7;

pub(super) struct Corrector<'a, 'b> {
    pub solver: LeastSquares<'a>,
    pub targets: Targets<'a>,
    pub sites: Vec<Site>,
    pub rest: Vec<Net>,
    /// By default it is chosen, and patches that fold are stiffened.
    pub smoothing: Option<f64>,
    pub stiffness: Vec<f64>,
    /// Whether a point's distance is that to its closest site, and not to a given one.
    pub slides: bool,
    pub clock: &'b mut Stopwatch,
}

pub(super) struct Corrected {
    pub solution: Solution,
    pub rounds: Vec<Round>,
    pub stop_reason: StopReason,
}

impl Corrector<'_, '_> {
    pub fn run(&mut self, corrections: Option<u32>, progress: &mut dyn FnMut(Progress)) -> Result<Corrected> {
        let mut smoothing = self.smoothing.map_or_else(|| self.first_smoothing(), Ok)?;
        let mut rounds: Vec<Round> = Vec::new();
        loop {
            if self.smoothing.is_none() && [0, SECOND_CHOICE].contains(&rounds.len()) {
                smoothing = self.chosen_smoothing(smoothing)?;
            }
            let solution = self.unfolded(smoothing)?;
            let rmse = self.rmse(&solution.nets);
            let (level, coefficients) = (rounds.len(), self.solver.basis.dimension());
            progress(Progress::Fitted { level, coefficients, rmse });
            let is_stalled =
                corrections.is_none() && rounds.last().is_some_and(|last| rmse >= STALLED * last.rmse);
            rounds.push(Round { rmse, smoothing });
            if is_stalled || level as u32 == corrections.unwrap_or(MOST_CORRECTIONS) {
                let stop_reason = if is_stalled { StopReason::Stalled } else { StopReason::Corrections };
                return Ok(Corrected { solution, rounds, stop_reason });
            }
            self.project(&solution.nets)?;
        }
    }

    /// By how much the mean squared distance of new points exceeds that of the fitted ones: the mean of how much
    /// further a point is from a fit without it. `None` if the points are too few to tell.
    pub fn optimism(&mut self, nets: &[Net], smoothing: f64) -> Result<Option<f64>> {
        let fitted = distances(nets, self.targets.points, &self.sites);
        let (mut excess, mut tested) = (0.0, 0);
        for fold in 0..MOST_FOLDS {
            let Some(held_out) = held_out(self.targets.points, fold).filter(|_| tested < POINTS_TO_TEST)
            else {
                continue;
            };
            let Some(unseen) = self.trial(&held_out, smoothing)? else { continue };
            let pairs = unseen.iter().zip(side(&fitted, &held_out, true));
            excess += pairs.map(|(unseen, seen)| unseen * unseen - seen * seen).sum::<f64>();
            tested += unseen.len();
        }
        Ok((tested > 0).then(|| excess.max(0.0) / tested as f64))
    }

    fn chosen_smoothing(&mut self, start: f64) -> Result<f64> {
        let Some(held_out) = held_out(self.targets.points, 0) else { return Ok(start) };
        let weights = self.targets.weights.map(|weights| side(weights, &held_out, true));
        smoothing::best(start, MOST_SMOOTHING * self.points_per_face(), |smoothing| {
            let weighted = |(point, distance): (usize, f64)| {
                weights.as_ref().map_or(1.0, |weights| weights[point]) * distance * distance
            };
            let distances = self.trial(&held_out, smoothing)?;
            Ok(distances
                .map_or(f64::INFINITY, |distances| distances.into_iter().enumerate().map(weighted).sum()))
        })
    }

    /// The distances of the held-out points from a fit to the others, if those determine one.
    fn trial(&mut self, held_out: &[bool], smoothing: f64) -> Result<Option<Vec<f64>>> {
        let [points, unseen] = [false, true].map(|wanted| side(self.targets.points, held_out, wanted));
        let [sites, mut unseen_sites] = [false, true].map(|wanted| side(&self.sites, held_out, wanted));
        let weights = self.targets.weights.map(|weights| side(weights, held_out, false));
        let fairing = Fairing { smoothing, rest: &self.rest, stiffness: &self.stiffness };
        let nets = match self.solver.solve(
            Targets { points: &points, weights: weights.as_deref() },
            &sites,
            fairing,
        ) {
            Err(error) if error.kind() == ErrorKind::Points => return Ok(None),
            solution => solution?.nets,
        };
        let distances = match self.slides {
            true => Projector::new(self.solver.topology, &nets, self.solver.cancel)
                .improve(&unseen, &mut unseen_sites)?,
            false => distances(&nets, &unseen, &unseen_sites),
        };
        self.clock.lap("validate");
        Ok(Some(distances))
    }

    /// Moves the sites to the closest points of the surface.
    pub fn project(&mut self, nets: &[Net]) -> Result<()> {
        Projector::new(self.solver.topology, nets, self.solver.cancel)
            .improve(self.targets.points, &mut self.sites)?;
        self.clock.lap("project");
        Ok(())
    }

    fn solve(&mut self, smoothing: f64) -> Result<Solution> {
        let fairing = Fairing { smoothing, rest: &self.rest, stiffness: &self.stiffness };
        let solution = self.solver.solve(self.targets, &self.sites, fairing);
        self.clock.lap("solve");
        solution
    }

    /// Solves, and while patches fold, holds them closer to their rest shape and solves again.
    fn unfolded(&mut self, smoothing: f64) -> Result<Solution> {
        let mut solution = self.solve(smoothing)?;
        for _ in 0..if self.smoothing.is_none() { MOST_UNFOLDINGS } else { 0 } {
            let mut folded = quality::folded(&solution.nets);
            folded.retain(|&face| self.stiffness[face] < MOST_STIFFNESS);
            if folded.is_empty() {
                break;
            }
            for face in folded {
                self.stiffness[face] = (STIFFENING * self.stiffness[face]).max(FIRST_STIFFNESS);
            }
            solution = self.solve(smoothing)?;
        }
        Ok(solution)
    }

    fn rmse(&self, nets: &[Net]) -> f64 {
        root_mean_square(&distances(nets, self.targets.points, &self.sites))
    }

    fn points_per_face(&self) -> f64 {
        self.sites.len() as f64 / self.rest.len() as f64
    }

    /// Where the search starts: the variance of the noise over the energy that each degree of freedom carries.
    /// That is the fixed point of the marginal likelihood when the energy is taken as a prior.
    fn first_smoothing(&mut self) -> Result<f64> {
        let nets = self.solve(TRIAL_SMOOTHING * self.points_per_face())?.nets;
        let rmse = self.rmse(&nets);
        let points = self.sites.len() as f64;
        let freedom = (self.solver.basis.dimension() as f64).min(points / 2.0);
        let variance = rmse * rmse * points / (points - freedom);
        let energy: f64 = nets.iter().map(|net| BENDING.of(net)).sum();
        Ok((variance * freedom / energy.max(f64::MIN_POSITIVE))
            .min(MOST_FIRST_SMOOTHING * self.points_per_face()))
    }
}

/// The items that are held out, or those that are not.
fn side<T: Copy>(items: &[T], held_out: &[bool], wanted: bool) -> Vec<T> {
    items.iter().zip(held_out).filter(|&(_, &flag)| flag == wanted).map(|(&item, _)| item).collect()
}
