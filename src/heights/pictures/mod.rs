//! Pictures of a height field: where it misses, its relief, and its mesh.

pub(crate) mod heatmap;
mod mesh;
mod relief;
#[cfg(test)]
mod tests;
