//! What a reconstruction tells about itself. Lengths are in the unit of the points.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Normals, Scheme};
use crate::base::statistics::median;
use crate::{Accuracy, GpuTraffic};

/// The outcome of a reconstruction. The fields are the keys of the JSON report, and describe the shape
/// as it is returned, without any sheets that were dropped.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The scheme that made the field.
    pub method: Scheme,
    /// How it used the normals, if at all.
    pub normals: Option<Normals>,
    /// Where the normals come from, if there are any.
    pub normal_source: Option<NormalSource>,
    /// The value that the field was given at the points.
    pub shift: Option<f64>,
    /// For local fits, the radius of a typical point's ball.
    pub smoothing: Option<f64>,
    /// The flags that the scheme which `auto` chose had no use for.
    pub unused_options: Vec<&'static str>,
    /// 2 for curves, and 3 for a mesh.
    pub dimension: usize,
    /// How many basis functions the field has.
    pub coefficients: usize,
    /// The distances from the distinct points, strays aside, to the shape. In JSON its keys are at the top level.
    #[serde(flatten)]
    pub accuracy: Accuracy,
    /// For a scan, the RMSE to expect of new points, from a fit that held some out.
    pub expected_rmse: Option<f64>,
    /// Points that were left out because they lie on none of the scan's surfaces.
    pub strays_left_out: usize,
    /// Points that were left out because they repeat another.
    pub points_merged: usize,
    /// Rows that were left out because they have no finite value.
    pub rows_skipped: usize,

    /// How many separate curves or surfaces there are.
    pub components: usize,
    /// How many of them pass near no point.
    pub extra_sheets: usize,
    /// How many more such sheets were found, and dropped.
    pub sheets_dropped: usize,
    /// How many components were dropped as finer than local fits can see: about a cell wide, or with fewer than
    /// nine points of a scan.
    pub specks_dropped: usize,
    /// How many points lie on no component: the strays, and those further than the tolerance from all.
    pub stray_points: usize,
    /// That tolerance.
    pub tolerance: f64,
    /// For an outline, whether one closed curve visits all but the stray points, in their given order.
    pub in_order: Option<bool>,
    /// Whether an open sheet was asked for.
    pub open: bool,
    /// Whether every component is closed.
    pub closed: bool,
    /// For a closed mesh, the handles of all components together.
    pub genus: Option<usize>,
    /// The area or the volume inside, if the components are closed. Extra sheets do not count.
    pub enclosed: Option<f64>,
    /// For a mesh, the share of the vertices that are far from every point, and so are a guess.
    pub unsupported_share: Option<f64>,
    /// Between the normals and the gradient of the field at the points.
    pub normal_angles: Option<Angles>,
    /// One entry for each component.
    pub parts: Vec<Component>,

    /// The cells along the longest side of the points' bounding box.
    pub resolution: u32,
    /// The side of a cell.
    pub cell: f64,
    /// At how many places the field was sampled.
    pub samples: usize,
    /// How many of those a GPU left in doubt, so that the CPU did them again.
    pub samples_redone: usize,
    /// `cpu` or `gpu`.
    pub backend: &'static str,
    /// The GPU's name, with "software" added where that is so.
    pub adapter: Option<String>,
    /// Wall time by stage.
    pub seconds: BTreeMap<&'static str, f64>,
    /// What was asked of the GPU.
    pub gpu: Option<GpuTraffic>,
}

/// Where the normals come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum NormalSource {
    /// They came with the points.
    Given,
    /// They came with the points, but pointed inwards, and were turned round.
    Reversed,
    /// Each is perpendicular to the chord between its point's two neighbours.
    Outline,
    /// They were estimated from each point's neighbours, and oriented.
    Estimated,
}

/// One connected curve or surface.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Component {
    /// How many points lie on it.
    pub points: usize,
    /// Whether it passes near no point.
    pub extra: bool,
    /// Whether it has no ends, or no edge without a partner. An open one leaves the sampled box, or was
    /// trimmed.
    pub closed: bool,
    /// For a closed surface, how many handles it has.
    pub genus: Option<usize>,
    /// How many vertices it has.
    pub vertices: usize,
    /// Its length or area.
    pub size: f64,
    /// If it is closed, the area or volume within. That of a cavity is negative.
    pub enclosed: Option<f64>,
}

impl Component {
    pub(super) fn scaled(self, side: f64, dimension: usize) -> Self {
        let per_size = side.powi(dimension as i32 - 1);
        Self {
            size: self.size * per_size,
            enclosed: self.enclosed.map(|unit| unit * per_size * side),
            ..self
        }
    }
}

/// Some angles, in degrees.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Angles {
    /// Their mean.
    pub mean: f64,
    /// Their median.
    pub median: f64,
    /// The largest.
    pub max: f64,
    /// How many exceed 90°, so that the field has the inside on the other side.
    pub opposed: usize,
}

impl Angles {
    pub(super) fn of(angles: &[f64]) -> Option<Self> {
        Some(Self {
            max: angles.iter().copied().reduce(f64::max)?,
            mean: angles.iter().sum::<f64>() / angles.len() as f64,
            median: median(angles.iter().copied()),
            opposed: angles.iter().filter(|&&angle| angle > 90.0).count(),
        })
    }
}
