//! What the coordinates mean. A model takes this from its points, and hands it on to each output.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use crate::geo::{Crs, Positive, Region, Unit};
use crate::{Error, Result};

/// Of a sphere with the Earth's mean radius.
const METRES_PER_DEGREE: f64 = 6_371_008.8 * std::f64::consts::PI / 180.0;

impl Positive {
    /// What z is multiplied by to be a height.
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Down { -1.0 } else { 1.0 }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Reference {
    pub crs: Option<Crs>,
    /// Whether x and y are degrees of longitude and latitude.
    pub geographic: bool,
    pub positive: Positive,
    /// Whether z is a surface that no sounding is shoaler than, rather than the best estimate.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub shoal_safe: bool,
    /// What the files or the user say of units. It holds over what the CRS says.
    #[serde(default, skip_serializing_if = "Units::are_unstated")]
    pub stated: Units,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Units {
    pub xy: Option<Unit>,
    pub z: Option<Unit>,
}

impl Units {
    fn are_unstated(&self) -> bool {
        *self == Self::default()
    }

    /// These, filled in from a CRS. Where they are about the same, the CRS knows better which foot it is.
    pub fn or_those_of(self, crs: Option<&Crs>) -> Self {
        let pick = |stated: Option<Unit>, of_crs: Option<Unit>| {
            of_crs.filter(|&unit| stated.is_none_or(|stated| stated.is_about(unit))).or(stated)
        };
        let xy = pick(self.xy, crs.and_then(|crs| crs.horizontal()?.unit));
        let vertical = crs.and_then(Crs::vertical).map(|vertical| vertical.unit);
        Self { xy, z: pick(self.z, vertical.or(self.z.and(xy))) }
    }
}

impl Reference {
    /// The units that are known. Degrees have none. This reads the CRS's text, so keep it out of loops.
    pub fn units(&self) -> Units {
        let units = self.stated.or_those_of(self.crs.as_ref());
        Units { xy: units.xy.filter(|_| !self.geographic), ..units }
    }

    /// Metres in a unit of z. If that is not known, z is taken to be in the unit of x and y, or else in metres.
    pub fn metres_per_z(&self) -> f64 {
        let Units { xy, z } = self.units();
        z.or(xy).map_or(1.0, Unit::metres)
    }

    /// Metres in a unit of the distances that [`metric`](Self::metric) gives. If that of planar x and y is not
    /// known, they are taken to be in the unit of z, or else in metres.
    pub fn metres_per_ground(&self) -> f64 {
        let Units { xy, z } = self.units();
        xy.or(z).filter(|_| !self.geographic).map_or(1.0, Unit::metres)
    }

    /// A unit of z as a distance on the ground, by which a gradient becomes a slope.
    pub fn ground_per_z(&self) -> f64 {
        self.metres_per_z() / self.metres_per_ground()
    }

    /// The CRS with the vertical system that z is in, which may differ from the given one in unit and direction.
    pub fn output_crs(&self) -> Option<Crs> {
        let crs = self.crs.as_ref()?;
        let vertical =
            crs.vertical().zip(self.units().z).map(|(given, unit)| given.expressed(unit, self.positive));
        Some(crs.with_vertical(vertical.as_ref()))
    }

    /// The distance of one unit of x and of y in a fit; [`Ground`](super::Ground) has the true one. Degrees are measured in metres at the region's
    /// middle latitude. That is a plain stretch, so a spline in metres is a spline in degrees too.
    pub fn metric(&self, region: Region) -> DVec2 {
        self.metric_at(region.min().midpoint(region.max()).y)
    }

    /// The same at one latitude.
    pub fn metric_at(&self, y: f64) -> DVec2 {
        if self.geographic {
            DVec2::new(y.clamp(-89.99, 89.99).to_radians().cos(), 1.0) * METRES_PER_DEGREE
        } else {
            DVec2::ONE
        }
    }

    /// An error unless points with the other reference can be used with `owner`, which has this one.
    pub fn admit(&self, other: &Self, owner: &str) -> Result<()> {
        match self.crs.as_ref().zip(other.crs.as_ref()) {
            Some((ours, theirs)) if !ours.agrees_with(theirs) => Err(Error::points(
                format!("the points' CRS, {}, is not {owner}'s {}", theirs.described(), ours.described()),
                if ours.has_zero_of(theirs) {
                    "reproject them with [[to_crs]], or add [[ignore_file_crs]] if their label is wrong"
                } else {
                    "heights are not shifted between datums; if the points' label is wrong, add [[ignore_file_crs]]"
                },
            )),
            _ if other.positive == Positive::Down
                && self.positive == Positive::Up
                && !self.is_opposite(other) =>
            {
                Err(Error::points(
                    format!("the points are depths, and {owner} has heights"),
                    "change their sign, or give [[positive=up]] if they do agree",
                ))
            }
            _ => match self.units().xy.zip(other.units().xy).filter(|(ours, theirs)| !ours.is_about(*theirs))
            {
                Some((ours, theirs)) => Err(Error::points(
                    format!("the points' x and y are in {theirs}, and {owner}'s in {ours}"),
                    "convert them, or mend their header",
                )),
                None => Ok(()),
            },
        }
    }

    /// Whether one has heights and the other depths, each by the word of its vertical system.
    pub fn is_opposite(&self, other: &Self) -> bool {
        let is_sure = |it: &Self| {
            it.crs.as_ref().and_then(Crs::vertical).is_some_and(|own| own.positive == it.positive)
        };
        self.positive != other.positive && is_sure(self) && is_sure(other)
    }

    /// What the z of points with the other reference is multiplied by, to be in this one's unit and direction.
    pub fn z_factor_from(&self, other: &Self) -> f64 {
        let units = other.units().z.zip(self.units().z).filter(|(from, to)| !from.is_about(*to));
        let sign = if self.is_opposite(other) { -1.0 } else { 1.0 };
        sign * units.map_or(1.0, |(from, to)| from.metres() / to.metres())
    }

    /// A label with the unit of z, if that is known.
    pub fn with_z_unit(&self, label: &str) -> String {
        self.units().z.map_or_else(|| label.to_owned(), |unit| format!("{label} ({unit})"))
    }

    /// What outputs call z.
    pub fn height_name(&self) -> &'static str {
        if self.positive == Positive::Down { "depth" } else { "elevation" }
    }

    /// What outputs call x and y.
    pub fn position_names(&self) -> [&'static str; 2] {
        if self.geographic { ["lon", "lat"] } else { ["x", "y"] }
    }

    /// The same place in the region's range of longitudes. Any other x stays as it is.
    #[inline]
    pub fn x_in(&self, region: Region, x: f64) -> f64 {
        let [west, east, ..] = region.edges();
        if !self.geographic || (west..=east).contains(&x) {
            return x;
        }
        let turned = x + 360.0 * ((west.midpoint(east) - x) / 360.0).round();
        // Adding a turn rounds, which must not push a point off the edge.
        let clamped = turned.clamp(west, east);
        if (turned - clamped).abs() < 1e-12 { clamped } else { turned }
    }

    /// How far east a region must move to be in the range of longitudes of another.
    pub fn shift(&self, from: Region, to: Region) -> f64 {
        let apart = (to.min().x + to.max().x - from.min().x - from.max().x) / 2.0;
        if self.geographic { 360.0 * (apart / 360.0).round() } else { 0.0 }
    }
}
