//! The report of a fit, whose fields are the keys of its JSON.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::GuideReport;
use crate::geo::LeftOut;
use crate::{
    Accuracy, GpuTraffic, GridReport, Lake, LineOffset, Message, Method, StopReason, Validation, Weight,
};

/// The outcome of a fit. The fields are the keys of the JSON report.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The method that made the model.
    pub method: Method,
    /// If the method was picked by cross-validation, the RMSE of each candidate.
    pub candidates: BTreeMap<Method, f64>,
    /// What wQISA, kriging or RBF was run with, by name.
    pub(crate) parameters: BTreeMap<&'static str, serde_json::Value>,
    /// `cpu` or `gpu`.
    pub backend: &'static str,
    /// The GPU's name, with "software" added where that is so.
    pub adapter: Option<String>,
    /// How many basis functions the model has.
    pub coefficients: usize,
    /// How many [tiles](crate::tiles) it was fitted in, which is 1 for a whole fit.
    pub tiles: usize,
    /// The tolerance that was asked for.
    pub tolerance: Option<f64>,
    /// How that tolerance grows with depth.
    pub tolerance_per_depth: f64,
    /// Of the final model on all the points used. In JSON its keys are at the top level.
    #[serde(flatten)]
    pub accuracy: Accuracy,
    /// Points that were left out because they lie outside the region.
    pub points_outside_region: usize,
    /// With a shoreline, the points that were left out because they lie on land.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub points_on_land: Option<usize>,
    /// Rows that were left out because they have no finite value.
    pub rows_skipped: usize,
    pub(crate) left_out: LeftOut,
    /// Which columns were read.
    pub(crate) columns: Vec<String>,
    /// How many points a robust fit took for spikes.
    pub spikes: Option<usize>,
    /// How many key points the surface passes through.
    pub key_points: usize,
    /// The standard deviation of the noise: from the differences of neighbouring residuals, or the nugget.
    pub noise: Option<f64>,
    /// The RMSE to expect of a new measurement at a random place of the footprint. It is known if the
    /// fit validates, which is the default without a tolerance.
    pub expected_rmse: Option<f64>,
    /// Of the model's [`uncertainty`](crate::Model::uncertainty), which it has if the fit validates.
    pub uncertainty: Option<UncertaintyReport>,
    /// The survey lines, if the cloud has any.
    pub lines: Vec<LineOffset>,
    /// With a shoreline, the area and the volume of the water.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lake: Option<Lake>,
    #[serde(flatten)]
    pub(crate) guides: GuideReport,
    /// Whether the surface was lifted over all points. Its errors are then those after the lift.
    pub shoal_safe: bool,
    /// The strength of the smoothing: λ of the objective where the spacing is the usual one, or the weight that was given.
    pub smoothing: Option<f64>,
    /// The weight τ of slope in the objective, where that was chosen with λ.
    pub tension: Option<f64>,
    /// What found the model's coefficients, if it has levels.
    pub solver: Option<Solver>,
    /// The error on held-out points. With `lr` and `ls`, each half of them is scored with the last step of the smoothing
    /// that the other half chose. With the other methods, whose size they chose, it is a little low if they are few.
    pub validation: Option<HeldOut>,
    /// Why refinement ended.
    pub stop_reason: StopReason,
    /// The levels that lead to the model. For wQISA, all that were tried.
    pub levels: Vec<Level>,
    /// Wall time by stage.
    pub seconds: BTreeMap<&'static str, f64>,
    /// What was asked of the GPU.
    pub gpu: Option<GpuTraffic>,
    /// The grid that was written with the model. A fit leaves it for its caller to fill in.
    pub grid: Option<GridReport>,
    #[serde(skip)]
    pub(crate) warnings: Vec<Warning>,
    /// Of a fit that read its files itself.
    #[serde(skip)]
    pub(crate) of_reading: Vec<Message>,
    /// How many a shoal-safe surface was lifted over.
    #[serde(skip)]
    pub(crate) covered_spikes: usize,
    /// Of a fit that was not robust, from the worst.
    #[serde(skip)]
    pub(crate) gross_spikes: Vec<[f64; 3]>,
    /// Of files that were not levelled, the highest and the lowest of those that disagree.
    #[serde(skip)]
    pub(crate) disagreement: Option<[LineOffset; 2]>,
    #[serde(skip)]
    pub(crate) misfit: Option<Misfit>,
    /// The warning of a few far points.
    #[serde(skip)]
    pub(crate) strays: Option<String>,
    /// The least and the greatest z of the points used and of the lines.
    #[serde(skip)]
    pub(crate) height_range: [f64; 2],
}

/// A place where the residuals are far above their noise.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Misfit {
    pub place: [f64; 2],
    pub rmse: f64,
    pub noise: f64,
}

impl Misfit {
    pub fn worst(all: impl IntoIterator<Item = Self>) -> Option<Self> {
        all.into_iter().max_by(|a, b| a.rmse.total_cmp(&b.rmse))
    }
}

/// How well a model's uncertainty holds, and how large it is.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UncertaintyReport {
    /// The share that it held of points which took no part in calibrating it. It should be near 0.95.
    pub coverage: f64,
    /// How many those were.
    pub tests: usize,
    /// Its median over the footprint.
    pub median: f64,
    /// With a tolerance or an IHO order, the share of the footprint where it is within that.
    pub within_tvu: Option<f64>,
}

/// The error on points that the surface had not seen, measured before the final fit to all points.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeldOut {
    /// How the points were held out.
    pub split: Validation,
    /// In JSON its keys stand beside `split`.
    #[serde(flatten)]
    pub accuracy: Accuracy,
}

/// The surface after some refinements.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Level {
    /// How many refinements came before.
    pub level: usize,
    /// How many basis functions there are.
    pub coefficients: usize,
    /// What found the coefficients.
    pub solver: Solver,
    /// The steps of conjugate gradients, or the passes of MBA.
    pub iterations: usize,
    /// On the points that were fitted, or for wQISA on its validation points. In JSON its keys stand beside `level`.
    #[serde(flatten)]
    pub accuracy: Accuracy,
    /// On the points that were held out.
    pub held_out_rmse: Option<f64>,
    /// For wQISA, the best weight on this level.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<Weight>,
}

/// What found the coefficients of a level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Solver {
    /// Sparse least squares.
    LeastSquares,
    /// MBA, as the method or from the level that was asked for.
    Mba,
    /// MBA, because the equations of least squares grew too many.
    MbaForSize,
    /// MBA, because conjugate gradients became slow.
    MbaForConvergence,
    /// Weighted averages.
    Wqisa,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Warning {
    /// The method has no use for the option of this name.
    Unused(&'static str),
    Spikes,
    /// A few far points stretch the bounding box.
    Strays,
    /// The tolerance grows with depth, and z seems to be a height.
    AboveWater,
    NothingHeldOut,
    /// Meeting them moved the surface off the other points.
    CostlyKeyPoints,
    /// A shoal-safe surface was lifted over spikes.
    CoveredSpikes,
    /// A shoal-safe surface takes z for a height, and every z is above zero.
    LiftedAboveWater,
    UnknownCode(u16),
}
