//! Points, their local frame, and the spatial order that the fit works in.

mod crs;
mod extent;
mod footprint;
mod frame;
mod grouping;
mod neighbours;
mod points;
mod reference;
mod region;
mod samples;
mod synthetic;
mod tile;

pub use crs::Crs;
pub(crate) use extent::Extent;
pub(crate) use footprint::{Bitmap, Footprint};
pub(crate) use frame::Frame;
pub(crate) use grouping::{Grouping, Kinship, Parents, Run};
pub(crate) use neighbours::Neighbours;
pub use points::Cloud;
pub(crate) use points::position;
pub use reference::Positive;
pub(crate) use reference::Reference;
pub use region::Region;
pub(crate) use samples::{Role, Sample, Samples, z_order};
pub use synthetic::Synthetic;
pub(crate) use tile::Tile;
