//! Files: one format a module.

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
pub(crate) mod sfit;
pub(crate) mod source;
pub(crate) mod text;

pub use self::input::ReadOptions;
pub(crate) use self::input::{Table, read_table, visit_rows};
pub use self::output::check_outputs;
pub use self::sfit::ModelKind;
pub use self::text::{Column, Decimal};
