//! The two reference systems that a BAG must name.

use crate::geo::{Reference, Vertical};
use crate::{Crs, Error, Positive, Result, Unit};

pub(crate) struct Systems {
    pub(super) horizontal: Crs,
    /// Of heights in metres.
    pub(super) vertical: Vertical,
    /// The whole turns that bring the longitudes within ±180.
    pub(super) shift: f64,
}

impl Systems {
    /// For nodes that span this range of x.
    pub fn of(reference: &Reference, [west, east]: [f64; 2]) -> Result<Self> {
        let Some(crs) = reference.crs.as_ref().filter(|crs| crs.text().is_some()) else {
            let cure = "give [[crs]] with a vertical system, such as EPSG:32631+5861 for depths below LAT";
            return Err(Error::option(
                "a BAG must name its reference systems, and no known CRS is given",
                cure,
            ));
        };
        let vertical = crs.vertical().ok_or_else(|| {
            let code = crs.horizontal_epsg().map_or("N".to_owned(), |code| code.to_string());
            let cure = format!(
                "give [[crs]], or [[to_crs]] if you reproject, as EPSG:{code}+M, where M is 5861 for LAT, 5866 for MLLW or 5715 for MSL"
            );
            Error::option(format!("a BAG must name the datum of z, and {crs} has none"), cure)
        })?;
        let cure =
            "project the survey with [[to_crs]] when you fit, as to its zone of UTM, or write .tif or .nc";
        if let Some(unit) = reference.units().xy.filter(|&unit| unit != Unit::METRE) {
            return Err(Error::option(
                format!("a BAG has x and y in metres or degrees, and these are in {unit}"),
                cure,
            ));
        }
        let shift = if reference.geographic { -360.0 * (west.midpoint(east) / 360.0).round() } else { 0.0 };
        if reference.geographic && (west + shift < -180.0 || east + shift > 180.0) {
            return Err(Error::option(
                "a BAG has longitudes within ±180, and cannot cross the antimeridian",
                cure,
            ));
        }
        Ok(Self {
            shift,
            horizontal: crs.with_vertical(None),
            vertical: vertical.expressed(Unit::METRE, Positive::Up),
        })
    }
}
