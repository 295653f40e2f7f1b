//! Flags that several commands share.

mod backend;
mod fit;
mod grid;
mod length;
mod patches;
mod query;
mod read;
mod tiles;
mod time;

pub use self::backend::BackendFlag;
pub use self::fit::FitFlags;
pub use self::grid::{GridFlags, complete_bands};
pub use self::patches::PatchFlags;
pub use self::query::{Query, QueryFlags, only_for_dynamic, only_for_heights};
pub use self::read::{QueryCrsFlags, ReadFlags, ReferenceFlags, RowFlags, TextFlags, columns};
pub use self::tiles::TileFlags;
