//! What x and y are measured from, and in which unit.

use super::projection::{Method, Projection, degrees_of};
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
    /// The text's own way to WGS 84: metres, arc seconds of the position vector, and parts per million.
    pub(super) to_wgs84: Option<[f64; 7]>,
}

impl Horizontal {
    /// Of a whole text.
    pub(super) fn of(tree: &Node) -> Option<Self> {
        let system = tree.horizontal()?;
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
        Some(Self {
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
            to_wgs84: to_wgs84(tree),
        })
    }

    /// Whether the same x and y mean the same place in both. A datum that is not known goes by its ellipsoid,
    /// and by its shift to WGS 84 if it has one.
    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        let same_projection = match (&self.projection, &other.projection) {
            (Some(ours), Some(theirs)) => ours.agrees_with(theirs),
            (ours, theirs) => ours.is_none() && theirs.is_none(),
        };
        let [ours, theirs] = [self, other].map(|system| system.unit.map_or(1.0, Unit::metres));
        self.kind == other.kind
            && self.is_from_greenwich == other.is_from_greenwich
            && self.datum.zip(other.datum).map_or_else(|| self.may_have_datum_of(other), |(a, b)| a == b)
            && (ours / theirs - 1.0).abs() < 1e-9
            && same_projection
    }

    pub(super) fn may_have_datum_of(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(|system| system.to_wgs84.unwrap_or_default());
        let is_shifted = |system: &Self| system.datum.is_none() && system.has_shift();
        let has_same_shift = ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < 0.01);
        self.has_ellipsoid_of(other) && (has_same_shift || !(is_shifted(self) || is_shifted(other)))
    }

    pub(super) fn has_shift(&self) -> bool {
        self.to_wgs84.is_some_and(|shift| shift != [0.0; 7])
    }

    /// Whether this text surely means another system than the code that it bears. Rounded figures, and what the text
    /// leaves out or spells in an unknown way, do not count.
    pub(super) fn contradicts(&self, coded: &Self, code: u16) -> bool {
        let differ = |ours: f64, theirs: f64| (ours - theirs).abs() > 1e-6 * ours.abs();
        let by_unit = self.unit.zip(coded.unit).is_some_and(|(a, b)| differ(a.metres(), b.metres()));
        let by_projection = match (&self.projection, &coded.projection) {
            // The first version of WKT has no name for the web's Mercator, so only its code tells it.
            (Some(ours), Some(theirs)) => ours.method.zip(theirs.method).is_some_and(|methods| {
                methods != (Method::Mercator, Method::WebMercator) && !ours.is_within(1.0, theirs)
            }),
            (Some(_), None) => coded.kind == Kind::Geographic,
            (None, Some(_)) => self.kind == Kind::Geographic,
            (None, None) => false,
        };
        let is_web = coded.projection.as_ref().is_some_and(|it| it.method == Some(Method::WebMercator));
        let by_datum = match (self.datum.zip(coded.datum), self.ellipsoid.zip(coded.ellipsoid)) {
            // EPSG has moved some codes to a newer name of their datum.
            (Some((ours, theirs)), _) => {
                ours != theirs && Some(ours) != proj_core::lookup_datum_code_for_crs(code.into())
            }
            (None, Some((ours, theirs))) => differ(ours[0], theirs[0]) || differ(ours[1], theirs[1]),
            (None, None) => false,
        };
        self.ellipsoid.is_some() && (by_unit || by_projection || (by_datum && !is_web))
    }

    fn has_ellipsoid_of(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(|system| system.ellipsoid.unwrap_or_default());
        ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() <= 1e-9 * a.abs())
    }
}

/// From `TOWGS84`, or from the transformation of a `BOUNDCRS`, which is the second version's word for it.
fn to_wgs84(tree: &Node) -> Option<[f64; 7]> {
    let padded = |numbers: &[f64]| {
        [3, 7]
            .contains(&numbers.len())
            .then(|| std::array::from_fn(|at| numbers.get(at).copied().unwrap_or(0.0)))
    };
    if let Some(shift) = tree.find(&["TOWGS84"]) {
        return padded(&shift.numbers);
    }
    let transformation = tree.find(&["ABRIDGEDTRANSFORMATION"])?;
    key(tree.find(&["TARGETCRS"])?.find(&DATUMS)?.name()).contains("1984").then_some(())?;
    let numbers =
        transformation.children(&["PARAMETER"]).filter_map(|parameter| parameter.numbers.first().copied());
    let mut shift: [f64; 7] = padded(&numbers.collect::<Vec<_>>())?;
    // An abridged transformation gives the scale as a factor.
    if shift[6] != 0.0 {
        shift[6] = (shift[6] - 1.0) * 1e6;
    }
    if key(transformation.child(&["METHOD"])?.name()).contains("coordinateframe") {
        shift[3..6].iter_mut().for_each(|angle| *angle = -*angle);
    }
    Some(shift)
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
