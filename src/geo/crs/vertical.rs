//! What z is measured from, in which direction, and in which unit.

use std::fmt;
use std::sync::LazyLock;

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
    /// A level without a code, which only its name tells from others.
    Unknown,
}

/// The levels that files name without a code.
const LEVELS: [(u16, &str); 18] = [
    (1080, "lat lowestastronomicaltide lowestastronomictide"),
    (1082, "hat highestastronomicaltide highestastronomictide"),
    (1083, "llwlt lowerlowwaterlargetide"),
    (1084, "hhwlt higherhighwaterlargetide"),
    (1085, "islw indianspringlowwater"),
    (1086, "mllws meanlowerlowwaterspringtides meanlowerlowwatersprings"),
    (1087, "mlws meanlowwaterspringtides meanlowwatersprings"),
    (1088, "mhws meanhighwaterspringtides meanhighwatersprings"),
    (1089, "mllw meanlowerlowwater"),
    (1090, "mhhw meanhigherhighwater"),
    (1091, "mlw meanlowwater"),
    (1092, "mhw meanhighwater"),
    (5100, "msl meansealevel"),
    (5101, "odn newlyn ordnancedatumnewlyn"),
    (5102, "ngvd29 ngvd1929 nationalgeodeticverticaldatum1929"),
    (5103, "navd88 navd1988 northamericanverticaldatum1988"),
    (5109, "nap normaalamsterdamspeil"),
    (5110, "ostend oostende taw"),
];
/// What files write for a datum that they do not know.
const NAMELESS: [&str; 9] =
    ["", "unnamed", "undefined", "unknwn", "userdefined", "none", "height", "depth", "vertical"];

/// EPSG's vertical systems, in the order of their codes.
static REGISTERED: LazyLock<Vec<Vertical>> =
    LazyLock::new(|| EPSG_CODES.filter_map(Vertical::from_epsg).collect());

impl Datum {
    pub fn named(name: &str) -> Self {
        let Some(name) = datum_key(name) else { return Self::Unknown };
        let listed = LEVELS.iter().find(|(_, names)| names.split(' ').any(|own| own == name));
        let registered = || REGISTERED.iter().find(|it| datum_key(&it.name).as_ref() == Some(&name));
        match listed {
            Some(&(code, _)) => Self::Level(code),
            None if name.starts_with("ellipsoid") => Self::Ellipsoid,
            None => registered().map_or(Self::Unknown, |system| system.datum),
        }
    }
}

