//! One format a module: bytes to and from the plain types of `geo`. It knows no model.

pub(crate) mod bytes;
pub(crate) mod input;
pub(crate) mod json;
pub(crate) mod layer;
mod mesh;
#[cfg(test)]
pub(crate) mod mutation;
pub(crate) mod output;
mod png;
pub(crate) mod points;
mod prj;
mod raster;
pub(crate) mod reader;
pub(crate) mod sfit;
mod vector;

pub use self::bytes::draft_file::discard_drafts;
pub use self::input::Queries;
pub(crate) use self::input::{Table, make_room, read_columns, read_table, visit_file, visit_rows};
pub use self::output::{check_outputs, usual_scratch};
pub(crate) use self::raster::grid::Cube;
pub use self::reader::{Column, Condition, Decimal, LineSource, ReadOptions};
pub use self::sfit::ModelKind;
