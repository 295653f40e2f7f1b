//! What is known of the water within a shoreline.

use serde::{Deserialize, Serialize};

/// The water that a [`Shoreline`](crate::Shoreline) encloses, as far as it lies in a model's domain.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Lake {
    /// Without its islands, in the unit of x and y squared, or in m² where positions are degrees.
    pub area: f64,
    /// In that unit cubed.
    pub volume: f64,
    /// In the unit of z.
    pub mean_depth: f64,
    /// In the unit of z.
    pub max_depth: f64,
    /// The least and the greatest z of the shore.
    pub level: [f64; 2],
}
