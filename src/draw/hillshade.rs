//! Light and shade on a map of heights.

use glam::{DVec2, DVec3, IVec2};

use super::canvas::{Colour, pixels_between};
use super::figure::Figure;
use crate::base::statistics::quantile;
use crate::geo::Reference;
use crate::{Positive, Region};

/// From the north-west, 45° above the horizon.
const SUN: DVec3 = DVec3::new(-0.5, 0.5, std::f64::consts::FRAC_1_SQRT_2);

/// Heights are stretched until a tenth of the ground is steeper than this.
const EXAGGERATED_SLOPE: f64 = 0.7;

/// The slope of the ground at each pixel of the map.
pub(crate) fn slopes(heights: &[f64], figure: &Figure, reference: &Reference, domain: Region) -> Vec<DVec2> {
    let run = figure.pixel * reference.metric(domain) / reference.ground_per_z()
        * if reference.positive == Positive::Down { -1.0 } else { 1.0 };
    pixels_between(IVec2::ZERO, figure.size - 1)
        .map(|pixel| rise(heights, figure.size, pixel) / run)
        .collect()
}

pub(crate) fn vertical_exaggeration(slopes: &[DVec2]) -> f64 {
    let steep = quantile(slopes.iter().map(|slope| slope.length()), 0.9);
    if steep > 1e-12 { EXAGGERATED_SLOPE / steep } else { 1.0 }
}

pub(crate) fn lit(colour: Colour, slope: DVec2) -> Colour {
    let light = 0.3 + 0.7 * (-slope).extend(1.0).normalize().dot(SUN).max(0.0) / SUN.z;
    colour.map(|channel| (f64::from(channel) * light) as u8)
}

/// The rise per pixel to the east and to the north, from whichever neighbours have a height.
fn rise(heights: &[f64], size: IVec2, pixel: IVec2) -> DVec2 {
    let height = |at: IVec2| {
        let is_inside = at.cmpge(IVec2::ZERO).all() && at.cmplt(size).all();
        if is_inside { heights[(at.y * size.x + at.x) as usize] } else { f64::NAN }
    };
    let along = |step: IVec2| {
        let (behind, here, ahead) = (height(pixel - step), height(pixel), height(pixel + step));
        [(ahead - behind) / 2.0, ahead - here, here - behind]
            .into_iter()
            .find(|rise| !rise.is_nan())
            .unwrap_or(0.0 * here)
    };
    DVec2::new(along(IVec2::X), along(IVec2::NEG_Y))
}
