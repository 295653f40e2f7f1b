//! The methods side by side, on the same splits.

use std::borrow::Cow;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::hausdorff::Hausdorff;
use crate::Accuracy;
use crate::assess::Score;
use crate::heights::fit::{Folds, Survey, levelled};
use crate::stopwatch::Stopwatch;
use crate::{Backend, Cloud, Error, ErrorKind, FitOptions, Message, Method, Progress, Result, Validation};

const EVERY_METHOD: [Method; 6] =
    [Method::Lr, Method::Mba, Method::Ls, Method::Wqisa, Method::Kriging, Method::Rbf];
const MOST_REPEATS: usize = 1000;
/// Kriging and RBF solve a system for each point, which beyond this takes far longer than all other methods.
const MOST_RADIAL_POINTS: usize = 500_000;

/// What [`compare()`] runs.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The options of every fit. `validation` and `seed` make the splits.
    pub fit: FitOptions,
    /// By default, all that suit the points.
    pub methods: Vec<Method>,
    /// How many times the points are split anew.
    pub repeats: usize,
}

impl Default for CompareOptions {
    fn default() -> Self {
        Self { fit: FitOptions::default(), methods: Vec::new(), repeats: 1 }
    }
}

/// The outcome of [`compare()`]. The fields are the keys of its JSON report.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// How many points were used.
    pub points: usize,
    /// Points that were left out: outside the region, without a value, or spikes.
    pub points_left_out: usize,
    /// How points were held out.
    pub split: Validation,
    /// How many fits each method made.
    pub splits: usize,
    /// The methods that ran, with the lowest mean squared error first.
    pub methods: Vec<MethodScore>,
    /// The others, each with the reason.
    pub unfit: std::collections::BTreeMap<Method, String>,
}

/// One method's absolute errors on the held-out points of all splits, in the unit of z.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MethodScore {
    /// Whose they are.
    pub method: Method,
    /// Their mean.
    pub mean: f64,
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
    /// In rising order, and thinned to a few thousand.
    #[serde(skip)]
    pub(crate) errors: Vec<f64>,
}

/// Fits each method to the same parts of the cloud, and scores it on the rest.
///
/// # Errors
/// If an option makes no sense, no method can fit the points, or the GPU fails.
pub fn compare(
    cloud: &Cloud,
    options: &CompareOptions,
    backend: &Backend,
    mut progress: impl FnMut(Progress),
) -> Result<Comparison> {
    options.check()?;
    let cloud = &*levelled(Cow::Borrowed(cloud), options.fit.region, backend.cancel())?.0;
    let survey = Survey::new(Cow::Borrowed(cloud), &options.fit, backend.cancel(), &mut Stopwatch::start())?;
    let seeds = (0..options.repeats as u64).map(|repeat| options.fit.seed.wrapping_add(repeat));
    let rounds =
        seeds.map(|seed| Folds::new(&survey, options.fit.validation, seed)).collect::<Result<Vec<_>>>()?;
    let points = cloud.subset(&survey.used_rows());
    let mut comparison = Comparison {
        points: points.points.len(),
        points_left_out: cloud.points.len() + cloud.skipped - points.points.len(),
        split: rounds[0].split,
        splits: rounds.iter().map(Folds::count).sum(),
        methods: Vec::new(),
        unfit: std::collections::BTreeMap::new(),
    };
    let hausdorff = Hausdorff::new(&survey, &points);
    let methods = options.methods();
    for (done, &method) in methods.iter().enumerate() {
        progress(Progress::Comparing { done, total: methods.len() });
        if options.methods.is_empty() && method.is_radial() && comparison.points > MOST_RADIAL_POINTS {
            comparison.unfit.insert(
                method,
                Message::new(format!(
                    "it is slow past {MOST_RADIAL_POINTS} points; name it in [[methods]] to run it"
                ))
                .to_string(),
            );
            continue;
        }
        match score(&options.fit.for_method(method), &rounds, &hausdorff, backend) {
            Ok(score) => comparison.methods.push(score),
            Err(error) if matches!(error.kind(), ErrorKind::Gpu | ErrorKind::Cancelled) => return Err(error),
            Err(error) => drop(comparison.unfit.insert(method, error.to_string())),
        }
    }
    comparison.methods.sort_by(|a, b| a.mse.total_cmp(&b.mse));
    match comparison.unfit.first_key_value() {
        Some((method, reason)) if comparison.methods.is_empty() => {
            Err(Error::points("no method fits every split", format!("{method} says: {reason}")))
        }
        _ => Ok(comparison),
    }
}

