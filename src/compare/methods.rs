//! The methods side by side, on the same splits.

use std::borrow::Cow;
use std::time::Instant;

use serde::Deserialize;

use super::hausdorff::Hausdorff;
use super::scores::{Comparison, MethodScore};
use super::splits::{Splits, adopted};
use super::verdict::{Tests, verdict};
use crate::assess::Score;
use crate::heights::pipeline::fit_fold;
use crate::heights::survey::{Part, levelled};
use crate::maths::radial::RADIAL_FUNCTIONS;
use crate::{
    Accuracy, Backend, Cloud, Error, ErrorKind, FitOptions, Kernel, Message, Method, Progress, Result,
    Validation,
};

const EVERY_METHOD: [Method; 6] =
    [Method::Lr, Method::Mba, Method::Ls, Method::Wqisa, Method::Kriging, Method::Rbf];
const MOST_REPEATS: usize = 1000;
/// Kriging and RBF solve a system for each point, which beyond this takes far longer than all other methods.
const MOST_RADIAL_POINTS: usize = 500_000;
/// Beyond this, RBF is run with each of its kernels only if it is named.
const MOST_POINTS_FOR_KERNELS: usize = 10_000;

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
    /// Points to score on, in the place of splits. Each method is then fitted once, to the whole cloud.
    #[serde(skip)]
    pub test: Option<Cloud>,
}

impl Default for CompareOptions {
    fn default() -> Self {
        Self { fit: FitOptions::default(), methods: Vec::new(), repeats: 1, test: None }
    }
}

/// Fits each method to the same parts of the cloud, and scores it on the rest, or on the test points.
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
    let adopted = options.test.as_ref().map(|test| adopted(test, cloud, options.fit.region)).transpose()?;
    let (test, region) = adopted.unzip();
    let fit = FitOptions { region: region.or(options.fit.region), ..options.fit.clone() };
    let part = Part::whole(cloud, &fit, backend.cancel())?;
    let splits = match &test {
        Some(test) => Splits::given(&part, test),
        None => Splits::drawn(&part, &fit, options.repeats)?,
    };
    let mut points = cloud.subset(&part.used_rows());
    let used = points.points.len();
    points.points.extend(test.iter().flat_map(|test| &test.points));
    let given: usize = options.test.iter().chain([cloud]).map(|it| it.points.len() + it.skipped()).sum();
    let mut comparison = Comparison {
        points: used,
        points_left_out: given - points.points.len(),
        test_points: test.as_ref().map(|test| test.points.len()),
        split: splits.rounds[0].split,
        splits: splits.each().count(),
        methods: Vec::new(),
        kernels: Vec::new(),
        unfit: std::collections::BTreeMap::new(),
        verdict: String::new(),
    };
    let (hausdorff, rows, mut scores) = (Hausdorff::new(&part, &points), options.rows(used), Vec::new());
    for (done, &(method, kernel)) in rows.iter().enumerate() {
        progress(Progress::Comparing { done, total: rows.len() });
        if options.methods.is_empty() && method.is_radial() && used > MOST_RADIAL_POINTS {
            let reason =
                format!("it is slow past {MOST_RADIAL_POINTS} points; name it in [[methods]] to run it");
            comparison.unfit.insert(method, Message::new(reason).to_string());
            continue;
        }
        // What stops RBF stops each of its kernels.
        if comparison.unfit.contains_key(&method) {
            continue;
        }
        match score(&fit.for_method(method), kernel, &splits, &hausdorff, backend) {
            Ok(score) => scores.push(score),
            Err(error) if matches!(error.kind(), ErrorKind::Gpu | ErrorKind::Cancelled) => return Err(error),
            Err(error) => drop(comparison.unfit.insert(method, error.to_string())),
        }
    }
    if let Some((method, reason)) = comparison.unfit.first_key_value().filter(|_| scores.is_empty()) {
        return Err(Error::points("no method fits every split", format!("{method} says: {reason}")));
    }
    (comparison.methods, comparison.kernels) =
        ranked(scores, &splits).partition(|score| score.kernel.is_none());
    comparison.verdict = verdict(&comparison.rows());
    Ok(comparison)
}

/// The best first, and each marked with whether it ties with that. Each comes with its errors.
fn ranked(mut scores: Vec<(MethodScore, Vec<f64>)>, splits: &Splits) -> impl Iterator<Item = MethodScore> {
    scores.sort_by(|a, b| a.0.mse.total_cmp(&b.0.mse));
    let mut tests = Tests::default();
    splits
        .each()
        .map(|split| splits.scored(split))
        .for_each(|(points, weights)| tests.add(&points, &weights));
    let ties = tests.ties(&scores.iter().map(|(_, errors)| &errors[..]).collect::<Vec<_>>());
    scores.into_iter().zip(ties).map(|((score, _), ties_with_best)| MethodScore { ties_with_best, ..score })
}

