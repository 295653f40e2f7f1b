//! What a job keeps on disk: its folder, its points, and the result of each tile.

pub(super) mod folder;
pub(super) mod input;
pub(super) mod result;
