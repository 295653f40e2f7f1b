//! Scores weights on held-out points. Only the coefficients over those points are worked out.

use glam::DVec2;
use rayon::prelude::*;

use super::folds::{Fold, Scored};
use super::lattice::Lattice;
use crate::compute::{Indexed, Place, Window};
use crate::heights::options::{Kind, Weight};
use crate::maths::spline::TensorAxis;
use crate::{Result, assess};

/// How many points a tuned weight may span: every count up to 10, and then steps of about a quarter.
const COUNTS: [f64; 26] = [
    1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 12., 15., 19., 24., 30., 38., 48., 64., 85., 113., 150., 200.,
    280., 380., 500., 700.,
];
/// The same for weights with a reach, whose windows cost more.
const SPANS: [f64; 11] = [0.5, 1., 2., 4., 8., 16., 32., 64., 128., 256., 512.];
/// A weight that costs more must lower the squared error by this share.
const LEAST_GAIN_OF_COSTLIER_WEIGHT: f64 = 0.01;

/// The training points of every fold, and how they are averaged.
#[derive(Clone, Copy)]
pub(super) struct Training<'a> {
    pub lattice: &'a Lattice<'a>,
    pub index: &'a dyn Indexed,
    pub filtered: bool,
    pub bounds: [f64; 2],
}

/// The scored points of all folds on one mesh, so that trying some weights is one call to the index.
pub(super) struct Trial<'a> {
    training: Training<'a>,
    /// The training points of the smallest fold.
    fewest: usize,
    scored: Scored,
    /// For each scored point in turn: the places that the surface there depends on, and their B-splines' values.
    terms: Vec<(usize, f64)>,
    /// The knot averages that each fold needs.
    places: Vec<Place>,
}

#[derive(Clone)]
pub(super) struct Score {
    pub weight: Weight,
    /// About how many points the weight averages.
    pub span: f64,
    /// The weight and the residual of each scored point, fold after fold.
    pub misses: Vec<(f32, f64)>,
    pub mean_square: f64,
    /// What choices are made on: RMSE · MAE, as for the other splines.
    pub squared_error: f64,
}

impl<'a> Trial<'a> {
    /// Every `stride`th of a fold's points is scored.
    pub fn new(training: Training<'a>, folds: &[Fold], axes: &[TensorAxis; 2], stride: usize) -> Self {
        let (lattice, [x, y]) = (training.lattice, axes);
        let (mut scored, mut terms, mut places) = (Scored::new(), Vec::new(), Vec::new());
        for fold in folds {
            let (first_point, first_term) = (scored.len(), terms.len());
            scored.extend(fold.scored.iter().step_by(stride));
            terms.extend(
                scored[first_point..].iter().flat_map(|&(row, _)| stencil(axes, lattice.offset(row))),
            );
            let mut uses: Vec<(usize, usize)> =
                (first_term..terms.len()).map(|term| (terms[term].0, term)).collect();
            uses.par_sort_unstable_by_key(|&(coefficient, _)| coefficient);
            for shared in uses.chunk_by(|a, b| a.0 == b.0) {
                shared.iter().for_each(|&(_, term)| terms[term].0 = places.len());
                let (column, row) = (shared[0].0 % x.dimension(), shared[0].0 / x.dimension());
                let at = lattice.place(DVec2::new(x.knot_average(column), y.knot_average(row)));
                places.push(Place { at, exclusion: fold.exclusion });
            }
        }
        Self { training, fewest: fewest(folds), scored, terms, places }
    }

    /// As on a mesh so fine that each scored point is a knot average.
    pub fn without_mesh(training: Training<'a>, folds: &[Fold], stride: usize) -> Self {
        let (lattice, mut scored, mut places) = (training.lattice, Scored::new(), Vec::new());
        for fold in folds {
            for &(row, weight) in fold.scored.iter().step_by(stride) {
                scored.push((row, weight));
                places.push(Place { at: lattice.place(lattice.offset(row)), exclusion: fold.exclusion });
            }
        }
        let terms = (0..places.len()).map(|place| (place, 1.0)).collect();
        Self { training, fewest: fewest(folds), scored, terms, places }
    }

