//! GeoTIFF: grids out, and the centres of cells in.

mod keys;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub(super) use self::keys::GeoKeys;
pub(super) use self::read::read;
pub(super) use self::write::write;
use crate::Positive;

/// GDAL's tag for the names of bands, their scales and free items, as XML.
const GDAL_METADATA: u16 = 42112;

/// The item that tells heights from depths.
fn positive_item(positive: Positive) -> String {
    format!(r#"<Item name="POSITIVE">{positive}</Item>"#)
}
