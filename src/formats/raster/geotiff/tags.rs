//! The tags that GeoTIFF and GDAL add to TIFF's.

pub const PIXEL_SCALE: u16 = 33550;
pub const TIE_POINT: u16 = 33922;
pub const TRANSFORMATION: u16 = 34264;
pub const GEO_KEYS: u16 = 34735;
pub const GEO_TEXTS: u16 = 34737;
/// The names of bands, their scales and free items, as XML.
pub const GDAL_METADATA: u16 = 42112;
pub const GDAL_NO_DATA: u16 = 42113;
