//! GeoTIFF: grids out, and the centres of cells in.

mod keys;
mod read;
mod write;

pub(super) use self::keys::GeoKeys;
pub(super) use self::read::read;

/// GDAL's tag for the names of bands, their scales and free items, as XML.
const GDAL_METADATA: u16 = 42112;
/// The item that marks depths.
const POSITIVE_DOWN: &str = r#"<Item name="POSITIVE">down</Item>"#;
