//! One format a module: bytes to and from the plain types of `geo`. It knows no model.

mod bag;
mod draft_file;
mod encoding;
mod geojson;
mod geotiff;
mod grid;
mod gsf;
mod hdf5;
pub(crate) mod input;
pub(crate) mod json;
mod las;
pub(crate) mod layer;
mod mesh;
#[cfg(test)]
pub(crate) mod mutation;
pub(crate) mod output;
pub(crate) mod ply;
mod png;
pub(crate) mod positional;
mod prj;
pub(crate) mod reader;
pub(crate) mod sfit;
mod shapefile;
pub(crate) mod source;
pub(crate) mod text;
mod vector;
mod xml;

pub use self::draft_file::discard_drafts;
pub(crate) use self::grid::Cube;
pub use self::input::Queries;
pub(crate) use self::input::{Table, make_room, read_table, visit_rows};
pub use self::output::check_outputs;
pub use self::reader::{Column, Condition, Decimal, LineSource, ReadOptions};
pub use self::sfit::ModelKind;
