//! The schemes: each turns points and normals into a field that is negative inside.

mod conditions;
mod least;
mod local;
mod quadric;
mod turk_obrien;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::input::{Data, Neighbourhoods};
use super::plan::Plan;
use super::{Normals, Options, Scheme, Shift};
use crate::compute::Stages;
use crate::compute::field::{Field, MovingFit, Sampled, Sampler, Source};
use crate::{CancelToken, Error, Result};

/// An interpolant may miss its conditions by this much of the unit box, far less than the finest cell.
const LARGEST_MISS: f64 = 1e-6;
/// So many positions are sampled at a time on the CPU, which bounds memory and the wait for a cancellation.
pub(super) const BATCH: usize = 1 << 14;

/// A function on the unit box.
pub(super) enum Function {
    /// One that the stages can sample.
    Staged(Field),
    Polynomial(least::Polynomial),
}

/// A function, and how far it may stay from the points by design. Lengths are in the unit box.
pub(super) struct FittedField {
    pub function: Function,
    pub leeway: f64,
    pub shift: Option<f64>,
}

/// `normals` may be empty if the plan has no use for them.
pub(super) fn fit(
    data: &Data,
    normals: &[DVec3],
    near: &Neighbourhoods,
    plan: Plan,
    options: &Options,
    cell: f64,
    cancel: &CancelToken,
) -> Result<FittedField> {
    let side = data.unit_box.side;
    let epsilon = options.epsilon / side;
    if epsilon > 10.0 {
        let cause = format!("an epsilon of {} smooths away points that span {side}", options.epsilon);
        return Err(Error::option(cause, "give it in the unit of the points"));
    }
    if plan.scheme == Scheme::Local {
        let fits = local::fit(near, normals, cell, epsilon, cancel)?;
        let function = Function::Staged(Field::Blend(fits.blend));
        return Ok(FittedField { function, leeway: 4.0 * fits.noise, shift: None });
    }
    let sources =
        conditions::conditions(data, normals, near, plan, options.offset.map(|offset| offset / side))?;
    if !plan.scheme.is_moving() {
        return Ok(FittedField {
            function: interpolant(&sources, data.dimension, plan.scheme)?,
            leeway: 0.0,
            shift: None,
        });
    }
    let mut moving = MovingFit {
        sources,
        epsilon,
        squares_weights: plan.normals == Some(Normals::True),
        is_linear: plan.scheme == Scheme::MlsLinear,
    };
    let shift = options.shift.map(|shift| match shift {
        Shift::By(value) => value / side,
        Shift::Auto => {
            -Field::Moving(moving.clone()).exact(&data.positions).iter().sum::<f64>()
                / data.positions.len() as f64
        }
    });
    // The fit reproduces constants, so this adds the shift to the field.
    moving.sources.iter_mut().for_each(|source| source.value += shift.unwrap_or(0.0));
    let leeway = epsilon + shift.map_or(0.0, f64::abs);
    Ok(FittedField { function: Function::Staged(Field::Moving(moving)), leeway, shift })
}

fn interpolant(conditions: &[Source], dimension: usize, scheme: Scheme) -> Result<Function> {
    let function = match scheme {
        Scheme::Least => least::interpolate(conditions, dimension).map(Function::Polynomial),
        _ => Some(Function::Staged(Field::Cubic(turk_obrien::interpolate(conditions, dimension)))),
    };
    let positions: Vec<DVec3> = conditions.iter().map(|condition| condition.at).collect();
    let interpolates = |function: &Function| {
        let mut reached = function.exact(&positions).into_iter().zip(conditions);
        reached.all(|(value, condition)| (value - condition.value).abs() <= LARGEST_MISS)
    };
    function.filter(interpolates).ok_or_else(|| {
        Error::points(
            format!("rounding keeps the scheme {scheme} from interpolating these points"),
            "thin out those that nearly coincide, or give [[scheme=mls-linear]] or local",
        )
    })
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

    /// The angle in degrees between each normal and the gradient, which is taken over `step`.
    pub fn angles(
        &self,
        positions: &[DVec3],
        normals: &[DVec3],
        dimension: usize,
        step: f64,
        cancel: &CancelToken,
    ) -> Result<Vec<f64>> {
        let stencil = &[DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z][..=dimension];
        let gradient = |values: &[f64]| {
            DVec3::from([1, 2, 3].map(|place| values.get(place).map_or(0.0, |value| value - values[0])))
        };
        let mut gradients = Vec::with_capacity(positions.len());
        for batch in positions.chunks(BATCH) {
            cancel.check()?;
            gradients.extend(self.derived(batch, stencil, step, gradient));
        }
        let angle = |(a, b): (&DVec3, &DVec3)| a.cross(*b).length().atan2(a.dot(*b)).to_degrees();
        Ok(gradients.par_iter().zip(normals).map(angle).collect())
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
