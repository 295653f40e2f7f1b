//! GeoTIFF: grids out, and the centres of cells in.

mod keys;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub(super) use self::keys::GeoKeys;
pub(super) use self::read::read;
pub(super) use self::write::write;
