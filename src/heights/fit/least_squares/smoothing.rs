//! How much smoothing each cell gets.

use glam::{DMat2, DVec2, DVec3};

use super::Penalty;
use crate::geo::{Frame, Rect, Sample};

/// How the weight of curvature grows with a cell's area.
const STIFFENING: f64 = 0.875;
/// The tension everywhere, which damps the overshoot beside a step.
const LEAST_TENSION: f64 = 0.4;
/// The further tension in an empty cell. It fades out in those smaller than this many squared point spacings.
const GAP_TENSION: f64 = 0.3;
const SMALL_GAP: f64 = 2.0;
/// The side, in point spacings, of an empty cell in which slope costs as much as curvature.
const TENSION_REACH: f64 = 20.0;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Smoothing {
    /// The paper's term: second and third derivatives alike, on a domain whose longer side is 1.
    Uniform { weight: f64, step: DVec2 },
    /// Curvature, with lengths in point spacings and a weight that grows with the cell. Cells stay
    /// large only where the ground is smooth or unseen, so those are stiff, and rough ground is free.
    Adaptive { strength: f64, step: DVec2, trend: DVec2 },
}

impl Smoothing {
    /// The paper's term, with the weight of the points taken as 1 less its own.
    pub fn uniform(weight: f64, frame: &Frame) -> Self {
        Self::Uniform {
            weight: weight / (1.0 - weight),
            step: frame.step() / frame.ground_size().max_element(),
        }
    }

    /// `spacing` is the usual distance between the samples.
    pub fn adaptive(strength: f64, frame: &Frame, spacing: f64, samples: &[Sample]) -> Self {
        let step = frame.step() / spacing;
        Self::Adaptive { strength, step, trend: trend(samples, step) }
    }

    /// `None` for a weight that the caller gave, which is not ours to change.
    pub fn scaled(self, factor: f64) -> Option<Self> {
        match self {
            Self::Uniform { .. } => None,
            Self::Adaptive { strength, step, trend } => {
                Some(Self::Adaptive { strength: strength * factor, step, trend })
            }
        }
    }

    /// For a cell whose samples have the total weight `points`.
    #[inline(always)]
    pub(super) fn penalty(&self, degree: usize, rect: &Rect, points: f64) -> Penalty {
        match *self {
            Self::Uniform { weight, step } => Penalty {
                half_size: rect.size() * step / 2.0,
                weights: [0.0, weight, weight],
                free_slope: DVec2::ZERO,
            },
            Self::Adaptive { strength, step, trend } => {
                let size = rect.size() * step;
                let area = size.element_product();
                let curvature = strength * area.powf(STIFFENING);
                // A bilinear surface bends only at its knots, so slope stands in for curvature.
                let tension = if degree == 1 { 1.0 } else { tension(area, points) };
                Penalty {
                    half_size: size / 2.0,
                    weights: [tension * curvature / area, curvature, 0.0],
                    free_slope: trend,
                }
            }
        }
    }
}

/// The cost of slope against that of curvature. Tension in small gaps predicts worse, and without it
/// a slope at the edge of the data runs on far into the blank, so it grows with an empty cell's area.
#[inline(always)]
fn tension(area: f64, points: f64) -> f64 {
    let emptiness = (1.0 - 2.0 * points / area).max(0.0);
    LEAST_TENSION
        + emptiness * emptiness * (GAP_TENSION * area / (area + SMALL_GAP) + area / TENSION_REACH.powi(2))
}

/// The slope that tension leaves alone: that of the samples' plane where the plane explains nearly
/// all, and otherwise none, so that blank ground lies level.
fn trend(samples: &[Sample], step: DVec2) -> DVec2 {
    let some = samples.iter().step_by(samples.len().div_ceil(1 << 14));
    let points =
        some.map(|sample| (DVec2::from(sample.at.map(f64::from)) * step).extend(sample.height.into()));
    let centre = points.clone().sum::<DVec3>() / points.len() as f64;
    let (mut spread, mut rise, mut variance) = (DMat2::ZERO, DVec2::ZERO, 0.0);
    for point in points.map(|point| point - centre) {
        spread += DMat2::from_cols(point.truncate() * point.x, point.truncate() * point.y);
        rise += point.truncate() * point.z;
        variance += point.z * point.z;
    }
    let slope = spread.inverse() * rise;
    let explained = (slope.dot(rise) / variance).min(1.0);
    Some(slope * explained.powi(16)).filter(|slope| slope.is_finite()).unwrap_or_default()
}
