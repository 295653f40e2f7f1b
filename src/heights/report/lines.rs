//! What a fit tells of its survey lines.

use serde::{Deserialize, Serialize};

/// How far a survey line lies from the surface.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LineOffset {
    /// Its file, or its value in the column.
    pub name: String,
    /// How many points it has in the region.
    pub points: usize,
    /// Its z minus the surface. The offsets of a group have a mean of zero.
    pub offset: f64,
    /// The half-width that holds the true offset 95 times in 100. A line that meets no other has none.
    pub uncertainty: Option<f64>,
    /// From 1. The lines of a group meet directly or through others, and nothing ties one group to another.
    pub group: usize,
}
