//! Points that the surface must pass through.
//!
//! The survey is fitted as usual. An LR mesh is then refined round each key point, and the coefficients
//! get the smallest change that meets them all.

mod correction;
#[cfg(test)]
mod tests;

use glam::DVec3;

pub(crate) use self::correction::corrected;
use crate::geo::Shore;
use crate::{Cloud, Error, FitOptions, Region, Result};

/// The key points in the survey's range of longitudes, each once. `region` is the domain so far.
pub(super) fn checked(
    survey: &Cloud,
    region: Region,
    options: &FitOptions,
    shore: Option<&Shore>,
) -> Result<Vec<DVec3>> {
    let (given, [lower, upper]) = (&options.key_points, options.bounds());
    let refuse = |cause: String, cure: &str| Err(Error::points(cause, cure).in_file(given.source()));
    survey.reference.admit(&given.reference, "the survey").map_err(|clash| clash.in_file(given.source()))?;
    if given.skipped() > 0 {
        return refuse(
            format!("{} of the key points lack a value", given.skipped()),
            "complete those rows, or remove them",
        );
    }
    let factor = survey.reference.z_factor_from(&given.reference);
    let mut points: Vec<DVec3> = given
        .points
        .iter()
        .map(|&[x, y, z]| DVec3::new(survey.reference.x_in(region, x), y, z * factor))
        .collect();
    if let Some(point) = points.iter().find(|point| !(lower..=upper).contains(&point.z)) {
        return refuse(
            format!("{} is beyond the bounds", named(*point)),
            "widen the bounds, or leave it out",
        );
    }
    let is_dry = |point: &&DVec3| {
        shore.is_some_and(|shore| !shore.water.contains(point.truncate()) || shore.depth_of(**point) < 0.0)
    };
    if let Some(point) = points.iter().find(is_dry) {
        return refuse(
            format!("{} lies on land or above the water", named(*point)),
            "check the [[shoreline]] and its [[shore_level]], or leave the point out",
        );
    }
    let reach = if options.region.is_some() { 0.0 } else { region.size().max_element() };
    let is_far = |point: &&DVec3| {
        point.truncate().distance(point.truncate().clamp(region.min(), region.max())) > reach
    };
    if let Some(point) = points.iter().find(is_far) {
        return refuse(
            format!("{} lies outside the survey's {region}", named(*point)),
            "check its columns, or give a [[region]] that holds it",
        );
    }
    points.sort_by(|a, b| a.to_array().partial_cmp(&b.to_array()).expect("a cloud's points are finite"));
    points.dedup();
    match points.windows(2).find(|pair| pair[0].truncate() == pair[1].truncate()) {
        Some(pair) => {
            refuse(format!("{} comes again with z = {}", named(pair[0]), pair[1].z), "keep one of them")
        }
        None => Ok(points),
    }
}

fn named(point: DVec3) -> String {
    format!("the key point {} {} {}", point.x, point.y, point.z)
}
