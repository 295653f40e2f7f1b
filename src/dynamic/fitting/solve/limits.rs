//! How large a spline may grow, and how close to kriging it is to come.

use faer::Mat;

use crate::base::memory;
use crate::base::numbers::counted;
use crate::dynamic::{Options, range};
use crate::{Error, Result};

/// They take 800 MB.
pub(crate) const MOST_COEFFICIENTS: usize = 100_000_000;
/// The default tolerance on the departure from kriging, as a share of the largest range of an epoch.
const TOLERANCE: f64 = 0.02;
/// A departure above this share of that range is a swing.
const SWING: f64 = 0.2;
/// budget = max(min(`BUDGET` × full interpolation, `MOST_PER_STATION` × stations), `LEAST_BUDGET`)
const BUDGET: f64 = 0.2;
const MOST_PER_STATION: usize = 36;
const LEAST_BUDGET: usize = 256;
/// To remove a swing, a layer may grow to this many budgets.
const SWING_BUDGETS: usize = 8;
/// No layer grows beyond this many control points, whatever the tolerance.
const MOST_PER_LAYER: usize = 500_000;

/// When to stop adding knots. Sizes are the control points of one layer.
pub(crate) struct RefinementLimits {
    pub tolerance: f64,
    /// The size to stay within, unless the spline swings.
    pub budget: usize,
    /// A larger departure is a swing.
    pub swing: f64,
    /// The size to stay within even then, unless the key points need more.
    pub ceiling: usize,
    /// The size beyond which there is no model.
    pub limit: usize,
}

impl RefinementLimits {
    /// `sample` has the epochs that are measured, and `full` counts the control points of full interpolation.
    pub fn new(options: &Options, sample: &Mat<f64>, full: usize, layers: usize) -> Self {
        let contrast = sample.col_iter().map(|epoch| range(epoch.iter().copied())).fold(0.0, f64::max);
        let limit = (options.max_coefficients.unwrap_or(usize::MAX).min(MOST_COEFFICIENTS) / layers)
            .min(MOST_PER_LAYER);
        // Epochs without any contrast still depart by rounding.
        let [usual, swing] = [TOLERANCE, SWING].map(|share| (share * contrast).max(1e-9 * sample.norm_max()));
        if let Some(tolerance) = options.tolerance {
            return Self { tolerance, budget: limit, swing, limit, ceiling: limit };
        }
        let budget = ((BUDGET * full as f64) as usize / layers)
            .min(MOST_PER_STATION * sample.nrows())
            .max(LEAST_BUDGET);
        Self { tolerance: usual, budget, swing, limit, ceiling: SWING_BUDGETS * budget }
    }
}

pub(crate) fn check_size([across, up, layers]: [usize; 3], options: &Options) -> Result<()> {
    let (most, cure) = match options.max_coefficients.filter(|&most| most < MOST_COEFFICIENTS) {
        Some(most) => (most, "raise [[max_coefficients]]"),
        None => (MOST_COEFFICIENTS, "split the period, or round the times so that the stations share them"),
    };
    let needed = across * up * layers;
    if needed <= most {
        let what = || format!("a model of {} coefficients", counted(needed));
        return memory::require((needed * size_of::<f64>()) as u64, what, "split the period");
    }
    let cause = format!(
        "meeting the readings takes {across} by {up} by {layers} = {needed} coefficients, and at most {most} are allowed"
    );
    Err(Error::option(cause, cure))
}
