//! The pass along time.
//!
//! Straight lines and monotone cubics join the epochs themselves. The paper's plain cubic has them as its key
//! points, and between them it approximates straight lines. All three passes are linear, so this one can come
//! first, on the stations' own series, where a swing is plain to see.

use faer::{Mat, MatRef, RowRef};

use super::curve::{Curves, insert};
use crate::Result;
use crate::dynamic::{Options, range};
use crate::maths::spline::TensorAxis;

/// Between two epochs a curve may leave the range of their values by this share of the largest step nearby.
/// Between even epochs a cubic stays within that, so a peak between two readings keeps its shape.
const OVERSHOOT: f64 = 0.25;
/// A step counts this much less for each further epoch in between, as a cubic's ringing fades.
const RINGING: f64 = 0.3;
/// It may also leave it by this share of the range of all values.
const RIPPLE: f64 = 0.01;
/// Where a span is checked. Its middle alone would miss a swing that goes first up and then down.
const PROBES: [f64; 3] = [0.22, 0.5, 0.78];
/// Each round halves the spans that swing. This many reach the least distance between epochs.
const MOST_ROUNDS: usize = 40;

/// The stations' series as splines.
pub(in crate::dynamic) struct TimeSplines {
    /// Of the time since the first epoch. One epoch has none.
    pub axis: Option<TensorAxis>,
    /// Whether monotone cubics take the place of its straight lines.
    pub is_monotone: bool,
    /// A row of control points for each station.
    pub layers: Mat<f64>,
    pub inserted: usize,
}

impl TimeSplines {
    pub fn new(table: MatRef<f64>, epochs: &[f64], options: &Options) -> Result<Self> {
        let times: Vec<f64> = epochs.iter().map(|epoch| epoch - epochs[0]).collect();
        let degree = options.time_degree;
        if !options.plain_cubic || times.len() <= 2 {
            let is_monotone = degree == 3 && times.len() > 2;
            let axis = (times.len() > 1).then(|| TensorAxis::new(1, times));
            return Ok(Self { axis, is_monotone, layers: table.to_owned(), inserted: 0 });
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
            let swings = |&[from, to]: &[f64; 2]| {
                let start = times.partition_point(|&time| time <= from) - 1;
                PROBES.iter().map(|share| curves.axis.values(from + share * (to - from))).any(
                    |(span, shares)| {
                        let value = |station: usize| {
                            (0..=degree).map(|at| shares[at] * points[(span + at, station)]).sum()
                        };
                        (0..table.nrows())
                            .any(|station| excess(table.row(station), start, value(station)) > ripple)
                    },
                )
            };
            let spans = breaks.windows(2).map(|span| [span[0], span[1]]);
            let knots: Vec<f64> = spans.filter(swings).map(|[from, to]| from.midpoint(to)).collect();
            if knots.is_empty() || rounds.next().is_none() {
                let inserted = breaks.len() - times.len();
                return Ok(Self {
                    axis: Some(curves.axis),
                    is_monotone: false,
                    layers: points.transpose().to_owned(),
                    inserted,
                });
            }
            insert(&mut breaks, knots);
        }
    }
}

/// By how much a value between the epoch `start` and the next overshoots more than it may.
fn excess(series: RowRef<f64>, start: usize, value: f64) -> f64 {
    let (first, second) = (series[start], series[start + 1]);
    let step =
        |at: usize| (series[at + 1] - series[at]).abs() * RINGING.powi(at.abs_diff(start).max(1) as i32 - 1);
    let steps = (start.saturating_sub(3)..(start + 4).min(series.ncols() - 1)).map(step);
    (value - first.max(second)).max(first.min(second) - value) - OVERSHOOT * steps.fold(0.0, f64::max)
}
