//! A file of features, in either format.

use super::geojson::GeoJson;
use super::shapefile::Shapefile;
use crate::formats::bytes::encoding;
use crate::formats::bytes::stream::Stream;
use crate::formats::points::ply::Ply;
use crate::formats::reader::{Description, PointReader};
use crate::geo::feature::Visitor;
use crate::{Error, Result};

pub(super) enum Layer {
    GeoJson(GeoJson),
    Shapefile(Shapefile),
}

impl Layer {
    pub fn open(stream: Stream) -> Result<Self> {
        stream.refuse_foreign()?;
        match stream.start() {
            start if is_shapefile(start) => Shapefile::open(stream).map(Self::Shapefile),
            // The parser tells best what is wrong with any other text.
            start if is_json_object(start) || !(start.contains(&0) || Ply.recognises(start)) => {
                GeoJson::open(stream).map(Self::GeoJson)
            }
            _ => Err(Error::format(
                "it is neither GeoJSON nor the .shp of a Shapefile",
                "give one of those, which ogr2ogr makes from other formats",
            )),
        }
    }

    pub fn describe(&self) -> Result<Description> {
        match self {
            Self::GeoJson(file) => file.describe(),
            Self::Shapefile(file) => file.describe(),
        }
    }

    /// It may be called again.
    pub fn visit(&self, visit: Visitor) -> Result<()> {
        match self {
            Self::GeoJson(file) => file.visit(visit),
            Self::Shapefile(file) => file.visit(visit),
        }
    }
}

pub(super) fn is_shapefile(start: &[u8]) -> bool {
    start.starts_with(&[0, 0, 0x27, 0x0a, 0, 0, 0, 0])
}

pub(super) fn is_json_object(start: &[u8]) -> bool {
    let text = encoding::plain(start.to_vec(), start);
    text.iter().filter(|&&byte| !byte.is_ascii_whitespace() && byte != 0x1e).take(2).eq(b"{\"")
}
