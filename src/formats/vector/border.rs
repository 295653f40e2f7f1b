//! The polygons of a file of features.

use std::path::Path;

use super::layer::Layer;
use crate::formats::bytes::stream::Stream;
use crate::geo::feature::Shape;
use crate::{Border, Error, Result};

impl Border {
    /// Reads the polygons of GeoJSON or of a Shapefile, with their holes and their CRS. Points and lines enclose
    /// nothing, and are passed over.
    ///
    /// # Errors
    /// If the file cannot be read, is in neither format, or holds no polygon.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let stream = Stream::open(path.as_ref())?;
        let name = stream.name.clone();
        let border = read(stream).map_err(|error| error.in_file(&*name))?;
        Ok(Self { source: Some(name), ..border })
    }
}

fn read(stream: Stream) -> Result<Border> {
    let (layer, mut polygons) = (Layer::open(stream)?, Vec::new());
    let description = layer.describe()?;
    layer.visit(&mut |feature| {
        for shape in feature.shapes {
            if let Shape::Polygon(rings) = shape
                && !rings.is_empty()
            {
                polygons
                    .push(rings.iter().map(|ring| ring.iter().map(|at| at.truncate()).collect()).collect());
            }
        }
        Ok(())
    })?;
    if polygons.is_empty() {
        return Err(Error::format("it holds no polygon", "give GeoJSON or a Shapefile with polygons"));
    }
    Ok(Border { crs: description.crs, warnings: description.warnings, ..Border::of(polygons) })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &[u8]) -> Result<Border> {
        read(Stream::of("a", text)?)
    }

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
            ("PK\x03\x04", "unpack it"),
            ("SQLite format 3\0", "GeoPackage"),
            ("\x03\0\0\0", "the .shp"),
            (&"[".repeat(100_000), "not JSON"),
            (r#"{"type":"LineString","coordinates":[[0,0],[1,1]]}"#, "no polygon"),
            (r#"{"type":"Polygon","coordinates":[[0,0],[1,1],[1,0]]}"#, "malformed"),
            (r#"{"type":"Polygon","coordinates":[[[0,0],[1,1],[0,0]]]}"#, "malformed"),
        ] {
            assert!(parse(text.as_bytes()).unwrap_err().to_string().contains(cause), "{cause}");
        }
    }
}
