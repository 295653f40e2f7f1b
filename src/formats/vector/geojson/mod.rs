//! GeoJSON: features in, and contours out.

mod contours;
mod features;

pub(super) use self::features::GeoJson;
