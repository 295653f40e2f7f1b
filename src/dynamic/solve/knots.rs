//! The knots along u and v: enough to meet the key points, and more where the spline swings.

use super::curve::{insert, middle};
use super::lattice::{DEGREE, Departure, Lattice, Layout};
use crate::dynamic::Method;
use crate::dynamic::completion::Field;
use crate::{Result, StopReason};

/// The first knots make this many spans for each root of the number of stations.
const FIRST_SPANS: f64 = 1.5;
/// A round adds this share of the spans.
const GROWTH: f64 = 0.12;
/// A run of spans takes this many more key points than it has spans. Schoenberg and Whitney allow three, but
/// a curve with nothing to spare swings.
const SPARE_KEYS: usize = 2;
/// No narrower span is split.
const NARROWEST: f64 = 1e-7;

/// When to stop adding knots. Sizes are the control points of one layer.
pub(in crate::dynamic) struct Goal {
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

#[derive(Clone)]
pub(in crate::dynamic) struct Refined {
    pub breaks: [Vec<f64>; 2],
    pub inserted: [usize; 2],
    pub stop_reason: StopReason,
}

/// The result is over the limit only if the key points need that. `aspect` is the length along u over that
/// along v, and `show` gets each round's size and departure.
pub(in crate::dynamic) fn refine(
    layout: &Layout,
    aspect: f64,
    field: &Field,
    goal: &Goal,
    mut show: impl FnMut(usize, f64),
) -> Result<Refined> {
    let spans = (FIRST_SPANS * (layout.stations as f64).sqrt()).min((goal.limit as f64).sqrt() / 2.0);
    let stretch = aspect.sqrt().clamp(0.5, 2.0);
    let first = [(0, stretch), (1, 1.0 / stretch)]
        .map(|(axis, stretch)| spread(&layout.lines[axis], (spans * stretch) as usize));
    let mut breaks = admitting(layout, first.clone());
    let stop_reason = loop {
        if size(&breaks) > goal.limit {
            break StopReason::MaxCoefficients;
        }
        let departure = Lattice::new(layout, &breaks).departure(field, Method::Kpi)?;
        show(size(&breaks), departure.largest);
        if departure.largest <= goal.tolerance {
            break StopReason::Tolerance;
        }
        let most = if departure.largest > goal.swing { goal.ceiling } else { goal.budget }.min(goal.limit);
        let knots = wanted_knots(layout, &breaks, &departure);
        let with_first = |count: usize| {
            let mut finer = breaks.clone();
            knots[..count].iter().for_each(|&(axis, knot)| insert(&mut finer[axis], [knot]));
            admitting(layout, finer)
        };
        match (1..=knots.len()).rev().map(with_first).find(|finer| size(finer) <= most) {
            Some(finer) => breaks = finer,
            None => break StopReason::MaxCoefficients,
        }
    };
    Ok(Refined { inserted: [0, 1].map(|axis| breaks[axis].len() - first[axis].len()), breaks, stop_reason })
}

fn size(breaks: &[Vec<f64>; 2]) -> usize {
    breaks.iter().map(|breaks| breaks.len() + DEGREE - 1).product()
}

/// Breaks with equally many lines between them, and two spans at least.
fn spread(lines: &[f64], spans: usize) -> Vec<f64> {
    let (last, mut breaks) = (lines.len() - 1, Vec::new());
    insert(&mut breaks, (0..=spans.max(2)).map(|index| lines[index * last / spans.max(2)]));
    breaks
}

/// The middles of the spans where the departure is worst, with their axes. The worst comes first.
fn wanted_knots(layout: &Layout, breaks: &[Vec<f64>; 2], departure: &Departure) -> Vec<(usize, f64)> {
    let mut spans: Vec<(f64, usize, [f64; 2])> = Vec::new();
    for (axis, (breaks, sums)) in breaks.iter().zip(&departure.by_span).enumerate() {
        let wide = breaks.windows(2).zip(sums).filter(|(span, _)| span[1] - span[0] > NARROWEST);
        spans.extend(wide.map(|(span, sum)| (sum * (span[1] - span[0]).powi(2), axis, [span[0], span[1]])));
    }
    spans.sort_by(|a, b| b.0.total_cmp(&a.0));
    spans.truncate((GROWTH * spans.len() as f64).ceil() as usize);
    spans.into_iter().map(|(_, axis, span)| (axis, middle(span, &layout.lines[axis]))).collect()
}

/// Adds knots until every curve of both passes can meet its key points.
fn admitting(layout: &Layout, [mut in_u, mut in_v]: [Vec<f64>; 2]) -> [Vec<f64>; 2] {
    admit(&mut in_u, &layout.keys_along_u());
    admit(&mut in_v, &layout.keys_along_v(&in_u));
    [in_u, in_v]
}

fn admit(breaks: &mut Vec<f64>, curves: &[Vec<f64>]) {
    for keys in curves {
        while let Some(knot) = crowded(breaks, keys) {
            insert(breaks, [knot]);
        }
    }
}

/// Gives each key point a B-spline of its own. If they run out, it returns a key point that is no knot yet.
fn crowded(breaks: &[f64], keys: &[f64]) -> Option<f64> {
    let mut free = 0;
    for (number, &key) in keys.iter().enumerate() {
        let span = breaks.partition_point(|&start| start <= key) - 1;
        if free > span + SPARE_KEYS {
            let shares_span =
                |pair: &&[f64]| breaks[breaks.partition_point(|&start| start <= pair[0])] > pair[1];
            return keys[..=number].windows(2).rfind(shares_span).map(|pair| pair[1]);
        }
        free = free.max(span) + 1;
    }
    None
}
