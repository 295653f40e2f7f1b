//! Flags that several commands share.

mod backend;
mod fit;
mod grid;
mod read;

pub use backend::*;
pub use fit::*;
pub use grid::*;
pub use read::*;
