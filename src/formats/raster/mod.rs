//! The formats that hold grids.

pub(super) mod bag;
pub(super) mod geotiff;
pub(super) mod grid;
pub(super) mod hdf5;
pub(super) mod xml;
