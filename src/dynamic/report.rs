//! What a fit tells about itself.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Method;
use crate::geo::LeftOut;
use crate::{Accuracy, GpuTraffic, Kernel, StopReason};

/// The outcome of a fit. The fields are the keys of the JSON report.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The RMSE to expect of the readings of a new station, from leaving stations out. There is none if no two
    /// stations read at the same time.
    pub expected_rmse: Option<f64>,
    /// All measures at the stations that were left out.
    pub validation: Option<Accuracy>,
    /// How the spline was made.
    pub method: Method,
    /// Of the model at the readings, asked by position and time. In JSON its keys are at the top level.
    #[serde(flatten)]
    pub accuracy: Accuracy,
    /// How many different positions have readings.
    pub stations: usize,
    /// How many different times.
    pub epochs: usize,
    /// The first and the last of them, as the model writes times.
    pub period: [String; 2],
    /// How often a station has no reading at an epoch, so that one was estimated.
    pub readings_filled: usize,
    /// Rows that were left out because they repeat another.
    pub points_merged: usize,
    /// Rows that were left out because they lack a position, a time or a value.
    pub rows_skipped: usize,
    pub(crate) left_out: LeftOut,
    /// What became of the border, if one was given.
    pub border: Option<BorderReport>,
    /// The vertices of the outline on which the model has values.
    pub outline_vertices: usize,
    /// How many different values of u and of v the vertices have.
    pub parameters: [usize; 2],
    /// The same after merging.
    pub merged_parameters: [usize; 2],
    /// The variogram of all epochs.
    pub variogram: Variogram,
    /// How many control points the spline has.
    pub coefficients: usize,
    /// Along u, v and time.
    pub control_points: [usize; 3],
    /// How many full interpolation has: the count before any merging.
    pub full_interpolation_coefficients: usize,
    /// The knots that were added along u, v and time, to meet the readings or to calm a swing.
    pub knots_inserted: [usize; 3],
    /// The largest distance of the spline from the kriged grid, at up to 16 epochs of high contrast.
    pub max_departure: f64,
    /// The departure that was asked for, if any.
    pub tolerance: Option<f64>,
    /// Whether the departure is still over a fifth of the range of an epoch's readings.
    pub swings: bool,
    /// Whether the readings look like rain, which has many zeros and nothing below, and no bound says so.
    #[serde(skip)]
    pub(super) lacks_lower_bound: bool,
    /// Why no more knots were added.
    pub stop_reason: StopReason,
    /// All methods at the readings, if that was asked for.
    pub comparison: Vec<MethodScore>,
    /// Always `cpu`, where the fit is solved and measured in double precision.
    pub backend: &'static str,
    /// Always none.
    pub adapter: Option<String>,
    /// Always none.
    pub gpu: Option<GpuTraffic>,
    /// Wall time by stage.
    pub seconds: BTreeMap<&'static str, f64>,
}

/// How a border was used.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BorderReport {
    /// The polygons that the model covers: the mainland and its islands.
    pub polygons: usize,
    /// Their vertices.
    pub vertices: usize,
    /// The polygons that were left out, since they lie far from all stations.
    pub polygons_left_out: usize,
    /// The positions of the stations outside the border. They are met like all others.
    pub stations_outside: Vec<[f64; 2]>,
    /// Warnings of its reading and its reprojection.
    #[serde(skip)]
    pub(super) notes: Vec<String>,
}

/// A variogram in multiples of its sill, which may differ from epoch to epoch.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Variogram {
    /// Its shape.
    pub kernel: Kernel,
    /// Its scale, in metres where positions are degrees.
    pub range: f64,
    /// The share that is a station's own.
    pub nugget: f64,
}

/// A row of the comparison of methods.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct MethodScore {
    /// The method.
    pub method: Method,
    /// Along u, v and time.
    pub control_points: [usize; 3],
    /// At the readings. In JSON its keys stand beside the others.
    #[serde(flatten)]
    pub accuracy: Accuracy,
}
