//! The polygons of a GeoJSON file.

use std::path::Path;

use glam::DVec2;
use serde_json::Value;

use crate::formats::source::Source;
use crate::geo::Ring;
use crate::{Border, Error, Result};

const MOST_BYTES: u64 = 1 << 28;

impl Border {
    /// Reads the polygons and multipolygons of GeoJSON, bare or in features and collections. Points and
    /// lines enclose nothing, and are passed over.
    ///
    /// # Errors
    /// If the file cannot be read, is not GeoJSON, or holds no polygon.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let source = Source::open(path.as_ref())?;
        let name = source.name.clone();
        let border = parse(&source.into_text(MOST_BYTES)?).map_err(|error| error.in_file(&*name))?;
        Ok(Self { source: Some(name), ..border })
    }
}

fn parse(text: &[u8]) -> Result<Border> {
    let object = serde_json::from_str(&String::from_utf8_lossy(text)).map_err(|error| {
        Error::format(format!("it is not JSON ({error})"), "convert it with ogr2ogr -f GeoJSON")
    })?;
    let mut polygons = Vec::new();
    if gather(&object, &mut polygons).is_none() {
        let cure = "give each polygon as a list of rings, and each ring as three or more positions";
        return Err(Error::format("its GeoJSON is malformed", cure));
    }
    polygons.retain(|rings| !rings.is_empty());
    if polygons.is_empty() {
        return Err(Error::format("it holds no polygon", "give GeoJSON with a Polygon or a MultiPolygon"));
    }
    Ok(Border { polygons, source: None })
}

fn gather(object: &Value, polygons: &mut Vec<Vec<Ring>>) -> Option<()> {
    let mut gather_all =
        |key: &str| object[key].as_array()?.iter().try_for_each(|part| gather(part, polygons));
    match object["type"].as_str()? {
        "FeatureCollection" => gather_all("features")?,
        "GeometryCollection" => gather_all("geometries")?,
        "Feature" if !object["geometry"].is_null() => gather(&object["geometry"], polygons)?,
        "Polygon" => polygons.push(list(&object["coordinates"], ring)?),
        "MultiPolygon" => polygons.extend(list(&object["coordinates"], |polygon| list(polygon, ring))?),
        _ => {}
    }
    Some(())
}

fn list<T>(items: &Value, item: impl Fn(&Value) -> Option<T>) -> Option<Vec<T>> {
    items.as_array()?.iter().map(item).collect()
}

fn ring(positions: &Value) -> Option<Ring> {
    let mut ring =
        list(positions, |position| Some(DVec2::new(position[0].as_f64()?, position[1].as_f64()?)))?;
    if ring.first() == ring.last() {
        ring.pop();
    }
    (ring.len() >= 3).then_some(ring)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn polygons_with_holes_are_found_at_any_depth() {
        let rings = "[[[0,0,9],[8,0,9],[8,8,9],[0,8,9],[0,0,9]], [[2,2],[4,2],[4,4],[2,4]]]";
        let polygon = format!(r#"{{"type":"Polygon","coordinates":{rings}}}"#);
        let feature =
            format!(r#"{{"type":"Feature","geometry":{{"type":"MultiPolygon","coordinates":[{rings}]}}}}"#);
        let others = r#"{"type":"Feature","geometry":null},{"type":"Feature","geometry":{"type":"Point"}}"#;
        for text in [
            &polygon,
            &feature,
            &format!(r#"{{"type":"FeatureCollection","features":[{others},{feature}]}}"#),
        ] {
            let border = parse(text.as_bytes()).unwrap();
            assert_eq!(border.polygons[0].iter().map(Vec::len).collect::<Vec<_>>(), [4, 4]);
            assert_eq!(border.stretches(3.0), [[0.0, 2.0], [4.0, 8.0]]);
        }
    }

    #[test]
    fn what_encloses_nothing_is_refused() {
        for (text, cause) in [
            ("{", "not JSON"),
            (&"[".repeat(100_000), "not JSON"),
            (r#"{"type":"LineString","coordinates":[[0,0],[1,1]]}"#, "no polygon"),
            (r#"{"type":"Polygon","coordinates":[[0,0],[1,1],[1,0]]}"#, "malformed"),
            (r#"{"type":"Polygon","coordinates":[[[0,0],[1,1],[0,0]]]}"#, "malformed"),
        ] {
            assert!(parse(text.as_bytes()).unwrap_err().to_string().contains(cause), "{cause}");
        }
    }
}
