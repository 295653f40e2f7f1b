//! What a fit tells of its shore and its breaklines.

use serde::Serialize;

use crate::geo::Reference;

/// In JSON its keys are at the top level.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct GuideReport {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shoreline: Option<Miss>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub breaklines: Option<Miss>,
    /// Soundings within the shore that are shoaler than its level.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub points_above_water: Option<usize>,
    /// The soundings furthest inland, each with about its distance from the shore.
    #[serde(skip)]
    pub furthest_inland: Vec<([f64; 3], f64)>,
    /// The share of the water that the soundings' own footprint amounts to.
    #[serde(skip)]
    pub sounded_share: Option<f64>,
    #[serde(skip)]
    pub is_clamped: bool,
    /// For the names of the units.
    #[serde(skip)]
    pub reference: Reference,
    /// Of reading and placing them.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// How far the surface lies from some lines.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Miss {
    /// Of their parts in the domain, on the ground.
    pub length: f64,
    pub mean_miss: f64,
    pub max_miss: f64,
    /// Where that is, if it is notable.
    #[serde(skip)]
    pub place: Option<[f64; 2]>,
}
