//! A kriging or RBF surface in a `.sfit` payload.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use crate::formats::sfit::bytes::{Damage, Reader, Writer, ensure};
use crate::maths::radial::{Covariance, Observation, RadialSurface};

/// Squares of lengths and heights within this are finite.
const LARGEST: f64 = 1e150;

#[derive(Serialize, Deserialize)]
struct Parameters {
    #[serde(flatten)]
    covariance: Covariance,
    sill: Option<f64>,
    metric: [f64; 2],
    bounds: [Option<f64>; 2],
}

pub(super) fn write(surface: &RadialSurface, out: &mut Writer) -> std::io::Result<()> {
    let RadialSurface { covariance, sill, metric, bounds, .. } = *surface;
    let bounds = bounds.map(|bound| bound.is_finite().then_some(bound));
    out.bytes(&serde_json::to_vec(&Parameters { covariance, sill, metric: metric.into(), bounds })?);
    let fields: [fn(&Observation) -> f64; 4] =
        [|site| site.at.x, |site| site.at.y, |site| site.height, |site| site.weight];
    for field in fields {
        out.reals(&surface.sites.iter().map(field).collect::<Vec<_>>());
    }
    Ok(())
}

pub(super) fn read(input: &mut Reader, size: DVec2) -> Result<RadialSurface, Damage> {
    let Parameters { covariance, sill, metric, bounds: [lower, upper] } =
        serde_json::from_slice(input.bytes()?).map_err(|_| Damage("its kernel is not understood"))?;
    let (metric, bounds) =
        (DVec2::from(metric), [lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY)]);
    let ground = size * metric;
    let is_sane = covariance.scale > 0.0
        && covariance.nugget >= 0.0
        && bounds[0] < bounds[1]
        && ground.max_element() < LARGEST;
    ensure(is_sane, "its kernel makes no sense")?;

    let [x, y, heights, weights] = [input.reals()?, input.reals()?, input.reals()?, input.reals()?];
    ensure(
        !x.is_empty() && [&y, &heights, &weights].iter().all(|field| field.len() == x.len()),
        "its sites are incomplete",
    )?;
    let site = |index: usize| Observation {
        at: DVec2::new(x[index], y[index]),
        height: heights[index],
        weight: weights[index],
    };
    let sites: Vec<Observation> = (0..x.len()).map(site).collect();
    let is_inside =
        |site: &Observation| site.at.min_element() >= 0.0 && site.at.cmple(ground).all() && site.weight > 0.0;
    ensure(sites.iter().all(is_inside), "a site lies outside its domain")?;
    Ok(RadialSurface::new(covariance, sill, metric, bounds, sites))
}
