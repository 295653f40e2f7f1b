//! Whether positions lie where their system is meant to be used.

use glam::DVec2;

use super::reprojection::System;
use super::{Crs, Method, Unit};

/// Degrees of arc. Norway takes one zone of UTM for the whole country, which is 4.5 degrees past its edge.
const FAR: f64 = 5.0;
/// Degrees of arc. So far outside is enough for a warning, if a common slip would put the position inside.
const SUSPECT: f64 = 0.5;

/// West, east, south and north. Across the antimeridian, west is the greater.
type Bounds = [f64; 4];

/// The part of the Earth that a system is meant for.
pub(crate) struct AreaOfUse<'a> {
    crs: &'a Crs,
    bounds: Bounds,
    /// `None` if the positions are degrees.
    projected: Option<System>,
}

impl<'a> AreaOfUse<'a> {
    /// EPSG's, or else a generous one around the projection's origin.
    pub fn of(crs: &'a Crs) -> Option<Self> {
        let system = System::however_rough(crs).filter(|system| system.horizontal.is_from_greenwich)?;
        let bounds = crs.horizontal_epsg().and_then(listed).unwrap_or_else(|| around_origin(&system));
        Some(Self { crs, bounds, projected: crs.is_planar().then_some(system) })
    }

    fn place(&self, position: DVec2) -> Option<DVec2> {
        match &self.projected {
            Some(system) => system.place(position),
            None => Some(position).filter(|at| at.x.abs() <= 360.0 && at.y.abs() <= 90.0),
        }
    }

    /// In degrees of arc, roughly. It is infinite for a position that is nowhere on the Earth.
    fn distance(&self, position: DVec2) -> f64 {
        let ([west, east, south, north], Some(place)) = (self.bounds, self.place(position)) else {
            return f64::INFINITY;
        };
        let width = if east < west { east - west + 360.0 } else { east - west };
        let past_west = (place.x - west).rem_euclid(360.0);
        let along = (past_west - width).min(360.0 - past_west).max(0.0) * place.y.to_radians().cos();
        along.hypot(place.y - place.y.clamp(south, north))
    }

    pub fn holds(&self, position: DVec2) -> bool {
        self.distance(position) <= SUSPECT
    }

    /// A warning if the position is far outside. `swap` is the option that would exchange x and y.
    pub fn warning(&self, position: DVec2, swap: &str) -> Option<String> {
        let (distance, DVec2 { x, y }, crs) = (self.distance(position), position, self.crs);
        let slip = (distance > SUSPECT).then(|| self.slip(position, swap)).flatten();
        let cure = slip.or_else(|| (distance > FAR).then(|| "check the [[crs]] and its unit".to_owned()))?;
        let place = self.place(position).filter(|_| self.projected.is_some());
        let place =
            place.map_or(String::new(), |at| format!(", at longitude {:.1} and latitude {:.1},", at.x, at.y));
        Some(format!("positions such as {x} {y} lie{place} far outside the area of use of {crs}; {cure}"))
    }

    /// The common mistake that would explain a position, and its cure.
    fn slip(&self, DVec2 { x, y }: DVec2, swap: &str) -> Option<String> {
        if self.holds(DVec2::new(y, x)) {
            let first = if self.projected.is_some() { "northing" } else { "latitude" };
            return Some(format!("the {first} seems to come first, so {swap}"));
        }
        let projection = self.projected.as_ref()?.horizontal.projection.as_ref()?;
        (projection.method == Some(Method::TransverseMercator)).then_some(())?;
        let (own, zone) = ((projection.false_origin[0] / 1e6).floor(), (x / 1e6).floor());
        if own == 0.0 && (1.0..=120.0).contains(&zone) && self.holds(DVec2::new(x - zone * 1e6, y)) {
            let cure = format!("take {zone}000000 off them, or give a [[crs]] that has this prefix");
            return Some(format!("the eastings seem to begin with the zone's number, so {cure}"));
        }
        let is_in_metres = self.projected.as_ref()?.horizontal.unit == Some(Unit::METRE);
        (is_in_metres && own > 0.0 && zone == 0.0 && self.holds(DVec2::new(x + own * 1e6, y))).then(|| {
            format!("its eastings begin with the zone's number {own}, and these do not, so give a [[crs]] without it")
        })
    }
}

/// `proj-core` has the areas of operations, and none of systems.
fn listed(code: u16) -> Option<Bounds> {
    let code = code.to_string();
    let mut rows =
        include_str!("areas.txt").lines().filter(|line| line.contains(&code) && !line.starts_with('#'));
    let mut edges = rows.find(|row| row.split(' ').skip(4).any(|own| own == code))?.split(' ');
    let mut edge = || Some(edges.next()?.parse::<f64>().ok()? / 10.0);
    Some([edge()?, edge()?, edge()?, edge()?])
}

fn around_origin(system: &System) -> Bounds {
    use Method::{Albers, Cassini, LambertConic, ObliqueStereographic, TransverseMercator};
    const EARTH: Bounds = [-180.0, 180.0, -90.0, 90.0];
    let Some(projection) = &system.horizontal.projection else { return EARTH };
    let (meridian, [south, north]) = (projection.longitude, projection.parallels);
    match projection.method {
        Some(TransverseMercator) => [meridian - 6.0, meridian + 6.0, -90.0, 90.0],
        Some(Albers | LambertConic) => [meridian - 60.0, meridian + 60.0, south - 15.0, north + 15.0],
        Some(Cassini | ObliqueStereographic) => {
            [meridian - 10.0, meridian + 10.0, south - 10.0, north + 10.0]
        }
        _ => EARTH,
    }
}
