//! The record that tells the datums, and which corrections were made.

use std::collections::BTreeMap;

use super::records::{Fields, Parsed};
use crate::geo::Vertical;
use crate::{Crs, Positive};

/// Keys and values. The values are free text, and are kept as capitals and digits alone.
#[derive(Default)]
pub(super) struct Parameters(BTreeMap<String, String>);

impl Parameters {
    pub fn update(&mut self, mut fields: Fields) -> Parsed<()> {
        fields.take(8)?;
        for _ in 0..fields.unsigned(2)? {
            let length = fields.unsigned(2)?;
            let text = String::from_utf8_lossy(fields.take(length as usize)?).to_uppercase();
            if let Some((key @ ("GEOID" | "TIDAL_DATUM" | "TIDE_COMPENSATED"), value)) = text.split_once('=')
            {
                self.0.insert(key.to_owned(), value.replace(|letter: char| !letter.is_alphanumeric(), ""));
            }
        }
        Ok(())
    }

    /// `None` if it does not say.
    pub fn has_tides(&self) -> Option<bool> {
        self.0.get("TIDE_COMPENSATED").map(|answer| answer == "YES")
    }

    /// `GEOID` names the horizontal datum. Depths are from the tidal datum only once they are reduced.
    pub fn crs(&self, is_reduced: bool) -> Option<Crs> {
        let epsg = match &**self.0.get("GEOID")? {
            "WGS84" | "WGE" | "WORLDGEODETICSYSTEM1984" => 4326,
            "NAD83" | "NAR" | "NORTHAMERICAN1983" => 4269,
            _ => return None,
        };
        let vertical = self.0.get("TIDAL_DATUM").and_then(|name| Vertical::of_level(name, Positive::Down));
        Some(Crs::from_epsg(epsg, None).with_vertical(vertical.filter(|_| is_reduced).as_ref()))
    }
}