impl CompareOptions {
    fn methods(&self) -> Vec<Method> {
        let named = |method: &Method| self.methods.is_empty() || self.methods.contains(method);
        EVERY_METHOD
            .into_iter()
            .filter(named)
            .chain(self.methods.contains(&Method::Auto).then_some(Method::Auto))
            .collect()
    }

    /// Checks all that can be checked without the points. [`compare()`] does so too.
    ///
    /// # Errors
    /// Names the first option that makes no sense.
    pub fn check(&self) -> Result<()> {
        if !(1..=MOST_REPEATS).contains(&self.repeats) {
            return Err(Error::option(
                format!("the repeats cannot be {}", self.repeats),
                format!("give 1 to {MOST_REPEATS}"),
            ));
        }
        if self.fit.validation == Validation::None {
            return Err(Error::option(
                "a comparison needs held-out points",
                "give another [[validate]] than none",
            ));
        }
        self.fit.for_method(Method::Lr).check()
    }
}

fn score(
    options: &FitOptions,
    rounds: &[Folds],
    hausdorff: &Hausdorff,
    backend: &Backend,
) -> Result<MethodScore> {
    let (mut errors, mut mse_by_split) = (Vec::new(), Vec::new());
    let (mut furthest, mut coefficients, mut seconds) = (glam::DVec2::ZERO, 0, 0.0);
    for (folds, fold) in rounds.iter().flat_map(|folds| (0..folds.count()).map(move |fold| (folds, fold))) {
        let start = Instant::now();
        let model = folds.fit(fold, options, backend)?;
        seconds += start.elapsed().as_secs_f64();
        coefficients += model.coefficients();
        let (held_out, weights) = folds.held_out(fold);
        let residuals = model.residuals(&held_out, backend)?;
        furthest = hausdorff.distances(&model, &held_out, &residuals, backend)?.max(furthest);
        let first = errors.len();
        errors.extend(weights.into_iter().zip(residuals.iter().map(|residual| residual.abs())));
        mse_by_split.push(Score::of(errors[first..].iter().copied()).accuracy(1.0).rmse.powi(2));
    }
    let Accuracy { rmse, mae: mean, max_error, .. } = Score::of(errors.iter().copied()).accuracy(1.0);
    let mse = rmse * rmse;
    Ok(MethodScore {
        method: options.method,
        mean,
        std: (mse - mean * mean).max(0.0).sqrt(),
        mse,
        max: max_error,
        hausdorff: furthest.max_element(),
        hausdorff_from_points: furthest.y,
        coefficients: coefficients / mse_by_split.len(),
        seconds: seconds / mse_by_split.len() as f64,
        mse_by_split,
        errors: quantiles(errors),
    })
}

/// Up to a few thousand rising errors, each of which stands for an equal share of the weight.
fn quantiles(mut errors: Vec<(f32, f64)>) -> Vec<f64> {
    errors.sort_by(|a, b| a.1.total_cmp(&b.1));
    let share =
        errors.iter().map(|&(weight, _)| f64::from(weight)).sum::<f64>() / errors.len().min(4096) as f64;
    let (mut quantiles, mut below) = (Vec::new(), 0.0);
    for (weight, error) in errors {
        below += f64::from(weight);
        quantiles.resize((below / share).round() as usize, error);
    }
    quantiles
}
