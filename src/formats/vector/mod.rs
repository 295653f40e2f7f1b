//! The features of GeoJSON or of a Shapefile, as points, a border, a shoreline or breaklines.

mod border;
mod layer;
mod linework;
mod points;

pub(super) use self::points::read;
