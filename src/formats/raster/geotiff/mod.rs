//! GeoTIFF: grids out, and the centres of cells in.

mod blocks;
mod directory;
mod image;
mod keys;
mod metadata;
mod overview;
mod read;
mod tags;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use self::keys::GeoKeys;
pub(crate) use self::read::{GeoTiff, template};
pub(super) use self::write::write;
