//! Whether the quartile filter helps.

use super::folds::Fold;
use super::lattice::Lattice;
use super::trial::{Score, Training, Trial};
use crate::Result;
use crate::base::statistics::quantile;
use crate::geo::Neighbours;
use crate::heights::options::Kind;

/// Enough for steady quartiles, with up to a fifth of outliers.
const NEIGHBOURS: usize = 24;
/// The filter must lower RMSE · MAE by this share,
const LEAST_GAIN: f64 = 0.01;
/// and the MAE by this many standard errors. It also trims the tail of skewed data, such as rain, which a few
/// held-out points may favour by chance.
const STANDARD_ERRORS: f64 = 2.0;

/// Both are scored on the same points.
pub(super) fn helps(filtered: &Score, plain: &Score) -> bool {
    let gains = || {
        let pairs = filtered.misses.iter().zip(&plain.misses);
        pairs.map(|(&(weight, with), &(_, without))| (f64::from(weight), without.abs() - with.abs()))
    };
    let total: f64 = gains().map(|(weight, gain)| weight * gain).sum();
    let mean = total / gains().map(|(weight, _)| weight).sum::<f64>();
    let error = gains().map(|(weight, gain)| (weight * (gain - mean)).powi(2)).sum::<f64>().sqrt();
    filtered.squared_error < (1.0 - LEAST_GAIN) * plain.squared_error && total > STANDARD_ERRORS * error
}

/// Tries it on averages right at some scored points. No mesh then blurs what it gains, and it costs little.
pub(super) fn may_help(plain: Training, folds: &[Fold], stride: usize) -> Result<bool> {
    let best = |training| Trial::without_mesh(training, folds, stride).best(&[Kind::Knn], NEIGHBOURS as f64);
    Ok(helps(&best(Training { filtered: true, ..plain })?, &best(plain)?))
}

/// The folds without the scored points that the filter would drop among their neighbours. No fit predicts
/// those, and their errors would hide what a finer mesh gains.
pub(super) fn without_outliers(folds: &[Fold], lattice: &Lattice) -> Result<Vec<Fold>> {
    let (part, rows) = (lattice.part, lattice.part.used_rows());
    let ground = |row: usize| lattice.offset(row) * part.metric;
    let index = Neighbours::new(rows.iter().map(|&row| ground(row)));
    let is_usual = |row: usize| {
        let around: Vec<f64> =
            index.nearest(ground(row), NEIGHBOURS).map(|near| lattice.height(rows[near.index])).collect();
        let [lower, upper] = [0.25, 0.75].map(|share| quantile(around.iter().copied(), share));
        let height = lattice.height(row);
        (height - height.clamp(lower, upper)).abs() <= 1.5 * (upper - lower)
    };
    let clean = |fold: &Fold| {
        let usual = part.cancel.map(&fold.scored, |&point| is_usual(point.0).then_some(point))?;
        let kept: Vec<_> = usual.into_iter().flatten().collect();
        let counts = kept.iter().any(|&(_, weight)| weight > 0.0);
        Ok(Fold { scored: if counts { kept } else { fold.scored.clone() }, ..*fold })
    };
    folds.iter().map(clean).collect()
}
