//! What a comparison of methods finds.

use serde::Serialize;

use crate::base::numbers::counted;
use crate::{Kernel, Method, Validation};

/// The outcome of [`compare()`](crate::compare()). The fields are the keys of its JSON report.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// How many points were used.
    pub points: usize,
    /// Points that were left out: outside the region, without a value, or spikes.
    pub points_left_out: usize,
    /// How many test points were scored, if such were given. The others count as left out.
    pub test_points: Option<usize>,
    /// How points were held out.
    pub split: Validation,
    /// How many fits each method made.
    pub splits: usize,
    /// The methods that ran, with the lowest mean squared error first.
    pub methods: Vec<MethodScore>,
    /// RBF with each of its kernels, in the same order. In `methods` it chooses one for each fit.
    pub kernels: Vec<MethodScore>,
    /// The methods that did not run, each with the reason.
    pub unfit: std::collections::BTreeMap<Method, String>,
    /// Which is the best, which others are as good, and how to fit with it, in a few sentences.
    pub verdict: String,
}

/// One method's absolute errors on the held-out points of all splits, in the unit of z.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MethodScore {
    /// Whose they are.
    pub method: Method,
    /// The kernel, in a row of [`Comparison::kernels`].
    pub kernel: Option<Kernel>,
    /// Their mean.
    pub mean: f64,
    /// Their median.
    pub median: f64,
    /// Their standard deviation.
    pub std: f64,
    /// Their mean square.
    pub mse: f64,
    /// The largest.
    pub max: f64,
    /// The largest two-sided Hausdorff distance of any split.
    pub hausdorff: f64,
    /// Its side from the points to the surface. On sparse points the other side only measures their widest gap.
    pub hausdorff_from_points: f64,
    /// The mean size of a model.
    pub coefficients: usize,
    /// The mean time of a fit.
    pub seconds: f64,
    /// The mean square of each split.
    pub mse_by_split: Vec<f64>,
    /// Whether the mean square is within two standard errors of the lowest, by a paired test.
    pub ties_with_best: bool,
    /// In rising order, and thinned to a few thousand.
    #[serde(skip)]
    pub(crate) errors: Vec<f64>,
}

impl Comparison {
    /// The methods and the kernels together, with the best first.
    pub(super) fn rows(&self) -> Vec<&MethodScore> {
        let mut rows: Vec<&MethodScore> = self.methods.iter().chain(&self.kernels).collect();
        rows.sort_by(|a, b| a.mse.total_cmp(&b.mse));
        rows
    }

    /// What the errors were measured on.
    pub(super) fn scored_on(&self) -> String {
        let points = counted(self.points);
        match (self.test_points, self.splits) {
            (Some(tests), _) => format!("{points} points; absolute errors on {} test points", counted(tests)),
            (None, splits) => {
                let fits = if splits == 1 { "one fit".to_owned() } else { format!("{splits} fits") };
                format!(
                    "{points} points; absolute errors on those held out by {}, from {fits} each",
                    self.split
                )
            }
        }
    }
}

impl MethodScore {
    pub(super) fn name(&self) -> String {
        self.kernel.map_or_else(|| self.method.to_string(), |kernel| format!("{} {kernel}", self.method))
    }
}
