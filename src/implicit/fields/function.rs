//! A fitted field, and what can be asked of it.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::least;
use crate::compute::Stages;
use crate::compute::field::Field;
use crate::compute::{Sampled, Sampler};
use crate::{CancelToken, Result};

/// So many positions are sampled at a time on the CPU, which bounds memory and the wait for a cancellation.
pub(in crate::implicit) const BATCH: usize = 1 << 14;
/// The step of a gradient, in the unit box.
const GRADIENT_STEP: f64 = 1e-6;

/// A function on the unit box.
pub(in crate::implicit) enum Function {
    /// One that the stages can sample.
    Staged(Field),
    Polynomial(least::Polynomial),
}

impl Function {
    /// The values in f64, on the CPU.
    pub fn exact(&self, positions: &[DVec3]) -> Vec<f64> {
        match self {
            Self::Staged(field) => field.exact(positions),
            Self::Polynomial(polynomial) => positions.par_iter().map(|&at| polynomial.value(at)).collect(),
        }
    }

    pub fn sampler<'a>(&'a self, stages: &'a dyn Stages) -> Result<Sampler<'a>> {
        match self {
            Self::Staged(field) => field.sampler(stages),
            Self::Polynomial(_) => {
                Ok(Box::new(move |positions| Ok(Sampled { values: self.exact(positions), redone: 0 })))
            }
        }
    }

    pub fn coefficients(&self) -> usize {
        match self {
            Self::Staged(Field::Cubic(sum)) => sum.sources.len(),
            Self::Staged(Field::Moving(fit)) => fit.sources.len(),
            Self::Staged(Field::Blend(blend)) => blend.fits.len() * if blend.dimension == 2 { 6 } else { 10 },
            Self::Polynomial(polynomial) => polynomial.terms(),
        }
    }

    /// The value and the gradient at each position.
    pub fn with_gradients(
        &self,
        positions: &[DVec3],
        dimension: usize,
        cancel: &CancelToken,
    ) -> Result<Vec<(f64, DVec3)>> {
        let stencil = &[DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z][..=dimension];
        let with_gradient = |values: &[f64]| {
            let rises = [1, 2, 3].map(|place| values.get(place).map_or(0.0, |value| value - values[0]));
            (values[0], DVec3::from(rises) / GRADIENT_STEP)
        };
        let mut all = Vec::with_capacity(positions.len());
        for batch in positions.chunks(BATCH) {
            cancel.check()?;
            all.extend(self.derived(batch, stencil, GRADIENT_STEP, with_gradient));
        }
        Ok(all)
    }

    /// The angle in degrees between each normal and the gradient.
    pub fn angles(
        &self,
        positions: &[DVec3],
        normals: &[DVec3],
        dimension: usize,
        cancel: &CancelToken,
    ) -> Result<Vec<f64>> {
        let angle = |((_, a), b): (&(f64, DVec3), &DVec3)| a.cross(*b).length().atan2(a.dot(*b)).to_degrees();
        Ok(self.with_gradients(positions, dimension, cancel)?.par_iter().zip(normals).map(angle).collect())
    }

    /// The curvature of the level curve through each position in the plane, positive where the inside
    /// is convex.
    pub fn curvatures(&self, positions: &[DVec3], step: f64) -> Vec<f64> {
        let stencil: Vec<DVec3> =
            (0..9).map(|place| DVec3::new((place % 3 - 1).into(), (place / 3 - 1).into(), 0.0)).collect();
        self.derived(positions, &stencil, step, |f| {
            let slope = DVec2::new(f[5] - f[3], f[7] - f[1]) / 2.0;
            let (xx, yy) = (f[5] - 2.0 * f[4] + f[3], f[7] - 2.0 * f[4] + f[1]);
            let xy = (f[8] - f[6] - f[2] + f[0]) / 4.0;
            let bend = xx * slope.y * slope.y - 2.0 * xy * slope.x * slope.y + yy * slope.x * slope.x;
            if slope == DVec2::ZERO { 0.0 } else { bend / slope.length().powi(3) / step }
        })
    }

    /// Something of the values on a stencil around each position.
    fn derived<T>(
        &self,
        positions: &[DVec3],
        stencil: &[DVec3],
        step: f64,
        of: impl Fn(&[f64]) -> T,
    ) -> Vec<T> {
        let mut results = Vec::with_capacity(positions.len());
        for batch in positions.chunks(BATCH) {
            let around = batch.iter().flat_map(|&at| stencil.iter().map(move |&offset| at + offset * step));
            results.extend(self.exact(&around.collect::<Vec<_>>()).chunks(stencil.len()).map(&of));
        }
        results
    }
}

/// A function, and what its fit found out. Lengths are in the unit box.
pub(in crate::implicit) struct FittedField {
    pub function: Function,
    /// How far it may stay from the points by design.
    pub leeway: f64,
    pub shift: Option<f64>,
    /// The radius of a typical local fit.
    pub smoothing: Option<f64>,
    /// By how much the mean squared distance of new points exceeds that of the fitted ones.
    pub optimism: Option<f64>,
}

impl From<Function> for FittedField {
    fn from(function: Function) -> Self {
        Self { function, leeway: 0.0, shift: None, smoothing: None, optimism: None }
    }
}
