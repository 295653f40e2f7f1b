//! The features of GeoJSON or of a Shapefile, as points or as a border.

mod border;
mod layer;
mod points;

pub(super) use self::points::read;
