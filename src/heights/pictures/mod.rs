//! Pictures of a height field: where it misses, how sure it is, its relief, and its mesh.

pub(crate) mod heatmap;
mod mesh;
mod relief;
#[cfg(test)]
mod tests;
mod traces;
mod uncertainty;
