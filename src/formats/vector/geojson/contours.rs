//! Contours as a collection of line strings.

use std::io::{self, Write};
use std::path::Path;

use serde_json::json;

use crate::formats::output::{extension_among, write_whole};
use crate::{Contours, Result};

impl Contours {
    /// Checks that the name is one that [`save`](Self::save) takes.
    ///
    /// # Errors
    /// If it does not end in `.geojson` or `.json`.
    #[doc(hidden)]
    pub fn check_name(path: impl AsRef<Path>) -> Result<()> {
        extension_among(path.as_ref(), &["geojson", "json"], "contours").map(drop)
    }

    /// Writes GeoJSON in the model's coordinates. Each line has its level as `elevation` or as `depth`.
    ///
    /// # Errors
    /// If the name does not end in `.geojson` or `.json`, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        Self::check_name(&path)?;
        write_whole(path.as_ref(), |out| self.write(out))
    }

    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        write!(out, r#"{{"type":"FeatureCollection","#)?;
        // GeoJSON's own system goes unnamed. GDAL and QGIS know this older member for the others.
        if let Some(crs) = self.reference.crs.as_ref().filter(|crs| crs.epsg() != Some(4326)) {
            let name =
                crs.epsg().map_or_else(|| crs.definition(), |epsg| format!("urn:ogc:def:crs:EPSG::{epsg}"));
            write!(out, r#""crs":{},"#, json!({"type": "name", "properties": {"name": name}}))?;
        }
        write!(out, r#""features":["#)?;
        for (index, line) in self.lines().iter().enumerate() {
            let properties = match self.reference.shoal_safe {
                true => json!({self.name: line.level, "shoal_safe": true}),
                false => json!({self.name: line.level}),
            };
            writeln!(out, "{}", if index > 0 { "," } else { "" })?;
            write!(out, r#"{{"type":"Feature","properties":{properties},"#)?;
            write!(out, r#""geometry":{{"type":"LineString","coordinates":"#)?;
            serde_json::to_writer(&mut *out, &line.positions)?;
            write!(out, "}}}}")?;
        }
        writeln!(out, "\n]}}")
    }
}
