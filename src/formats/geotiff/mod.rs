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

pub(super) use self::keys::GeoKeys;
pub(super) use self::read::{read, template};
pub(super) use self::write::write;
