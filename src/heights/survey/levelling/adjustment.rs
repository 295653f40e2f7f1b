//! The offsets that reconcile all windows, as in the adjustment of a levelling network.
//!
//! A pass's soundings share errors of waves and navigation, so its mean is less sure than their count suggests.
//! That variance is estimated along with the offsets, such that the χ² of the windows matches their freedom.

use faer::Mat;
use rayon::prelude::*;

use super::overlaps::{Share, WINDOWS_PER_SOUNDING, Window};
use crate::base::statistics::median;
use crate::maths::solve::{LowerHalf, dot};
use crate::{CancelToken, Result};

const ROUNDS: usize = 5;
/// With few crossings the variance of a pass is assumed, and on the safe side. That counts as so many more.
const PRIOR_FREEDOM: f64 = 4.0;
/// A line's windows are cut into so many stretches, to see whether its error drifts.
const STRETCHES: usize = 8;
/// Huber's constant: a window that disagrees by more standard deviations pulls no harder than at this many. The
/// ground moved there, or one line has a run of false soundings.
const SUSPECT: f64 = 3.0;

pub(super) struct Adjustment {
    /// They add up to zero in each group.
    pub offsets: Vec<f64>,
    /// At 95 %.
    pub uncertainties: Vec<f64>,
    /// For each line, all that it meets directly or through others, itself included, are those with its number.
    pub groups: Vec<usize>,
    /// The standard deviation of a sounding.
    pub noise: f64,
}

pub(super) fn adjust(windows: &[Window], lines: usize, cancel: &CancelToken) -> Result<Adjustment> {
    let (groups, noise) = (groups(windows, lines), median(windows.iter().map(|window| window.noise)));
    let mut adjustment = Adjustment {
        offsets: vec![0.0; lines],
        uncertainties: vec![0.0; lines],
        groups,
        noise: noise.sqrt(),
    };
    let Adjustment { offsets, uncertainties, groups, .. } = &mut adjustment;
    let freedom_of = |window: &Window| (window.meeting.len() - 1) as f64;
    let unknowns = (0..lines).filter(|&line| groups[line] != line).count() as f64;
    let freedom = (windows.iter().map(freedom_of).sum::<f64>() / WINDOWS_PER_SOUNDING - unknowns).max(0.0);
    let of_a_mean =
        median(windows.iter().flat_map(|window| window.passes.iter().map(|pass| window.noise / pass.weight)));

    let mut pass_variance = noise;
    for round in (0..ROUNDS).filter(|_| !windows.is_empty()) {
        cancel.check()?;
        let shares: Vec<Share> =
            windows.par_iter().map(|window| window.share(pass_variance, &|line| offsets[line])).collect();
        let misfits = || shares.iter().zip(windows).map(|(share, window)| share.misfit / freedom_of(window));
        // The first round knows no offsets, and so no outliers. The median of a χ² is about half its mean.
        let usual = if round == 0 { f64::INFINITY } else { (2.0 * median(misfits())).max(1.0) };
        let trust: Vec<f64> = misfits().map(|misfit| (SUSPECT * (usual / misfit).sqrt()).min(1.0)).collect();
        let (matrix, mut steps) = equations(windows, &shares, &trust, groups);
        let factors = matrix.factorised();
        factors.solve(&mut steps);
        offsets.iter_mut().enumerate().for_each(|(line, offset)| *offset += steps[(line, 0)]);

        if round + 1 == ROUNDS {
            let variances = factors.inverse_diagonal();
            let repeats = repeats(windows, &shares, &trust, lines);
            let half_width =
                |line: usize| student(freedom + PRIOR_FREEDOM) * (repeats[line] * variances[line]).sqrt();
            *uncertainties = (0..lines).map(half_width).collect();
        } else if round > 0 {
            let misfit: f64 = shares.iter().zip(&trust).map(|(share, trust)| share.misfit * trust).sum();
            // One further degree of freedom says that a pass is as unsure as a sounding, for want of crossings.
            let seen = misfit / WINDOWS_PER_SOUNDING * (pass_variance + of_a_mean);
            pass_variance = ((seen + noise + of_a_mean) / (freedom + 1.0) - of_a_mean).max(0.0);
        }
    }
    Ok(adjustment)
}

/// For each line, how many windows tell as much as one would on its own. They overlap, and where the line's error
/// drifts they agree over whole stretches, which shows in the squares of their sums.
fn repeats(windows: &[Window], shares: &[Share], trust: &[f64], lines: usize) -> Vec<f64> {
    let mut pulls = vec![Vec::new(); lines];
    for ((window, share), trust) in windows.iter().zip(shares).zip(trust) {
        window.passes.iter().zip(&share.right).for_each(|(pass, pull)| pulls[pass.line].push(trust * pull));
    }
    let of_line = |pulls: Vec<f64>| {
        let stretches = pulls.chunks(pulls.len().div_ceil(STRETCHES).max(1));
        let together: f64 = stretches.map(|stretch| stretch.iter().sum::<f64>().powi(2)).sum();
        (together / pulls.iter().map(|pull| pull * pull).sum::<f64>()).max(WINDOWS_PER_SOUNDING)
    };
    pulls.into_iter().map(of_line).collect()
}

/// With a heavy further term on each group's mean, which the windows leave open.
fn equations(windows: &[Window], shares: &[Share], trust: &[f64], groups: &[usize]) -> (LowerHalf, Mat<f64>) {
    let lines = groups.len();
    let (mut matrix, mut right) = (LowerHalf::zeros(lines), Mat::<f64>::zeros(lines, 1));
    for ((window, share), trust) in windows.iter().zip(shares).zip(trust) {
        for (index, pass) in window.passes.iter().enumerate() {
            right[(pass.line, 0)] += trust * share.right[index];
            matrix.add(pass.line, pass.line, trust * share.weights[index]);
            for (other, loading) in window.passes.iter().zip(&share.loadings) {
                matrix.add(other.line, pass.line, -trust * dot(&share.loadings[index], loading));
            }
        }
    }
    let heavy = 1e6 * matrix.diagonal().fold(0.0, f64::max);
    for column in 0..lines {
        (0..lines)
            .filter(|&row| groups[row] == groups[column])
            .for_each(|row| matrix.add(row, column, heavy));
    }
    (matrix, right)
}

/// For each line, the first of its group.
fn groups(windows: &[Window], lines: usize) -> Vec<usize> {
    let mut groups: Vec<usize> = (0..lines).collect();
    for pair in windows.iter().flat_map(|window| window.meeting.windows(2)) {
        let (kept, gone) = (groups[pair[0]].min(groups[pair[1]]), groups[pair[0]].max(groups[pair[1]]));
        if kept != gone {
            groups.iter_mut().filter(|group| **group == gone).for_each(|group| *group = kept);
        }
    }
    groups
}

/// The 97.5th percentile of Student's t, by the first terms of its Cornish-Fisher expansion.
fn student(freedom: f64) -> f64 {
    1.96 + (2.372 + (2.822 + 2.556 / freedom) / freedom) / freedom
}
