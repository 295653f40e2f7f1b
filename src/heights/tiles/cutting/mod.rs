//! Where the tiles lie, and how much each counts.

mod cells;
mod census;
mod layout;

pub(super) use self::cells::{Cells, Lattice};
pub(super) use self::census::Census;
pub(super) use self::layout::{Layout, Leaf, overlap};
