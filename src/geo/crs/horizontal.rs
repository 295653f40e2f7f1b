//! What x and y are measured from, and in which unit.

use super::projection::{Projection, degrees_of};
use super::unit::Unit;
use super::wkt::{Node, key};

const DATUMS: [&str; 4] = ["DATUM", "GEODETICDATUM", "TRF", "ENSEMBLE"];
const BASES: [&str; 3] = ["GEOGCS", "BASEGEOGCRS", "BASEGEODCRS"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Geographic,
    /// Measured from the Earth's centre, so that z is no height.
    Geocentric,
    /// Projected, or local.
    Planar,
}

/// A horizontal system, whichever writer spelt it.
#[derive(Clone, Debug)]
pub(crate) struct Horizontal {
    pub kind: Kind,
    /// The EPSG code, given or found by the name.
    pub datum: Option<u32>,
    pub(super) datum_name: String,
    /// The semi-major axis in metres, and the inverse flattening, which is 0 for a sphere.
    pub ellipsoid: Option<[f64; 2]>,
    /// Whether longitudes are degrees from Greenwich.
    pub is_from_greenwich: bool,
    /// Of planar positions.
    pub unit: Option<Unit>,
    pub projection: Option<Projection>,
}

impl Horizontal {
    pub(super) fn of(system: &Node) -> Self {
        let kind = match system {
            _ if system.is_geographic() => Kind::Geographic,
            _ if system.is_geocentric() => Kind::Geocentric,
            _ => Kind::Planar,
        };
        let unit = system.length_unit().filter(|_| kind == Kind::Planar);
        let base = if kind == Kind::Geographic { Some(system) } else { system.child(&BASES) };
        let degrees = base.and_then(Node::unit_size).map_or(1.0, degrees_of);
        let meridian =
            system.find(&["PRIMEM", "PRIMEMERIDIAN"]).and_then(|meridian| meridian.numbers.first());
        let ellipsoid = system.find(&["SPHEROID", "ELLIPSOID"]).and_then(|ellipsoid| {
            let &[axis, inverse_flattening] = ellipsoid.numbers.first_chunk()?;
            Some([axis * ellipsoid.unit_size().unwrap_or(1.0), inverse_flattening])
        });
        Self {
            kind,
            datum: datum_code(system, base),
            datum_name: system
                .find(&DATUMS)
                .map_or(String::new(), |datum| key(datum.name().trim_start_matches("D_"))),
            ellipsoid,
            is_from_greenwich: meridian.is_none_or(|&longitude| longitude == 0.0) && degrees == 1.0,
            unit,
            projection: Projection::of(system, unit.map_or(1.0, Unit::metres), degrees)
                .map(|it| it.normalised(ellipsoid)),
        }
    }

    /// Whether the same x and y mean the same place in both. A datum that is not known goes by its ellipsoid.
    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        let same_projection = match (&self.projection, &other.projection) {
            (Some(ours), Some(theirs)) => ours.agrees_with(theirs),
            (ours, theirs) => ours.is_none() && theirs.is_none(),
        };
        let [ours, theirs] = [self, other].map(|system| system.unit.map_or(1.0, Unit::metres));
        self.kind == other.kind
            && self.is_from_greenwich == other.is_from_greenwich
            && self.datum.zip(other.datum).map_or_else(|| self.has_ellipsoid_of(other), |(a, b)| a == b)
            && (ours / theirs - 1.0).abs() < 1e-9
            && same_projection
    }

    pub(super) fn has_ellipsoid_of(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(|system| system.ellipsoid.unwrap_or_default());
        ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() <= 1e-9 * a.abs())
    }
}

/// Its own, or that of the geographic system, or else by its name.
fn datum_code(system: &Node, base: Option<&Node>) -> Option<u32> {
    let datum = system.find(&DATUMS)?;
    let by_name = || match datum.name().trim_start_matches("D_").trim_end_matches(" ensemble") {
        // The registry disregards the sign by which these differ.
        "CH1903" => Some(6149),
        "CH1903+" => Some(6150),
        name => [datum.name(), name].into_iter().find_map(proj_core::lookup_datum_code_for_name),
    };
    datum
        .epsg()
        .map(u32::from)
        .or_else(|| proj_core::lookup_datum_code_for_crs(base?.epsg()?.into()))
        .or_else(by_name)
}
