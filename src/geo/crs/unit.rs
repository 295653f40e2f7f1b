//! Units of length.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// A unit of length.
///
/// It parses from `m`, `ft`, `us-ft`, `fathom`, `km`, `dm`, `cm` or `mm`, from their names, or from its length
/// in metres, as `0.201168 m`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Unit(f64);

struct Named {
    unit: Unit,
    epsg: Option<u16>,
    symbol: &'static str,
    /// As EPSG and GDAL have it.
    name: &'static str,
    /// What headers call it.
    words: &'static str,
}

const fn named(unit: Unit, epsg: Option<u16>, [symbol, name, words]: [&'static str; 3]) -> Named {
    Named { unit, epsg, symbol, name, words }
}

const NAMED: [Named; 8] = [
    named(Unit::METRE, Some(9001), ["m", "metre", "m metre metres meter meters metros mètres"]),
    named(Unit::FOOT, Some(9002), ["ft", "foot", "ft foot feet ift"]),
    named(Unit::US_FOOT, Some(9003), ["us-ft", "US survey foot", "ftus usft sft usfeet"]),
    named(Unit(1.8288), Some(9014), ["fathom", "fathom", "fathom fathoms fm fms ftm"]),
    named(Unit(1000.0), Some(9036), ["km", "kilometre", "km kilometre kilometres kilometer kilometers"]),
    named(Unit(0.1), None, ["dm", "decimetre", "dm decimetre decimetres decimeter decimeters"]),
    named(Unit(0.01), Some(1033), ["cm", "centimetre", "cm centimetre centimetres centimeter centimeters"]),
    named(Unit(0.001), Some(1025), ["mm", "millimetre", "mm millimetre millimetres millimeter millimeters"]),
];

/// After a length, these make it a rate, as in `mm/yr`.
const PER: &str = "per s sec second min h hr hour d day month a yr year";

impl Unit {
    /// The metre.
    pub const METRE: Self = Self(1.0);
    /// The international foot.
    pub const FOOT: Self = Self(0.3048);
    /// The US survey foot.
    pub const US_FOOT: Self = Self(1200.0 / 3937.0);

    /// Its length in metres.
    pub fn metres(self) -> f64 {
        self.0
    }

    /// Files round a unit's length, so one that is close to a named unit is that unit.
    pub(crate) fn of(metres: f64) -> Option<Self> {
        let close = NAMED.iter().map(|named| named.unit).find(|unit| (unit.0 / metres - 1.0).abs() < 1e-7);
        close.or((1e-9..1e9).contains(&metres).then_some(Self(metres)))
    }

    pub(crate) fn from_epsg(code: u16) -> Option<Self> {
        NAMED.iter().find(|named| named.epsg == Some(code)).map(|named| named.unit)
    }

    /// The unit in a label such as `Depth (ft)`, `elev_m` or `HeightUSFeet`.
    pub(crate) fn mentioned_in(label: &str) -> Option<Self> {
        let mut spaced = String::new();
        for (previous, letter) in std::iter::once(' ').chain(label.chars()).zip(label.chars()) {
            spaced.extend((previous.is_lowercase() && letter.is_uppercase()).then_some(' '));
            spaced.extend(letter.to_lowercase());
        }
        let words: Vec<&str> =
            spaced.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let unit_of = |word: &&str| NAMED.iter().find(|named| named.words.split(' ').any(|own| own == *word));
        let place = words.iter().rposition(|word| unit_of(word).is_some())?;
        let is_rate = words.get(place + 1).is_some_and(|next| PER.split(' ').any(|word| word == *next));
        let unit = unit_of(&words[place]).filter(|_| !is_rate)?.unit;
        let is_survey = words.iter().any(|word| matches!(*word, "us" | "survey"));
        Some(if unit == Self::FOOT && is_survey { Self::US_FOOT } else { unit })
    }

    /// Whether one may stand for the other. People call every foot a foot, and they differ by millionths.
    pub(crate) fn is_about(self, other: Self) -> bool {
        (self.0 / other.0 - 1.0).abs() < 2e-5
    }

    fn named(self) -> Option<&'static Named> {
        NAMED.iter().find(|named| named.unit == self)
    }

    pub(crate) fn epsg(self) -> Option<u16> {
        self.named()?.epsg
    }

    /// As WKT and GDAL write it.
    pub(crate) fn name(self) -> String {
        self.named().map_or_else(|| self.to_string(), |named| named.name.to_owned())
    }

    /// As netCDF's conventions write it.
    pub(crate) fn udunits(self) -> String {
        if self == Self::US_FOOT { "US_survey_foot".to_owned() } else { self.to_string() }
    }
}

impl FromStr for Unit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let by_length = text.strip_suffix('m').and_then(|length| length.trim().parse().ok());
        by_length.map_or_else(|| Self::mentioned_in(text), Self::of).ok_or_else(|| {
            Error::option(
                format!("{text:?} is no unit of length"),
                "give m, ft, us-ft, fathom, km, dm, cm or mm",
            )
        })
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.named() {
            Some(named) => out.write_str(named.symbol),
            None => write!(out, "{} m", self.0),
        }
    }
}

impl TryFrom<String> for Unit {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Unit> for String {
    fn from(unit: Unit) -> Self {
        unit.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_tell_their_unit() {
        for (label, unit) in [
            ("Depth (ft)", Some("ft")),
            ("DEPTH_M", Some("m")),
            ("WaterDepthFeet", Some("ft")),
            ("Elevation [ft NAVD88]", Some("ft")),
            ("Z (US survey feet)", Some("us-ft")),
            ("Easting (ftUS)", Some("us-ft")),
            ("sounding in fathoms", Some("fathom")),
            ("M_depth (cm)", Some("cm")),
            ("Depth/m", Some("m")),
            ("Uplift (mm/yr)", None),
            ("speed_m_s", None),
            ("Northing", None),
            ("left_bank", None),
        ] {
            assert_eq!(Unit::mentioned_in(label).map(String::from).as_deref(), unit, "{label}");
        }
    }

    #[test]
    fn a_unit_reads_back_from_each_of_its_spellings() {
        for unit in NAMED.iter().map(|named| named.unit).chain(Unit::of(0.201_168)) {
            for text in [unit.to_string(), unit.name(), unit.udunits()] {
                assert_eq!(text.parse::<Unit>().unwrap(), unit, "{text}");
            }
        }
        assert_eq!(Unit::of(0.304_800_61), Some(Unit::US_FOOT));
        assert!(["", "0 m", "-1 m", "inf m", "degree"].iter().all(|text| text.parse::<Unit>().is_err()));
    }
}
