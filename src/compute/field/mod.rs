//! Sampling an implicit field. Positions are in a box of about unit size, and z is zero in the plane.
//!
//! Single precision is not enough: Turk and O'Brien's sum cancels so badly that its noise breaks one
//! curve into thousands. So a stage returns each value with a bound on its rounding error, and what the
//! bound leaves in doubt is done again in f64. Every sign is then the same on all back ends.

mod blend;
#[cfg(test)]
mod tests;

use glam::{DMat4, DVec3};

pub(crate) use self::blend::{Blend, LocalFit, Quadric};
use crate::Result;

/// A linear function, anchored at a point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tangent {
    pub at: DVec3,
    pub value: f64,
    pub slope: DVec3,
}

impl Tangent {
    pub fn plain(at: DVec3, value: f64) -> Self {
        Self { at, value, slope: DVec3::ZERO }
    }
}

/// Each source's function times its cubed distance, plus a polynomial trend.
pub(crate) struct CubicSum {
    pub sources: Vec<Tangent>,
    /// A quadratic form in x, y, z and 1.
    pub trend: DMat4,
}

impl CubicSum {
    #[inline]
    pub fn trend_at(&self, position: DVec3) -> f64 {
        (self.trend * position.extend(1.0)).dot(position.extend(1.0))
    }
}

/// At each position, the constant or linear least-squares fit to the values that the sources' functions
/// have there, with the weight 1 / (r² + ε²)ᵖ.
#[derive(Clone)]
pub(crate) struct MovingFit {
    pub sources: Vec<Tangent>,
    pub epsilon: f64,
    /// The p of the weight, from 1 to 4.
    pub power: u32,
    pub is_linear: bool,
}

pub(crate) enum Field {
    Cubic(CubicSum),
    Moving(MovingFit),
    Blend(Blend),
}

/// A value, and how far it may be from the one in f64.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub value: f64,
    pub bound: f64,
}

/// Estimates one field at any positions.
pub(crate) type Estimator<'a> = Box<dyn Fn(&[DVec3]) -> Result<Vec<Estimate>> + 'a>;

pub(crate) trait FieldStage {
    /// Puts the field where the stage can reach it, once for all its samples.
    fn load_field<'a>(&'a self, field: &'a Field) -> Result<Estimator<'a>>;
}

impl Field {
    /// About how many points of a fit are as much work as this many samples.
    pub fn work(&self, samples: usize) -> usize {
        match self {
            Self::Cubic(CubicSum { sources, .. }) | Self::Moving(MovingFit { sources, .. }) => {
                samples.saturating_mul(sources.len()) / 100
            }
            Self::Blend(_) => samples,
        }
    }
}
