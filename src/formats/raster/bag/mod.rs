//! The Bathymetric Attributed Grid: elevations and their uncertainties in HDF5, with ISO 19139 metadata.
//!
//! Both are in metres. Elevations are positive up, and the first row is the southmost.

mod document;
mod metadata;
mod nodes;
mod read;
mod systems;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use self::read::{Bag, template};
pub(super) use self::systems::Systems;
pub(super) use self::write::write;
