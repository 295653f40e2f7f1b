//! The record that tells the datums, and which corrections were made.

use std::collections::BTreeMap;

use super::records::{Fields, Parsed};
use crate::geo::Vertical;
use crate::{Crs, Positive};

const KEYS: [&str; 7] = [
    "GEOID",
    "TIDAL_DATUM",
    "TIDE_COMPENSATED",
    "DEPTH_CALCULATION",
    "HEAVE_COMPENSATED",
    "ROLL_COMPENSATED",
    "PITCH_COMPENSATED",
];

/// Keys and values. The values are free text, and are kept as capitals and digits alone.
#[derive(Default)]
pub(super) struct Parameters(BTreeMap<String, String>);

impl Parameters {
    pub fn update(&mut self, mut fields: Fields) -> Parsed<()> {
        fields.take(8)?;
        for _ in 0..fields.unsigned(2)? {
            let length = fields.unsigned(2)?;
            let text = String::from_utf8_lossy(fields.take(length as usize)?).to_uppercase();
            if let Some((key, value)) = text.split_once('=').filter(|(key, _)| KEYS.contains(key)) {
                self.0.insert(key.to_owned(), value.replace(|letter: char| !letter.is_alphanumeric(), ""));
            }
        }
        Ok(())
    }

    /// `None` if it does not say.
    pub fn has_tides(&self) -> Option<bool> {
        self.0.get("TIDE_COMPENSATED").map(|answer| answer == "YES")
    }

    /// What the depths are said not to be corrected for, tides aside.
    pub fn uncorrected(&self) -> Vec<&'static str> {
        let is_nominal =
            self.0.get("DEPTH_CALCULATION").is_some_and(|how| how.contains("1500") || how == "UNCORRECTED");
        let is_denied = |motion: &&str| {
            self.0.get(&format!("{}_COMPENSATED", motion.to_uppercase())).is_some_and(|answer| answer == "NO")
        };
        is_nominal
            .then_some("sound speed")
            .into_iter()
            .chain(["heave", "roll", "pitch"].into_iter().filter(is_denied))
            .collect()
    }

    /// Its name, unless that is `UNKNOWN`.
    pub fn tidal_datum(&self) -> Option<&str> {
        self.0
            .get("TIDAL_DATUM")
            .map(|name| &**name)
            .filter(|name| Vertical::of_level(name, Positive::Down).is_some())
    }

    /// `GEOID` names the horizontal datum. Depths are from the tidal datum only once they are reduced.
    pub fn crs(&self, is_reduced: bool) -> Option<Crs> {
        let epsg = match &**self.0.get("GEOID")? {
            "WGS84" | "WGE" | "WORLDGEODETICSYSTEM1984" => 4326,
            "NAD83" | "NAR" | "NORTHAMERICAN1983" => 4269,
            _ => return None,
        };
        let vertical = self.tidal_datum().and_then(|name| Vertical::of_level(name, Positive::Down));
        Some(Crs::from_epsg(epsg, None).with_vertical(vertical.filter(|_| is_reduced).as_ref()))
    }
}
