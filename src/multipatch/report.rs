//! What a fit tells about itself. Lengths are in the unit of the points.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::geo::LeftOut;
use crate::{Accuracy, GpuTraffic};

/// The outcome of a fit. The fields are the keys of the JSON report.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Always `multipatch`.
    pub method: &'static str,
    /// How many basis functions there are. Each has a coefficient for x, y and z.
    pub coefficients: usize,
    /// The distances from the points, strays aside, to the surface, or to their given sites if those were not corrected.
    /// In JSON its keys are at the top level.
    #[serde(flatten)]
    pub accuracy: Accuracy,
    /// The RMSE to expect of new points of the scanned surface, from fits that held some out.
    pub expected_rmse: Option<f64>,
    /// Points that were left out because they lie on none of the scan's surfaces.
    pub strays_left_out: usize,
    /// The tolerance that was asked for.
    pub tolerance: Option<f64>,
    /// The least distance.
    pub min_error: f64,
    /// Rows that were left out because they have no finite value.
    pub rows_skipped: usize,
    pub(crate) left_out: LeftOut,
    /// The largest angle between the normals of two patches on their common edge, in radians.
    pub max_normal_jump: f64,
    /// The patches whose normal vanishes or flips, counted from 1.
    pub folded_patches: Vec<usize>,
    /// How many patches were stiffened because they folded.
    pub stiffened_patches: usize,
    /// How many patches have no point, and so take their shape from the mesh.
    pub empty_patches: usize,
    /// How many more do so in part, since their points leave gaps.
    pub sparse_patches: usize,

    /// Where the mesh comes from.
    pub mesh: MeshSource,
    /// Why it had to be subdivided, if it had.
    pub mending: Option<Mending>,
    /// How often it was subdivided in all.
    pub subdivisions: u32,
    /// Whether its faces looked inwards, and were turned round. That swaps u and v.
    pub turned_round: bool,
    /// How many patches there are.
    pub patches: usize,
    /// How many vertices have other than four patches, or more than two on the border.
    pub extraordinary_vertices: usize,
    /// How many separate pieces the surface has.
    pub components: usize,
    /// Whether it has no border.
    pub closed: bool,

    /// The weight of the thin-plate energy in the last round.
    pub smoothing: f64,
    /// How many corrections were made.
    pub corrections: usize,
    /// Why there were no more.
    pub stop_reason: StopReason,
    /// The first fit, and that after each correction.
    pub levels: Vec<Round>,
    /// `cpu` or `gpu`.
    pub backend: &'static str,
    /// The GPU's name, with "software" added where that is so.
    pub adapter: Option<String>,
    /// Wall time by stage.
    pub seconds: BTreeMap<&'static str, f64>,
    /// What was asked of the GPU.
    pub gpu: Option<GpuTraffic>,
}

/// One least-squares fit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Round {
    /// Of the distances from the points to the sites that it was given.
    pub rmse: f64,
    /// The weight of its thin-plate energy.
    pub smoothing: f64,
}

/// Where a mesh comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum MeshSource {
    /// The caller gave it.
    Given,
    /// It is a rounded box about a star-shaped solid.
    Star,
    /// It is a rectangle under a height field.
    HeightField,
    /// It is simplified from a reconstruction of the scan.
    Reconstructed,
}

/// Why a mesh cannot carry patches until it is subdivided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Mending {
    /// Some faces are not quads.
    Polygons,
    /// An edge joins two extraordinary vertices.
    AdjacentExtraordinaryVertices,
}

/// Why the corrections ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StopReason {
    /// All were made.
    Corrections,
    /// The last gained less than 2 %.
    Stalled,
}
