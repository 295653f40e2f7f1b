//! GeoJSON: polygons in, and contours out.

mod border;
mod contours;
