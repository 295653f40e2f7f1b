//! How well a field predicts points that it was not given.

use glam::DVec3;

use super::Function;
use crate::scan::{Neighbourhoods, held_out};
use crate::{CancelToken, Result};

const NEWTON_STEPS: usize = 4;

pub(super) struct Trial<'a> {
    pub held_out: Vec<bool>,
    positions: Vec<DVec3>,
    /// The surface runs through each point's neighbourhood, so a distance is no more than its radius.
    limits: Vec<f64>,
    cancel: &'a CancelToken,
}

impl<'a> Trial<'a> {
    /// `None` for an outline, whose every corner counts, and for too few points.
    pub fn new(near: &Neighbourhoods, least_radius: f64, cancel: &'a CancelToken) -> Result<Option<Self>> {
        let Some(held_out) = held_out(near.positions, 0).filter(|_| near.dimension == 3) else {
            return Ok(None);
        };
        let positions: Vec<DVec3> = near
            .positions
            .iter()
            .zip(&held_out)
            .filter_map(|(&at, &is_held_out)| is_held_out.then_some(at))
            .collect();
        let limits = cancel.map(&positions, |&at| near.radius(at).max(least_radius))?;
        Ok(Some(Self { held_out, positions, limits, cancel }))
    }

    /// The mean squared distance of the held-out points from the zero level, which Newton's steps lead to. One
    /// step, |f| / |∇f|, would overshoot within a thin wall, where the gradient vanishes.
    pub fn error(&self, function: &Function) -> Result<f64> {
        let mut feet = self.positions.clone();
        for _ in 0..NEWTON_STEPS {
            for (point, (value, gradient)) in
                function.with_gradients(&feet, 3, self.cancel)?.into_iter().enumerate()
            {
                let longest = self.limits[point] / NEWTON_STEPS as f64;
                let step = if gradient == DVec3::ZERO {
                    longest
                } else {
                    (value / gradient.length()).clamp(-longest, longest)
                };
                feet[point] -= step * gradient.normalize_or(DVec3::X);
            }
        }
        Ok(feet.iter().zip(&self.positions).map(|(foot, &at)| foot.distance_squared(at)).sum::<f64>()
            / feet.len() as f64)
    }

    /// By how much the mean squared distance of new points exceeds that of the fitted ones. `unseen` is the
    /// error of a field without the held-out points, and `function` has them.
    pub fn optimism(&self, unseen: f64, function: &Function) -> Result<f64> {
        Ok((unseen - self.error(function)?).max(0.0))
    }
}
