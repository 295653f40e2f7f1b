//! Files: one format a module.

mod geotiff;
mod input;
mod las;
#[cfg(test)]
mod mutation;
mod output;
mod ply;
mod png;
mod report;
mod sfit;
mod solid;
mod source;
mod summary;
mod text;

pub use input::{ReadOptions, read_positions};
pub(crate) use input::{Table, read_table, visit_rows};
pub use output::check_outputs;
pub use text::{Column, Decimal};
pub(crate) use text::{Quantity, Row};
