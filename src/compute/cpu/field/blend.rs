//! The blend of local fits, and the winding number that takes over beyond them.

use std::f64::consts::TAU;

use glam::DVec3;

use crate::compute::field::{Blend, LocalFit};

/// A branch is opened within this many of its half diagonals, and is one dipole from one more on.
const OPENING_DISTANCE: f64 = 1.5;

pub(super) fn blend(field: &Blend, at: DVec3) -> f64 {
    let (mut sum, mut total) = (0.0, 0.0);
    field.visit_near(at, |fit| {
        let offset = (at - fit.centre) * fit.radius.recip();
        let weight = LocalFit::weight(offset.length_squared());
        sum += weight * fit.radius * fit.quadric.value(offset);
        total += weight;
    });
    if total >= Blend::FULL_WEIGHT {
        return sum / total;
    }
    let weight = (Blend::FULL_WEIGHT - total).powi(2) / Blend::FULL_WEIGHT;
    let winding = if field.far_value > 0.0 { winding_number(field, 0, at) } else { 0.0 };
    (sum + weight * field.far_value * (1.0 - 2.0 * winding)) / (total + weight)
}

/// By Barnes and Hut's method, but a branch opens gradually, so that the field has no steps.
fn winding_number(field: &Blend, node: usize, at: DVec3) -> f64 {
    let branch = &field.branches[node];
    let distance = 2.0 * at.distance(branch.centre) / branch.max.distance(branch.min);
    let farness = (distance - OPENING_DISTANCE).clamp(0.0, 1.0);
    let from_afar = dipole(field, branch.area, branch.centre - at, 0.0);
    if farness == 1.0 {
        return from_afar;
    }
    let from_near = if branch.fits.is_empty() {
        winding_number(field, node + 1, at) + winding_number(field, field.branches[node + 1].after, at)
    } else {
        let fits = field.fits[branch.fits.clone()].iter();
        fits.map(|fit| dipole(field, fit.area, fit.centre - at, fit.radius / 4.0)).sum()
    };
    if farness == 0.0 { from_near } else { from_near + farness * (from_afar - from_near) }
}

/// The share of the full angle that a piece of surface covers, which is `size` wide and `offset` away.
fn dipole(field: &Blend, area: DVec3, offset: DVec3, size: f64) -> f64 {
    let square = offset.length_squared() + size * size;
    area.dot(offset) / (TAU * square * if field.dimension == 2 { 1.0 } else { 2.0 * square.sqrt() })
}
