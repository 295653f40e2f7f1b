//! The smoothing term of the objective, cell by cell.

use glam::{DMat2, DVec2, DVec3};

use super::roughness::Penalty;
use crate::geo::{Frame, Rect, Sample};

/// With Qₖ(s) = ∫ (∂ᵏs/∂rᵏ)² dθ, the squared k-th derivative along a direction, summed over half a turn.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Smoothing {
    /// The paper's term, `weight` · ∬ Q₂(s) + Q₃(s), on a domain whose longer side is 1.
    Paper { weight: f64, step: DVec2 },
    /// ∬ h · (τ·Q₁(s − trend) + λ·Q₂(s)), where `weights` is (τ, λ), h is the root of the cell's area, and
    /// lengths are in point spacings. Cells stay large only where the ground is smooth or unseen, so h makes
    /// those stiff. On a mesh that coarsens away from the data, it also turns the thin plate's spectrum k⁻⁴
    /// into the k⁻³ of a Brownian surface, which is nearer to that of terrain.
    Graded { weights: DVec2, step: DVec2, trend: DVec2 },
}

impl Smoothing {
    /// The weight of the points is taken as 1 less that of the term. A tile is given the survey's `longer_side`.
    pub fn paper(weight: f64, frame: &Frame, longer_side: Option<f64>) -> Self {
        Self::Paper {
            weight: weight / (1.0 - weight),
            step: frame.step() / longer_side.unwrap_or(frame.ground_size().max_element()),
        }
    }

    /// `spacing` is the usual distance between the samples.
    pub fn graded(weights: DVec2, frame: &Frame, spacing: f64, samples: &[Sample]) -> Self {
        let step = frame.step() / spacing;
        Self::Graded { weights, step, trend: trend(samples, step) }
    }

    /// τ and λ, unless the caller gave the term.
    pub fn weights(&self) -> Option<DVec2> {
        match *self {
            Self::Paper { .. } => None,
            Self::Graded { weights, .. } => Some(weights),
        }
    }

    /// With τ and λ multiplied. A weight that the caller gave is not ours to change.
    pub fn scaled(self, factors: DVec2) -> Self {
        match self {
            Self::Paper { .. } => self,
            Self::Graded { weights, step, trend } => Self::Graded { weights: weights * factors, step, trend },
        }
    }

    /// With τ multiplied, and only a share of the cost of curvature.
    #[inline(always)]
    pub fn hinged(self, tension: f64, share: f64) -> Self {
        match self {
            Self::Paper { weight, step } => Self::Paper { weight: weight * share, step },
            Self::Graded { .. } => self.scaled(DVec2::new(tension, share)),
        }
    }

    #[inline(always)]
    pub fn penalty(&self, degree: usize, cell: &Rect) -> Penalty {
        match *self {
            Self::Paper { weight, step } => Penalty {
                half_size: cell.size() * step / 2.0,
                weights: [0.0, weight, weight],
                free_slope: DVec2::ZERO,
            },
            Self::Graded { weights, step, trend } => {
                let size = cell.size() * step;
                let [slope, curvature] = (weights * size.element_product().sqrt()).to_array();
                // A bilinear surface bends only at its knots, so slope stands in for curvature.
                let slope = if degree == 1 { slope + curvature / size.element_product() } else { slope };
                Penalty { half_size: size / 2.0, weights: [slope, curvature, 0.0], free_slope: trend }
            }
        }
    }
}

/// The slope that tension leaves alone: that of the samples' plane where the plane explains nearly
/// all, and otherwise none, so that blank ground lies level.
pub(crate) fn trend(samples: &[Sample], step: DVec2) -> DVec2 {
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