    /// The best weight of these kinds. Spans up to `widest` are tried, and wider ones while the widest wins.
    pub fn best(&self, kinds: &[Kind], widest: f64) -> Result<Score> {
        let fewest = self.fewest as f64;
        let (mut best, mut tried) = (vec![None::<Score>; kinds.len()], [0.0, widest]);
        let mut open: Vec<usize> = (0..kinds.len()).collect();
        loop {
            let rungs = |&kind: &usize| {
                let ladder = if kinds[kind].counts_neighbours() { &COUNTS[..] } else { &SPANS[..] };
                ladder
                    .iter()
                    .filter(move |&&span| tried[0] < span && span <= tried[1].min(fewest))
                    .map(move |&span| (kind, span))
            };
            let (owners, spans): (Vec<usize>, Vec<f64>) = open.iter().flat_map(rungs).unzip();
            if owners.is_empty() {
                break;
            }
            let weight = |(&kind, &span): (&usize, &f64)| {
                (kinds[kind].spanning(span, self.training.lattice.part.spacing), span)
            };
            for (&kind, score) in
                owners.iter().zip(self.scores(&owners.iter().zip(&spans).map(weight).collect::<Vec<_>>())?)
            {
                if best[kind].as_ref().is_none_or(|best| score.squared_error < best.squared_error) {
                    best[kind] = Some(score);
                }
            }
            open.retain(|&kind| best[kind].as_ref().is_some_and(|best| best.span > 0.6 * tried[1]));
            tried = [tried[1], 3.0 * tried[1]];
        }
        let better = |best: Score, next: Score| {
            if next.squared_error < (1.0 - LEAST_GAIN_OF_COSTLIER_WEIGHT) * best.squared_error {
                next
            } else {
                best
            }
        };
        Ok(best.into_iter().flatten().reduce(better).expect("every ladder starts at one point or less"))
    }

    pub fn score(&self, weight: Weight, span: f64) -> Result<Score> {
        Ok(self.scores(&[(weight, span)])?.swap_remove(0))
    }

    fn scores(&self, weights: &[(Weight, f64)]) -> Result<Vec<Score>> {
        let Training { lattice, index, filtered, bounds: [lower, upper] } = self.training;
        let windows: Vec<Window> =
            weights.iter().filter_map(|(weight, _)| weight.window(lattice.step)).collect();
        let averages = index.averages(&self.places, &windows, filtered, lattice.part.cancel)?;

        let mut residuals = vec![0.0; self.scored.len() * windows.len()];
        let stencils = self.terms.par_chunks(self.terms.len() / self.scored.len()).zip(&self.scored);
        residuals.par_chunks_mut(windows.len()).zip(stencils).with_min_len(256).for_each(
            |(residuals, (terms, &(row, _)))| {
                residuals.fill(lattice.height(row));
                for &(place, value) in terms {
                    for (residual, &steps) in residuals.iter_mut().zip(&averages[place * windows.len()..]) {
                        *residual -= value * lattice.frame.steps_to_height(steps).clamp(lower, upper);
                    }
                }
            },
        );
        let scored = &self.scored;
        let score = |(number, &(weight, span)): (usize, &(Weight, f64))| {
            let own = residuals[number..].iter().step_by(windows.len());
            let misses: Vec<_> =
                scored.iter().zip(own).map(|(&(_, share), &residual)| (share, residual)).collect();
            let accuracy = assess::Score::of(misses.iter().copied()).accuracy(1.0);
            Score {
                weight,
                span,
                misses,
                mean_square: accuracy.rmse.powi(2),
                squared_error: accuracy.error().powi(2),
            }
        };
        Ok(weights.par_iter().enumerate().map(score).collect())
    }
}

fn fewest(folds: &[Fold]) -> usize {
    folds.iter().map(|fold| fold.training_count).min().unwrap_or(1)
}

/// The coefficients that the surface at `offset` depends on, and the value of each one's B-spline.
fn stencil([x, y]: &[TensorAxis; 2], offset: DVec2) -> impl Iterator<Item = (usize, f64)> {
    let ((column, in_x), (row, in_y)) = (x.values(offset.x), y.values(offset.y));
    (0..=y.degree).flat_map(move |j| {
        (0..=x.degree).map(move |i| ((row + j) * x.dimension() + column + i, in_x[i] * in_y[j]))
    })
}
