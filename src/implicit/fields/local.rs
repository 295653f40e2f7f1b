//! Local quadrics, in balls whose size is chosen on held-out points.
//!
//! The balls start as small as the points and the cells allow, so the work grows with the area in cells. They
//! then widen step by step, each only where that suits its own points, for as long as held-out points come closer.

use std::f64::consts::SQRT_2;

use glam::DVec3;

use super::balls::{Cover, Samples};
use super::trial::Trial;
use super::{FittedField, Function};
use crate::compute::field::Field;
use crate::scan::Neighbourhoods;
use crate::{CancelToken, Result};

/// The least radius, in cells.
const SMALLEST_BALL: f64 = 2.5;
/// Each doubles the points in a ball.
const MOST_WIDENINGS: i32 = 6;
/// One is in vain if it takes less than this share off the mean squared error, or less than the square of this
/// share of a cell, which no mesh shows.
const LEAST_GAIN: f64 = 0.001;
const FINEST_SHOWN: f64 = 0.02;
/// An error of so many cells is noise that can wrinkle the mesh. A wrinkled surface is near to any point, so one
/// widening in vain does not end the search there.
const WRINKLING: f64 = 0.3;

#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub cell: f64,
    /// A least radius. If it is above zero, the balls do not widen.
    pub epsilon: f64,
    pub is_open: bool,
    /// Whether the normals are estimates, which those of the fits may replace.
    pub mends_normals: bool,
}

pub(super) fn fit(
    near: &Neighbourhoods,
    normals: &[DVec3],
    settings: Settings,
    cancel: &CancelToken,
) -> Result<FittedField> {
    let least_radius = settings.epsilon.max(SMALLEST_BALL * settings.cell);
    let all = Samples { near, normals, held_out: None, least_radius, cancel };
    if near.dimension == 2 {
        let (positions, normals) = with_filled_edges(near.positions, normals, settings.cell);
        let filled = Samples { near: &Neighbourhoods::new(&positions, None, 2), normals: &normals, ..all };
        return Ok(settings.field(&Cover::finest(filled)?, filled));
    }
    let Some(trial) = Trial::new(near, least_radius, cancel)? else {
        return Ok(settings.field(&Cover::finest(all)?, all));
    };
    let training = Samples { held_out: Some(&trial.held_out), ..all };
    let judged = |cover: Cover, normals: Vec<DVec3>| {
        let error =
            trial.error(&settings.field(&cover, Samples { normals: &normals, ..training }).function)?;
        Result::Ok(Step { cover, normals, error })
    };
    let mut best = judged(Cover::finest(training)?, normals.to_vec())?;
    let mut in_vain: Option<Step> = None;
    for step in 1..=if settings.epsilon > 0.0 { 0 } else { MOST_WIDENINGS } {
        let Step { cover, normals, .. } = in_vain.as_ref().unwrap_or(&best);
        let normals = if settings.mends_normals {
            cover.normals(Samples { normals, ..training })
        } else {
            normals.clone()
        };
        let wider =
            judged(cover.widened(Samples { normals: &normals, ..training }, SQRT_2.powi(step))?, normals)?;
        if best.error - wider.error > (LEAST_GAIN * best.error).max((FINEST_SHOWN * settings.cell).powi(2)) {
            (best, in_vain) = (wider, None);
        } else if in_vain.is_none() && best.error.sqrt() > WRINKLING * settings.cell {
            in_vain = Some(wider);
        } else {
            break;
        }
    }
    let all = Samples { normals: &best.normals, ..all };
    let field = settings.field(&best.cover.refitted(all)?, all);
    Ok(FittedField { optimism: Some(trial.optimism(best.error, &field.function)?), ..field })
}

/// Balls, the normals that they were fitted to, and their mean squared error on the held-out points.
struct Step {
    cover: Cover,
    normals: Vec<DVec3>,
    error: f64,
}

impl Settings {
    fn field(self, cover: &Cover, samples: Samples) -> FittedField {
        let blend = if self.is_open { cover.blend(samples).opened() } else { cover.blend(samples) };
        let function = Function::Staged(Field::Blend(blend));
        FittedField { leeway: 4.0 * cover.noise(), smoothing: Some(cover.radius()), ..function.into() }
    }
}

/// An outline with further points along its edges, since a long edge may have nothing but its ends.
fn with_filled_edges(outline: &[DVec3], normals: &[DVec3], cell: f64) -> (Vec<DVec3>, Vec<DVec3>) {
    let edges = || outline.iter().copied().zip(outline.iter().copied().cycle().skip(1));
    let step = cell.max(edges().map(|(a, b)| a.distance(b)).sum::<f64>() / (8 * outline.len()) as f64);
    let right_of = |(a, b): (DVec3, DVec3)| (b - a).cross(DVec3::Z);
    let side = edges().zip(normals).map(|(edge, &normal)| right_of(edge).dot(normal)).sum::<f64>().signum();
    let filling = edges().flat_map(|(a, b)| {
        let parts = (a.distance(b) / step).ceil() as u32;
        let normal = right_of((a, b)).normalize_or_zero() * side;
        (1..parts).map(move |part| (a.lerp(b, f64::from(part) / f64::from(parts)), normal))
    });
    outline.iter().copied().zip(normals.iter().copied()).chain(filling).unzip()
}
