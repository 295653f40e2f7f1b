//! A horizontal system as a grid mapping of netCDF's CF conventions.

use crate::Unit;
use crate::geo::{Horizontal, Kind, Method, Projection};

pub(super) type Parameter = (&'static str, Vec<f64>);

/// Its name and parameters, if CF has the projection.
pub(super) fn of(system: &Horizontal) -> Option<(&'static str, Vec<Parameter>)> {
    let [axis, inverse_flattening] = system.ellipsoid.filter(|_| system.is_from_greenwich)?;
    let (name, mut parameters) = match &system.projection {
        Some(projection) => projected(projection, system.unit.map_or(1.0, Unit::metres))?,
        None => (system.kind == Kind::Geographic).then_some(("latitude_longitude", Vec::new()))?,
    };
    if inverse_flattening == 0.0 || is_web(system) {
        parameters.push(("earth_radius", vec![axis]));
    } else {
        parameters
            .extend([("semi_major_axis", vec![axis]), ("inverse_flattening", vec![inverse_flattening])]);
    }
    Some((name, parameters))
}

/// The web's Mercator projects a sphere, whatever its datum.
fn is_web(system: &Horizontal) -> bool {
    system.projection.as_ref().is_some_and(|projection| projection.method == Some(Method::WebMercator))
}

fn projected(projection: &Projection, metres_per_unit: f64) -> Option<(&'static str, Vec<Parameter>)> {
    let Projection { longitude, latitude, scale, parallels, false_origin, azimuth, skew, .. } = *projection;
    let mut distinct = parallels.to_vec();
    distinct.dedup();
    let parallel = ("standard_parallel", distinct);
    let meridian = ("longitude_of_central_meridian", vec![longitude]);
    let origin_x = ("longitude_of_projection_origin", vec![longitude]);
    let origin_y = ("latitude_of_projection_origin", vec![latitude]);
    let origin_scale = ("scale_factor_at_projection_origin", vec![scale]);
    let (name, mut parameters) = match projection.method? {
        Method::Albers => ("albers_conical_equal_area", vec![parallel, meridian, origin_y]),
        Method::AzimuthalEquidistant => ("azimuthal_equidistant", vec![origin_x, origin_y]),
        Method::HotineCentre if azimuth == skew => (
            "oblique_mercator",
            vec![("azimuth_of_central_line", vec![azimuth]), origin_x, origin_y, origin_scale],
        ),
        Method::LambertAzimuthal => ("lambert_azimuthal_equal_area", vec![origin_x, origin_y]),
        Method::LambertConic if scale == 1.0 => {
            ("lambert_conformal_conic", vec![parallel, meridian, origin_y])
        }
        Method::Mercator | Method::WebMercator => ("mercator", vec![origin_x, origin_scale]),
        Method::PolarStereographic => {
            let vertical = ("straight_vertical_longitude_from_pole", vec![longitude]);
            let true_scale = if parallels[0] == latitude { origin_scale } else { parallel };
            ("polar_stereographic", vec![vertical, origin_y, true_scale])
        }
        Method::TransverseMercator => (
            "transverse_mercator",
            vec![("scale_factor_at_central_meridian", vec![scale]), meridian, origin_y],
        ),
        _ => return None,
    };
    let [easting, northing] = false_origin.map(|metres| vec![metres / metres_per_unit]);
    parameters.extend([("false_easting", easting), ("false_northing", northing)]);
    Some((name, parameters))
}
