//! Scores weights on held-out points. Only the coefficients over those points are worked out.

use glam::DVec2;
use rayon::prelude::*;

use super::folds::Scored;
use super::lattice::Lattice;
use super::weight::{Kind, Weight};
use crate::compute::{Indexed, Window};
use crate::spline::TensorAxis;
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

pub(super) struct Fold<'a> {
    pub index: Box<dyn Indexed + 'a>,
    pub training_count: usize,
    pub scored: Scored,
}

pub(super) struct Trial<'a> {
    pub lattice: &'a Lattice<'a>,
    pub folds: &'a [Fold<'a>],
    pub axes: &'a [TensorAxis; 2],
    pub filtered: bool,
    pub bounds: [f64; 2],
    /// Every so many of a fold's points are scored.
    pub stride: usize,
}

#[derive(Clone)]
pub(super) struct Score {
    pub weight: Weight,
    /// About how many points the weight averages.
    pub span: f64,
    /// The weight and the residual of each scored point, fold after fold.
    pub misses: Vec<(f32, f64)>,
}

impl Score {
    pub fn mean_square(&self) -> f64 {
        assess::Score::of(self.misses.iter().copied()).accuracy(1.0).rmse.powi(2)
    }
}

impl Trial<'_> {
    /// The best weight of these kinds. Spans up to `widest` are tried, and wider ones while the widest wins.
    pub fn best(&self, kinds: &[Kind], widest: f64) -> Result<Score> {
        let fewest = self.folds.iter().map(|fold| fold.training_count).min().unwrap_or(1) as f64;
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
                (kinds[kind].spanning(span, self.lattice.survey.spacing), span)
            };
            for (&kind, score) in
                owners.iter().zip(self.scores(&owners.iter().zip(&spans).map(weight).collect::<Vec<_>>())?)
            {
                if best[kind].as_ref().is_none_or(|best| score.mean_square() < best.mean_square()) {
                    best[kind] = Some(score);
                }
            }
            open.retain(|&kind| best[kind].as_ref().is_some_and(|best| best.span > 0.6 * tried[1]));
            tried = [tried[1], 3.0 * tried[1]];
        }
        let better = |best: Score, next: Score| {
            if next.mean_square() < (1.0 - LEAST_GAIN_OF_COSTLIER_WEIGHT) * best.mean_square() {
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
        let windows: Vec<Window> =
            weights.iter().filter_map(|(weight, _)| weight.window(self.lattice.step)).collect();
        let mut scores: Vec<Score> =
            weights.iter().map(|&(weight, span)| Score { weight, span, misses: Vec::new() }).collect();
        for fold in self.folds {
            let rows: Scored = fold.scored.iter().copied().step_by(self.stride).collect();
            let stencils: Vec<_> =
                rows.iter().map(|&(row, _)| self.stencil(self.lattice.offset(row))).collect();
            let mut needed: Vec<usize> =
                stencils.iter().flatten().map(|&(coefficient, _)| coefficient).collect();
            needed.par_sort_unstable();
            needed.dedup();
            let places: Vec<[u32; 2]> =
                needed.iter().map(|&coefficient| self.knot_average(coefficient)).collect();
            let averages =
                fold.index.averages(&places, &windows, self.filtered, self.lattice.survey.cancel)?;
            for (&(row, share), stencil) in rows.iter().zip(stencils) {
                let mut residuals = vec![self.lattice.height(row); windows.len()];
                for (coefficient, value) in stencil {
                    let first = needed.partition_point(|&other| other < coefficient) * windows.len();
                    for (residual, &steps) in residuals.iter_mut().zip(&averages[first..]) {
                        *residual -= value
                            * self.lattice.frame.steps_to_height(steps).clamp(self.bounds[0], self.bounds[1]);
                    }
                }
                scores
                    .iter_mut()
                    .zip(residuals)
                    .for_each(|(score, residual)| score.misses.push((share, residual)));
            }
        }
        Ok(scores)
    }

    /// The coefficients that the surface at `offset` depends on, and the value of each one's B-spline.
    fn stencil(&self, offset: DVec2) -> Vec<(usize, f64)> {
        let [x, y] = self.axes;
        let ((column, in_x), (row, in_y)) = (x.values(offset.x), y.values(offset.y));
        let along_x = |j: usize| {
            (0..=x.degree).map(move |i| ((row + j) * x.dimension() + column + i, in_x[i] * in_y[j]))
        };
        (0..=y.degree).flat_map(along_x).collect()
    }

    fn knot_average(&self, coefficient: usize) -> [u32; 2] {
        let [x, y] = self.axes;
        self.lattice.place(DVec2::new(
            x.knot_average(coefficient % x.dimension()),
            y.knot_average(coefficient / x.dimension()),
        ))
    }
}
