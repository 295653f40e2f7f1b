//! A file of features, in either format.

use crate::Result;
use crate::formats::geojson::GeoJson;
use crate::formats::reader::Description;
use crate::formats::shapefile::Shapefile;
use crate::formats::source::{Format, Source};
use crate::geo::feature::Visitor;

pub(super) enum Layer {
    GeoJson(GeoJson),
    Shapefile(Shapefile),
}

impl Layer {
    pub fn open(source: Source) -> Result<Self> {
        match source.format() {
            Ok(Format::Shapefile) => Shapefile::open(source).map(Self::Shapefile),
            _ => GeoJson::open(source).map(Self::GeoJson),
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
