//! A file of features, in either format.

use crate::formats::geojson::GeoJson;
use crate::formats::reader::Description;
use crate::formats::shapefile::Shapefile;
use crate::formats::source::{Format, Source};
use crate::geo::feature::Visitor;
use crate::{Error, Result};

pub(super) enum Layer {
    GeoJson(GeoJson),
    Shapefile(Shapefile),
}

impl Layer {
    pub fn open(source: Source) -> Result<Self> {
        let is_text = !source.start().contains(&0);
        match source.format()? {
            Format::Shapefile => Shapefile::open(source).map(Self::Shapefile),
            Format::GeoJson => GeoJson::open(source).map(Self::GeoJson),
            // The parser tells best what is wrong with it.
            Format::Text if is_text => GeoJson::open(source).map(Self::GeoJson),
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