/// A vertical reference system.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Vertical {
    pub epsg: Option<u16>,
    pub name: String,
    pub datum: Datum,
    /// The key of a datum without a code, where the text gives it another name than the system.
    alias: Option<String>,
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

    /// In metres from the level of this name, unless that only says that it is not known.
    pub fn of_level(name: &str, positive: Positive) -> Option<Self> {
        datum_key(name).map(|_| Self::above(name, Datum::named(name), Unit::METRE, positive))
    }

    /// The registry keeps no direction, but EPSG's names all tell it.
    pub(super) fn registered(system: &VerticalCrsDef) -> Option<Self> {
        let level = system.vertical_datum_epsg().and_then(|code| code.try_into().ok());
        Some(Self {
            epsg: level.and(system.epsg().try_into().ok()),
            name: system.name().to_owned(),
            datum: level.map_or(Datum::Ellipsoid, Datum::Level),
            alias: None,
            unit: Unit::of(system.linear_unit_to_meter())?,
            positive: if key(system.name()).contains("depth") { Positive::Down } else { Positive::Up },
        })
    }

    /// Of a vertical system's text. Its datum, unit and axis hold, even where its code has others.
    pub(super) fn of(system: &Node) -> Self {
        let coded = system.epsg().and_then(Self::from_epsg);
        let datum = system.child(&["VERT_DATUM", "VDATUM", "VERTICALDATUM", "VRF", "ENSEMBLE"]);
        let is_ellipsoidal =
            system.child(&["DATUM"]).is_some() || datum.is_some_and(|it| it.numbers == [2002.0]);
        let by_name = |node: &Node| Some(Datum::named(node.name())).filter(|&datum| datum != Datum::Unknown);
        let level = (datum.and_then(|datum| datum.epsg().map(Datum::Level).or_else(|| by_name(datum))))
            .or(coded.as_ref().map(|coded| coded.datum))
            .or_else(|| by_name(system));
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
        let zero = if is_ellipsoidal { Datum::Ellipsoid } else { level.unwrap_or(Datum::Unknown) };
        let named =
            datum.filter(|datum| datum_key(system.name()).is_none() && datum_key(datum.name()).is_some());
        let name = named.unwrap_or(system).name().to_owned();
        let alias = datum.and_then(|datum| datum_key(datum.name()));
        let alias = alias.filter(|alias| zero == Datum::Unknown && Some(alias) != datum_key(&name).as_ref());
        match coded {
            Some(coded) if coded.datum == zero => coded.expressed(unit, positive),
            Some(_) => Self::above(datum.map_or(&name, |datum| datum.name()), zero, unit, positive),
            None => Self { epsg: system.epsg(), name, datum: zero, alias, unit, positive },
        }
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
            matches!(datum, Datum::Level(_)).then(|| REGISTERED.iter().find(|it| is_wanted(it)).cloned());
        coded.flatten().unwrap_or_else(|| {
            let sense = if positive == Positive::Down { "depth" } else { "height" };
            let suffix = if unit == Unit::METRE { String::new() } else { format!(" ({unit})") };
            Self {
                epsg: None,
                name: format!("{} {sense}{suffix}", datum_name(name)),
                datum,
                alias: None,
                unit,
                positive,
            }
        })
    }

    /// The system with the same zero, in this unit and direction.
    pub fn expressed(self, unit: Unit, positive: Positive) -> Self {
        if self.unit.is_about(unit) && self.positive == positive {
            return self;
        }
        Self { alias: self.alias, ..Self::above(&self.name, self.datum, unit, positive) }
    }

    /// Whether z has the same zero in both. A datum without a code goes by its name, and one without either agrees
    /// with all.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let [ours, theirs] =
            [self, other].map(|it| Vec::from_iter(it.alias.clone().into_iter().chain(datum_key(&it.name))));
        match (self.datum, other.datum) {
            _ if self.is_nameless() || other.is_nameless() => true,
            (Datum::Unknown, Datum::Unknown) if self.alias.is_some() && other.alias.is_some() => {
                self.alias == other.alias
            }
            (Datum::Unknown, Datum::Unknown) => ours.iter().any(|name| theirs.contains(name)),
            (ours, theirs) => ours == theirs,
        }
    }

    /// Whether it tells nothing of its zero.
    pub fn is_nameless(&self) -> bool {
        self.datum == Datum::Unknown && datum_key(&self.name).is_none()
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

/// `MSL` for `MSL depth (ft)`, and for ESRI's `MSL_Depth`.
fn datum_name(name: &str) -> &str {
    let lower = name.to_ascii_lowercase();
    let senses = [" height", " depth", "_height", "_depth", "_(height"];
    &name[..senses.iter().filter_map(|sense| lower.find(sense)).min().unwrap_or(name.len())]
}

/// What all spellings of a datum's name share, without a unit or the geoid that realises it. `None` if it is nameless.
fn datum_key(name: &str) -> Option<String> {
    let name = datum_name(name).to_lowercase();
    let name = name.find("geoid").filter(|&at| at > 0).map_or(&*name, |at| &name[..at]);
    let name =
        name.rsplit_once('(').filter(|parts| Unit::mentioned_in(parts.1).is_some()).map_or(name, |it| it.0);
    let key = name.replace(|letter: char| !letter.is_alphanumeric(), "");
    (!key.starts_with("unknown") && !NAMELESS.contains(&&*key)).then_some(key)
}
