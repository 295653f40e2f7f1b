//! One format a module: bytes to and from the plain types of `geo`. It knows no model.

mod geojson;
mod geotiff;
mod grid;
pub(crate) mod input;
pub(crate) mod json;
mod las;
mod mesh;
#[cfg(test)]
pub(crate) mod mutation;
pub(crate) mod output;
pub(crate) mod ply;
mod png;
pub(crate) mod reader;
pub(crate) mod sfit;
pub(crate) mod source;
pub(crate) mod text;
mod xml;

pub(crate) use self::input::{Table, read_table, visit_rows};
pub use self::output::check_outputs;
pub use self::reader::{Column, Decimal, LineSource, ReadOptions};
pub use self::sfit::ModelKind;