impl CompareOptions {
    /// The methods to run on so many points, and then RBF with each kernel.
    fn rows(&self, points: usize) -> Vec<(Method, Option<Kernel>)> {
        let named = |method: &Method| self.methods.is_empty() || self.methods.contains(method);
        let auto = self.methods.contains(&Method::Auto).then_some(Method::Auto);
        let methods = EVERY_METHOD.into_iter().filter(named).chain(auto).map(|method| (method, None));
        let by_kernel = self.fit.kernel.is_none()
            && (self.methods.contains(&Method::Rbf)
                || (self.methods.is_empty() && points <= MOST_POINTS_FOR_KERNELS));
        let kernels =
            RADIAL_FUNCTIONS.into_iter().filter(|_| by_kernel).map(|kernel| (Method::Rbf, Some(kernel)));
        methods.chain(kernels).collect()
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
        if self.test.is_some() && (self.repeats > 1 || self.fit.validation != Validation::Auto) {
            return Err(Error::option(
                "test points take the place of splits",
                "leave out [[repeats]] and [[validate]]",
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

/// With the error of each scored point, split after split.
fn score(
    options: &FitOptions,
    kernel: Option<Kernel>,
    splits: &Splits,
    hausdorff: &Hausdorff,
    backend: &Backend,
) -> Result<(MethodScore, Vec<f64>)> {
    let options = &FitOptions { kernel: kernel.or(options.kernel), ..options.clone() };
    let (mut errors, mut mse_by_split) = (Vec::new(), Vec::new());
    let (mut furthest, mut coefficients, mut seconds) = (glam::DVec2::ZERO, 0, 0.0);
    for (folds, fold) in splits.each() {
        let start = Instant::now();
        let model = fit_fold(folds, fold, options, backend)?;
        seconds += start.elapsed().as_secs_f64();
        coefficients += model.coefficients();
        let (held_out, weights) = splits.scored((folds, fold));
        let residuals = model.residuals(&held_out, backend)?;
        furthest = hausdorff.distances(&model, &held_out, &residuals, backend)?.max(furthest);
        let first = errors.len();
        errors.extend(weights.into_iter().zip(residuals.iter().map(|residual| residual.abs())));
        mse_by_split.push(Score::of(errors[first..].iter().copied()).accuracy(1.0).rmse.powi(2));
    }
    let Accuracy { rmse, mae: mean, max_error, .. } = Score::of(errors.iter().copied()).accuracy(1.0);
    let mse = rmse * rmse;
    let in_order = errors.iter().map(|&(_, error)| error).collect();
    errors.sort_by(|a, b| a.1.total_cmp(&b.1));
    let score = MethodScore {
        method: options.method,
        kernel,
        mean,
        median: weighted_median(&errors),
        std: (mse - mean * mean).max(0.0).sqrt(),
        mse,
        max: max_error,
        hausdorff: furthest.max_element(),
        hausdorff_from_points: furthest.y,
        coefficients: coefficients / mse_by_split.len(),
        seconds: seconds / mse_by_split.len() as f64,
        mse_by_split,
        ties_with_best: false,
        errors: quantiles(errors),
    };
    Ok((score, in_order))
}

/// Of rising errors with their weights. Where half of the weight ends between two, it is their mean.
fn weighted_median(errors: &[(f32, f64)]) -> f64 {
    let half = errors.iter().map(|&(weight, _)| f64::from(weight)).sum::<f64>() / 2.0;
    let halfway = |errors: &mut dyn Iterator<Item = &(f32, f64)>| {
        let mut passed = 0.0;
        let mut sums = errors.map(|&(weight, error)| {
            passed += f64::from(weight);
            (passed, error)
        });
        sums.find(|&(passed, _)| passed >= half).map_or(f64::NAN, |(_, error)| error)
    };
    halfway(&mut errors.iter()).midpoint(halfway(&mut errors.iter().rev()))
}

/// Thins rising errors to a few thousand, each of which stands for an equal share of the weight.
fn quantiles(errors: Vec<(f32, f64)>) -> Vec<f64> {
    let share =
        errors.iter().map(|&(weight, _)| f64::from(weight)).sum::<f64>() / errors.len().min(4096) as f64;
    let (mut quantiles, mut below) = (Vec::new(), 0.0);
    for (weight, error) in errors {
        below += f64::from(weight);
        quantiles.resize((below / share).round() as usize, error);
    }
    quantiles
}
