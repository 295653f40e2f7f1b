//! What z is measured from, in which direction, and in which unit.

use std::fmt;

use proj_core::VerticalCrsDef;
use serde::{Deserialize, Serialize};

use super::unit::Unit;
use super::wkt::{EPSG_CODES, Node, key, quoted};

/// The direction in which z grows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub enum Positive {
    /// z is a height
    #[default]
    Up,
    /// z is a depth
    Down,
}

impl fmt::Display for Positive {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(if *self == Self::Down { "down" } else { "up" })
    }
}

/// The zero of z.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Datum {
    /// A level such as mean sea level, by its EPSG code.
    Level(u16),
    /// That of the horizontal system.
    Ellipsoid,
    Unknown,
}

/// The levels that files name without a code.
const LEVELS: [(u16, &str); 12] = [
    (1080, "lat lowestastronomicaltide"),
    (1085, "islw indianspringlowwater"),
    (1086, "mllws meanlowerlowwaterspringtides"),
    (1087, "mlws meanlowwaterspringtides"),
    (1089, "mllw meanlowerlowwater"),
    (1090, "mhhw meanhigherhighwater"),
    (1091, "mlw meanlowwater"),
    (1092, "mhw meanhighwater"),
    (5100, "msl meansealevel"),
    (5101, "odn newlyn ordnancedatumnewlyn"),
    (5102, "ngvd29 ngvd1929 nationalgeodeticverticaldatum1929"),
    (5103, "navd88 navd1988 northamericanverticaldatum1988"),
];

impl Datum {
    pub fn named(name: &str) -> Self {
        let name = key(datum_name(name));
        let level = LEVELS.iter().find(|(_, names)| names.split(' ').any(|own| own == name));
        level.map_or(if name.starts_with("ellipsoid") { Self::Ellipsoid } else { Self::Unknown }, |it| {
            Self::Level(it.0)
        })
    }
}

/// A vertical reference system.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Vertical {
    pub epsg: Option<u16>,
    pub name: String,
    pub datum: Datum,
    pub unit: Unit,
    pub positive: Positive,
}

impl Vertical {
    pub fn from_epsg(code: u16) -> Option<Self> {
        proj_core::lookup_vertical_epsg(code.into()).as_ref().and_then(Self::registered)
    }

    pub fn from_wkt(text: &str) -> Option<Self> {
        Node::parse(text)?.vertical().map(Self::of)
    }

    /// In metres from a level that is known by this name.
    pub fn of_level(name: &str, positive: Positive) -> Option<Self> {
        let datum = Datum::named(name);
        matches!(datum, Datum::Level(_)).then(|| Self::above(name, datum, Unit::METRE, positive))
    }

    /// The registry keeps no direction, but EPSG's names all tell it.
    pub(super) fn registered(system: &VerticalCrsDef) -> Option<Self> {
        let level = system.vertical_datum_epsg().and_then(|code| code.try_into().ok());
        Some(Self {
            epsg: level.and(system.epsg().try_into().ok()),
            name: system.name().to_owned(),
            datum: level.map_or(Datum::Ellipsoid, Datum::Level),
            unit: Unit::of(system.linear_unit_to_meter())?,
            positive: if key(system.name()).contains("depth") { Positive::Down } else { Positive::Up },
        })
    }

    /// Of a vertical system's text. Its unit and axis hold, even where its code has others.
    pub(super) fn of(system: &Node) -> Self {
        let coded = system.epsg().and_then(Self::from_epsg);
        let datum = system.child(&["VERT_DATUM", "VDATUM", "VERTICALDATUM", "VRF", "ENSEMBLE"]);
        let is_ellipsoidal =
            system.child(&["DATUM"]).is_some() || datum.is_some_and(|it| it.numbers == [2002.0]);
        let level = datum.and_then(Node::epsg).map(Datum::Level).or(coded.as_ref().map(|coded| coded.datum));
        let is_reversed =
            |parameter: &Node| key(parameter.name()) == "direction" && parameter.numbers == [-1.0];
        let positive = match system.axis(&["up"]) {
            Some(_) => Positive::Up,
            None if system.axis(&["down"]).is_some() || system.children(&["PARAMETER"]).any(is_reversed) => {
                Positive::Down
            }
            None => coded.as_ref().map_or(Positive::Up, |coded| coded.positive),
        };
        let unit = system.length_unit().or(coded.as_ref().map(|coded| coded.unit)).unwrap_or(Unit::METRE);
        let by_name = || Datum::named(datum.unwrap_or(system).name());
        let datum = if is_ellipsoidal { Datum::Ellipsoid } else { level.unwrap_or_else(by_name) };
        let written = Self { epsg: system.epsg(), name: system.name().to_owned(), datum, unit, positive };
        coded.map_or(written, |coded| coded.expressed(unit, positive))
    }

