//! How much smoothing each cell gets.

use glam::DVec2;
use rayon::prelude::*;

use super::{Moments, Penalty};
use crate::cloud::{Frame, Tile};
use crate::spline::{Basis, LrSpace};

/// The power of a cell's area by which its stiffness grows.
const STIFFENING: f64 = 0.875;
const LEAST_TENSION: f64 = 0.3;
/// The side, in point spacings, of an empty cell in which slope costs as much as curvature.
const TENSION_REACH: f64 = 20.0;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Smoothing {
    /// The paper's term: second and third derivatives alike, on a domain whose longer side is 1.
    Uniform { weight: f64, step: DVec2 },
    /// Curvature, with lengths in point spacings and a weight that grows with the cell. Cells stay
    /// large only where the ground is smooth or unseen, so those are stiff, and rough ground is free.
    Adaptive { strength: f64, step: DVec2 },
}

impl Smoothing {
    /// Where the search for a strength starts, and what a fit with no points held out keeps.
    const USUAL_STRENGTH: f64 = 0.025;

    /// The paper's term if its weight is given. `spacing` is the usual distance between points.
    pub fn new(weight: Option<f64>, frame: &Frame, spacing: f64) -> Self {
        match weight {
            Some(weight) => Self::Uniform {
                weight: weight / (1.0 - weight),
                step: frame.step() / frame.ground_size().max_element(),
            },
            None => Self::Adaptive { strength: Self::USUAL_STRENGTH, step: frame.step() / spacing },
        }
    }

    /// `None` for a weight that the caller gave, which is not ours to change.
    pub fn scaled(self, factor: f64) -> Option<Self> {
        match self {
            Self::Uniform { .. } => None,
            Self::Adaptive { strength, step } => Some(Self::Adaptive { strength: strength * factor, step }),
        }
    }

    pub(super) fn penalties(&self, space: &LrSpace, moments: &Moments) -> Vec<Penalty> {
        let of_cell = |(cell, tile): (usize, &Tile)| match *self {
            Self::Uniform { weight, step } => {
                Penalty { half_size: tile.size() * step / 2.0, weights: [0.0, weight, weight] }
            }
            Self::Adaptive { strength, step } => {
                let size = tile.size() * step;
                let area = size.element_product();
                let curvature = strength * area.powf(STIFFENING);
                // A bilinear surface bends only at its knots, so slope stands in for curvature.
                let tension = if space.degree() == 1 { 1.0 } else { tension(area, moments.weight(cell)) };
                Penalty { half_size: size / 2.0, weights: [tension * curvature / area, curvature, 0.0] }
            }
        };
        space.cells().par_iter().enumerate().map(of_cell).collect()
    }
}

/// The cost of slope against that of curvature. Tension in small gaps predicts worse, and without it
/// a slope at the edge of the data runs on far into the blank, so it grows with an empty cell's area.
fn tension(area: f64, points: f64) -> f64 {
    let emptiness = (1.0 - 2.0 * points / area).max(0.0);
    emptiness * emptiness * (LEAST_TENSION + area / (TENSION_REACH * TENSION_REACH))
}
