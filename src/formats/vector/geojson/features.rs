//! The features of GeoJSON: a collection, a feature or a geometry, or a run of these.

use std::collections::BTreeMap;

use glam::DVec3;
use serde_json::Value;
use serde_json::value::RawValue;

use crate::formats::bytes::stream::Stream;
use crate::formats::reader::Description;
use crate::geo::feature::{Feature, Shape, Visitor, opened};
use crate::{Crs, Error, Result};

const MOST_BYTES: u64 = 1 << 28;
/// RFC 8142 puts it before each object of a run.
const RECORD_SEPARATOR: char = '\u{1e}';

/// No geometry becomes a tree, which would take ten times the room of its text.
pub(crate) struct GeoJson(String);

type Members<'a> = BTreeMap<String, &'a RawValue>;

impl GeoJson {
    pub fn open(stream: Stream) -> Result<Self> {
        Ok(Self(String::from_utf8_lossy(&stream.into_text(MOST_BYTES)?).replace(RECORD_SEPARATOR, " ")))
    }

    fn objects(&self) -> impl Iterator<Item = Result<(&RawValue, Members<'_>)>> {
        serde_json::Deserializer::from_str(&self.0).into_iter().map(
            |object: serde_json::Result<&RawValue>| {
                let object = object.map_err(|error| not_json(&error).on_line(error.line() as u64))?;
                Ok((object, serde_json::from_str(object.get()).map_err(|_| self.malformed(object))?))
            },
        )
    }

    /// With the CRS of the member that the first GeoJSON had, and that GDAL still writes.
    pub fn describe(&self) -> Result<Description> {
        let mut description = Description::default();
        description.add("format", "GeoJSON");
        let first = self.objects().next().transpose()?;
        let crs =
            first.and_then(|(_, members)| serde_json::from_str::<Value>(members.get("crs")?.get()).ok());
        if let Some(crs) = crs.filter(|crs| !crs.is_null()) {
            let name = crs["properties"]["name"].as_str().map(str::to_owned);
            description
                .take_crs(&code_of(&name.unwrap_or_else(|| format!("EPSG:{}", crs["properties"]["code"]))));
        }
        Ok(description)
    }

    pub fn visit(&self, visit: Visitor) -> Result<()> {
        for object in self.objects() {
            let (object, members) = object?;
            let features = members.get("features").map(|features| serde_json::from_str(features.get()));
            for text in features.unwrap_or_else(|| Ok(vec![object])).map_err(|_| self.malformed(object))? {
                let (feature, mut shapes) =
                    (members_of(text).ok_or_else(|| self.malformed(text))?, Vec::new());
                gather(&feature, &mut shapes).ok_or_else(|| self.malformed(text))?;
                let properties =
                    feature.get("properties").map(|text| serde_json::from_str::<Value>(text.get()));
                let properties =
                    properties.transpose().map_err(|error| not_json(&error))?.unwrap_or_default();
                let properties = properties.as_object().into_iter().flatten();
                visit(Feature {
                    shapes,
                    attributes: properties.map(|(name, value)| (&**name, plain(value))).collect(),
                })?;
            }
        }
        Ok(())
    }

    fn malformed(&self, part: &RawValue) -> Error {
        let start = part.get().as_ptr().addr() - self.0.as_ptr().addr();
        let cure = "give each position as two or three numbers, and each ring of a polygon as three or more positions";
        Error::format("its GeoJSON is malformed", cure)
            .on_line(1 + self.0[..start].matches('\n').count() as u64)
    }
}

fn not_json(error: &serde_json::Error) -> Error {
    Error::format(format!("it is not JSON ({error})"), "convert it with ogr2ogr -f GeoJSON")
}

/// `EPSG:N` or `EPSG:N+M` for one of OGC's names, such as `urn:ogc:def:crs:EPSG::32631`. Other text stays.
fn code_of(name: &str) -> String {
    let of_ogc =
        [("CRS84", 4326), ("CRS83", 4269), ("CRS27", 4267)].into_iter().find(|known| name.ends_with(known.0));
    let codes = name
        .split(',')
        .filter(|part| part.contains("EPSG"))
        .filter_map(|part| part.rsplit([':', '/']).next());
    match of_ogc {
        Some((_, code)) => Crs::from_epsg(code, None).to_string(),
        None if name.starts_with("urn:") || name.starts_with("http") => {
            format!("EPSG:{}", codes.collect::<Vec<_>>().join("+"))
        }
        None => name.to_owned(),
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

fn members_of(object: &RawValue) -> Option<Members<'_>> {
    serde_json::from_str(object.get()).ok()
}

fn gather(object: &Members, shapes: &mut Vec<Shape>) -> Option<()> {
    let member = |name: &str| object.get(name).copied().unwrap_or(RawValue::NULL);
    let (coordinates, is_null) = (member("coordinates"), |value: &RawValue| value.get() == "null");
    let line = |positions: &RawValue| list(positions, position);
    let ring = |positions: &RawValue| line(positions).map(opened).filter(|ring| ring.len() >= 3);
    let polygon = |rings: &RawValue| list(rings, ring).map(Shape::Polygon);
    match &*serde_json::from_str::<String>(member("type").get()).ok()? {
        "Feature" if is_null(member("geometry")) => {}
        "Feature" => gather(&members_of(member("geometry"))?, shapes)?,
        "GeometryCollection" => {
            // Parsing it as a tree bounds how deep collections nest.
            serde_json::from_str::<Value>(member("geometries").get()).ok()?;
            list(member("geometries"), |part| gather(&members_of(part)?, shapes))?;
        }
        "Point" | "MultiPoint" | "LineString" if is_null(coordinates) => {}
        _ if coordinates.get().strip_prefix('[')?.trim_start().starts_with(']') => {}
        "Point" => shapes.push(Shape::Points(vec![position(coordinates)?])),
        "MultiPoint" => shapes.push(Shape::Points(line(coordinates)?)),
        "LineString" => shapes.push(Shape::Line(line(coordinates)?)),
        "MultiLineString" => shapes.extend(list(coordinates, |part| line(part).map(Shape::Line))?),
        "Polygon" => shapes.push(polygon(coordinates)?),
        "MultiPolygon" => shapes.extend(list(coordinates, polygon)?),
        _ => return None,
    }
    Some(())
}

fn list<T>(items: &RawValue, item: impl FnMut(&RawValue) -> Option<T>) -> Option<Vec<T>> {
    serde_json::from_str::<Vec<&RawValue>>(items.get()).ok()?.into_iter().map(item).collect()
}

fn position(numbers: &RawValue) -> Option<DVec3> {
    let numbers: Value = serde_json::from_str(numbers.get()).ok()?;
    Some(DVec3::new(numbers[0].as_f64()?, numbers[1].as_f64()?, numbers[2].as_f64().unwrap_or(f64::NAN)))
}