    /// Of the third axis of a geographic or projected system's text.
    pub(super) fn of_third_axis(system: &Node) -> Option<Self> {
        let axis = system.axis(&["up"]).filter(|_| system.find(&["SPHEROID", "ELLIPSOID"]).is_some())?;
        Some(Self::above(
            "ellipsoidal",
            Datum::Ellipsoid,
            axis.length_unit().unwrap_or(Unit::METRE),
            Positive::Up,
        ))
    }

    /// EPSG's system with this datum, unit and direction, or else one with the datum's part of this name.
    pub fn above(name: &str, datum: Datum, unit: Unit, positive: Positive) -> Self {
        let is_wanted = |it: &Self| it.datum == datum && it.unit == unit && it.positive == positive;
        let coded =
            matches!(datum, Datum::Level(_)).then(|| EPSG_CODES.filter_map(Self::from_epsg).find(is_wanted));
        coded.flatten().unwrap_or_else(|| {
            let sense = if positive == Positive::Down { "depth" } else { "height" };
            let suffix = if unit == Unit::METRE { String::new() } else { format!(" ({unit})") };
            Self { epsg: None, name: format!("{} {sense}{suffix}", datum_name(name)), datum, unit, positive }
        })
    }

    /// The system with the same zero, in this unit and direction.
    pub fn expressed(self, unit: Unit, positive: Positive) -> Self {
        if self.unit.is_about(unit) && self.positive == positive {
            return self;
        }
        Self::above(&self.name, self.datum, unit, positive)
    }

    /// Whether z has the same zero in both, as far as is known.
    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        self.datum == other.datum || [self.datum, other.datum].contains(&Datum::Unknown)
    }

    pub fn wkt1(&self) -> String {
        let code =
            |code: Option<u16>| code.map_or(String::new(), |code| format!(r#",AUTHORITY["EPSG","{code}"]"#));
        let (kind, datum_code) = match self.datum {
            Datum::Level(level) => (2005, Some(level)),
            Datum::Ellipsoid => (2002, None),
            Datum::Unknown => (2005, None),
        };
        let datum = format!("VERT_DATUM[{},{kind}{}]", quoted(datum_name(&self.name)), code(datum_code));
        let unit =
            format!("UNIT[{},{}{}]", quoted(&self.unit.name()), self.unit.metres(), code(self.unit.epsg()));
        let axis = if self.positive == Positive::Down { r#""Depth",DOWN"# } else { r#""Up",UP"# };
        format!("VERT_CS[{},{datum},{unit},AXIS[{axis}]{}]", quoted(&self.name), code(self.epsg))
    }

    pub(super) fn wkt2(&self) -> String {
        let code = |code: Option<u16>| code.map_or(String::new(), |code| format!(r#",ID["EPSG",{code}]"#));
        let level = if let Datum::Level(level) = self.datum { Some(level) } else { None };
        let datum = format!("VDATUM[{}{}]", quoted(datum_name(&self.name)), code(level));
        let unit = format!("LENGTHUNIT[{},{}]", quoted(&self.unit.name()), self.unit.metres());
        let axis = if self.positive == Positive::Down { r#""depth (D)",down"# } else { r#""height (H)",up"# };
        format!(
            "VERTCRS[{},{datum},CS[vertical,1],AXIS[{axis},{unit}]{}]",
            quoted(&self.name),
            code(self.epsg)
        )
    }
}

/// `MSL` for `MSL depth (ft)`.
fn datum_name(name: &str) -> &str {
    [" height", " depth"].iter().find_map(|sense| name.split_once(sense)).map_or(name, |parts| parts.0)
}
