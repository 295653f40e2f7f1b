//! Files: one format a module.

mod batch;
mod dynamic;
mod g2;
mod geojson;
mod geotiff;
mod grid;
mod input;
mod las;
mod model;
mod multipatch;
#[cfg(test)]
mod mutation;
mod output;
mod ply;
mod png;
mod query;
mod report;
mod sfit;
mod solid;
mod source;
mod summary;
mod text;

pub use batch::Batch;
pub use input::ReadOptions;
pub(crate) use input::{Table, read_table, visit_rows};
pub use output::check_outputs;
pub use sfit::ModelKind;
pub use text::{Column, Decimal};
