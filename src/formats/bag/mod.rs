//! The Bathymetric Attributed Grid: elevations and their uncertainties in HDF5, with ISO 19139 metadata.
//!
//! Both are in metres. Elevations are positive up, and the first row is the southmost.

mod metadata;
mod nodes;
mod read;
#[cfg(test)]
mod tests;

pub(super) use self::read::read;
