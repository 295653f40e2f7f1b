//! The pass along time.
//!
//! The epochs are its key points, and between them it approximates straight lines. All three passes are
//! linear, so this one can come first, on the stations' own series, where a swing is plain to see.

use faer::{Mat, MatRef};

use super::curve::{Curves, insert};
use crate::Result;
use crate::dynamic::range;
use crate::spline::TensorAxis;

/// Between two epochs a curve may leave the range of their values by this share of the largest step nearby.
/// Between even epochs a cubic stays within that, so a peak between two readings keeps its shape.
const OVERSHOOT: f64 = 0.25;
/// And by this share of the range of all values.
const RIPPLE: f64 = 0.005;
/// Each round halves the spans that swing. This many reach the least distance between epochs.
const MOST_ROUNDS: usize = 40;

/// The stations' series as splines.
pub(in crate::dynamic) struct Course {
    /// Of the time since the first epoch. One epoch has none.
    pub axis: Option<TensorAxis>,
    /// A row of control points for each station.
    pub layers: Mat<f64>,
    pub inserted: usize,
}

impl Course {
    pub fn new(table: MatRef<f64>, epochs: &[f64], degree: usize) -> Result<Self> {
        let times: Vec<f64> = epochs.iter().map(|epoch| epoch - epochs[0]).collect();
        if degree == 1 || times.len() <= 2 {
            let axis = (times.len() > 1).then(|| TensorAxis::new(1, times));
            return Ok(Self { axis, layers: table.to_owned(), inserted: 0 });
        }
        let ripple = RIPPLE * range(table.col_iter().flat_map(|epoch| epoch.iter().copied()));
        let (mut breaks, mut rounds) = (times.clone(), 0..MOST_ROUNDS);
        loop {
            let curves = Curves::new(degree, &breaks, &[]);
            let intervals: Vec<usize> =
                curves.sites.iter().map(|&site| times[1..].partition_point(|&end| end < site)).collect();
            let straight = Mat::from_fn(intervals.len(), table.nrows(), |site, station| {
                let start = intervals[site];
                let share = (curves.sites[site] - times[start]) / (times[start + 1] - times[start]);
                (1.0 - share) * table[(station, start)] + share * table[(station, start + 1)]
            });
            let points = curves
                .fit(straight.as_ref(), &times.iter().map(|&time| curves.site(time)).collect::<Vec<_>>())?;
            let swings = |site: usize, station: usize| {
                let (start, series) = (intervals[site], table.row(station));
                let value = curves.value(site, |point| points[(point, station)]);
                let beyond = (value - series[start].max(series[start + 1]))
                    .max(series[start].min(series[start + 1]) - value);
                let steps = (start.saturating_sub(1)..(start + 2).min(times.len() - 1))
                    .map(|at| (series[at + 1] - series[at]).abs());
                beyond > ripple && beyond > ripple + OVERSHOOT * steps.fold(0.0, f64::max)
            };
            // Every other site is the middle of a span.
            let is_swinging = |&span: &usize| {
                (0..table.nrows()).any(|station| (1..=2).any(|place| swings(2 * span + place, station)))
            };
            let spans = (0..intervals.len() / 2).filter(is_swinging);
            let knots: Vec<f64> = spans.map(|span| curves.sites[2 * span + 1]).collect();
            if knots.is_empty() || rounds.next().is_none() {
                let inserted = breaks.len() - times.len();
                return Ok(Self { axis: Some(curves.axis), layers: points.transpose().to_owned(), inserted });
            }
            insert(&mut breaks, knots);
        }
    }
}
