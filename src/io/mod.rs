//! Files: one format a module.

mod geotiff;
mod output;
mod png;
mod report;
mod sfit;
mod solid;
mod summary;
mod text;

pub use output::check_outputs;
pub use text::{Column, ReadOptions, read_positions};
