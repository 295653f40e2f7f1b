//! Lines and polygons: borders, breaklines, and the features of a GIS.

pub(super) mod border;
pub(super) mod breaklines;
pub(crate) mod feature;
pub(super) mod linework;
pub(crate) mod polyline;
