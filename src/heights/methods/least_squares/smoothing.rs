//! The smoothing term of the objective, cell by cell.

use glam::{DMat2, DVec2, DVec3};

use super::roughness::{Metric, Penalty};
use crate::geo::{Frame, Rect, Sample};
use crate::heights::options::constants::STRATA;
use crate::heights::survey::Spacing;

/// With Qₖ(s) = ∫ (∂ᵏs/∂rᵏ)² dθ, the squared k-th derivative along a direction, summed over half a turn.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Smoothing {
    /// The paper's term, `weight` · ∬ Q₂(s) + Q₃(s), on a domain whose longer side is 1.
    Paper { weight: f64, step: DVec2 },
    /// ∬ h · (τ·Q₁(s − trend) + λ·Q₂(s)), where `weights` has (τ, λ) for each stratum, and h is the root of the cell's
    /// area. Cells stay large only where the ground is smooth or unseen, so h makes those stiff. On a mesh that
    /// coarsens away from the data, it also turns the thin plate's spectrum k⁻⁴ into the k⁻³ of a Brownian surface,
    /// which is nearer to that of terrain.
    Graded { weights: [DVec2; STRATA], step: DVec2, trend: DVec2 },
}

/// What sets the smoothing of one cell apart from that of others.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CellSmoothing {
    pub spacing: Spacing,
    /// On τ and λ, for that spacing. In a channel they are τ and λ themselves.
    pub factors: DVec2,
    pub grain: Grain,
    /// If it lies in a channel, whose banks give it its grain.
    pub channel_width: Option<f64>,
}

/// How the ground itself changes the smoothing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grain {
    /// The metrics in which curvature and slope are measured.
    pub bend: Metric,
    pub slope: Metric,
    /// On τ and λ.
    pub factors: DVec2,
    /// On the weight of the cell's soundings.
    pub trust: f64,
}

impl Grain {
    pub const NONE: Self = Self { bend: Metric::EVEN, slope: Metric::EVEN, factors: DVec2::ONE, trust: 1.0 };
}

impl CellSmoothing {
    /// With τ and λ multiplied.
    #[inline(always)]
    pub fn scaled(self, factors: DVec2) -> Self {
        Self { factors: self.factors * factors, ..self }
    }
}

impl Smoothing {
    /// The weight of the points is taken as 1 less that of the term. A tile is given the survey's `longer_side`.
    pub fn paper(weight: f64, frame: &Frame, longer_side: Option<f64>) -> Self {
        Self::Paper {
            weight: weight / (1.0 - weight),
            step: frame.step() / longer_side.unwrap_or(frame.ground_size().max_element()),
        }
    }

    /// `unit` is that of the term's lengths, on the ground.
    pub fn graded(weights: DVec2, frame: &Frame, unit: f64, samples: &[Sample]) -> Self {
        let step = frame.step() / unit;
        Self::Graded { weights: [weights; STRATA], step, trend: trend(samples, step) }
    }

    /// τ and λ, unless the caller gave the term.
    pub fn weights(&self) -> Option<[DVec2; STRATA]> {
        if let Self::Graded { weights, .. } = *self { Some(weights) } else { None }
    }

    pub fn trend(&self) -> Option<DVec2> {
        if let Self::Graded { trend, .. } = *self { Some(trend) } else { None }
    }

    /// With τ and λ of each stratum multiplied. A weight that the caller gave is not ours to change.
    pub fn scaled(mut self, factors: [DVec2; STRATA]) -> Self {
        if let Self::Graded { weights, .. } = &mut self {
            weights.iter_mut().zip(factors).for_each(|(weights, factors)| *weights *= factors);
        }
        self
    }

    #[inline(always)]
    pub fn penalty(&self, degree: usize, rect: &Rect, cell: &CellSmoothing) -> Penalty {
        let Grain { bend, slope, factors, .. } = cell.grain;
        match self {
            &Self::Paper { weight, step } => {
                let weight = weight * cell.factors.y;
                Penalty {
                    half_size: rect.size() * step / 2.0,
                    weights: [0.0, weight, weight],
                    ..Penalty::NONE
                }
            }
            Self::Graded { weights, step, trend } => {
                let size = rect.size() * step;
                let graded =
                    weights[usize::from(cell.spacing.stratum)] * factors * size.element_product().sqrt();
                let [tension, smoothing] =
                    (cell.factors * cell.channel_width.map_or(graded, |_| DVec2::ONE)).to_array();
                // A bilinear surface bends only at its knots, so slope stands in for curvature.
                let tension =
                    if degree == 1 { tension + smoothing / size.element_product() } else { tension };
                Penalty {
                    half_size: size / 2.0,
                    weights: [tension, smoothing, 0.0],
                    free_slope: *trend,
                    bend,
                    slope,
                }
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
