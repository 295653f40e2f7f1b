//! The features of GeoJSON or of a Shapefile, as points, a border, a shoreline or breaklines.

mod border;
mod geojson;
mod layer;
mod linework;
mod points;
mod segments;
mod shapefile;

pub(super) use self::points::Features;
