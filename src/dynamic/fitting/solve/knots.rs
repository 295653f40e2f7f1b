//! The knots along u and v: enough to meet the key points, and more where the spline swings.

use super::curve::{insert, middle};
use super::departure::{Departure, DepartureMeter};
use super::grid::{DEGREE, ParameterGrid, Parametrisation};
use super::limits::RefinementLimits;
use crate::dynamic::Method;
use crate::maths::spline::TensorAxis;
use crate::{Result, StopReason};

/// The first knots make this × √stations spans.
const FIRST_SPANS: f64 = 1.0;
/// A round adds this share of the spans.
const GROWTH: f64 = 0.12;
/// Each key point needs a B-spline of its own, which has there this share of the largest one's value.
/// Schoenberg and Whitney ask only that it is not zero, but along a run of such keys a swing grows exponentially.
const OWN_SHARE: f64 = 0.5;
/// No narrower span is split.
const NARROWEST: f64 = 1e-7;

#[derive(Clone)]
pub(in crate::dynamic) struct Refined {
    pub breaks: [Vec<f64>; 2],
    pub inserted: [usize; 2],
    pub stop_reason: StopReason,
}

/// The result is over the limit only if the key points need that. `aspect` is the length along u over that
/// along v, and `show` gets each round's size and RMS departure.
pub(in crate::dynamic) fn refine(
    parametrisation: &Parametrisation,
    aspect: f64,
    meter: &mut DepartureMeter,
    limits: &RefinementLimits,
    mut show: impl FnMut(usize, f64),
) -> Result<Refined> {
    let spans =
        (FIRST_SPANS * (parametrisation.stations as f64).sqrt()).min((limits.limit as f64).sqrt() / 2.0);
    let stretch = aspect.sqrt().clamp(0.5, 2.0);
    let first = [(0, stretch), (1, 1.0 / stretch)]
        .map(|(axis, stretch)| spread(&parametrisation.lines[axis], (spans * stretch) as usize));
    let mut breaks = admitting(parametrisation, first.clone());
    let stop_reason = loop {
        if size(&breaks) > limits.limit {
            break StopReason::MaxCoefficients;
        }
        let departure = meter.measure(&ParameterGrid::new(parametrisation, &breaks), Method::Kpi)?;
        show(size(&breaks), departure.rms);
        if departure.largest <= limits.tolerance {
            break StopReason::Tolerance;
        }
        let knots = wanted_knots(parametrisation, &breaks, &departure);
        let with_first = |count: usize| {
            let mut finer = breaks.clone();
            knots[..count].iter().for_each(|&(axis, knot)| insert(&mut finer[axis], [knot]));
            admitting(parametrisation, finer)
        };
        let within = |most: usize, count: usize| {
            (1..=count).rev().map(with_first).find(|finer| size(finer) <= most.min(limits.limit))
        };
        let calming =
            || within(limits.ceiling, knots.len().div_ceil(2)).filter(|_| departure.largest > limits.swing);
        match within(limits.budget, knots.len()).or_else(calming) {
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
fn wanted_knots(
    parametrisation: &Parametrisation,
    breaks: &[Vec<f64>; 2],
    departure: &Departure,
) -> Vec<(usize, f64)> {
    let mut spans: Vec<(f64, usize, [f64; 2])> = Vec::new();
    for (axis, (breaks, sums)) in breaks.iter().zip(&departure.by_span).enumerate() {
        let wide = breaks.windows(2).zip(sums).filter(|(span, _)| span[1] - span[0] > NARROWEST);
        spans.extend(wide.map(|(span, sum)| (sum * (span[1] - span[0]).powi(2), axis, [span[0], span[1]])));
    }
    spans.sort_by(|a, b| b.0.total_cmp(&a.0));
    spans.truncate((GROWTH * spans.len() as f64).ceil() as usize);
    spans.into_iter().map(|(_, axis, span)| (axis, middle(span, &parametrisation.lines[axis]))).collect()
}

/// Adds knots until every curve of both passes can meet its key points.
fn admitting(parametrisation: &Parametrisation, [mut in_u, mut in_v]: [Vec<f64>; 2]) -> [Vec<f64>; 2] {
    admit(&mut in_u, &parametrisation.keys_along_u());
    admit(&mut in_v, &parametrisation.keys_along_v(&in_u));
    [in_u, in_v]
}

fn admit(breaks: &mut Vec<f64>, curves: &[Vec<f64>]) {
    let mut axis = TensorAxis::new(DEGREE, breaks.clone());
    for keys in curves {
        while let Some(knot) = crowded(&axis, keys) {
            insert(breaks, [knot]);
            axis = TensorAxis::new(DEGREE, breaks.clone());
        }
    }
}

/// Hands out the B-splines to the key points. If they run out, it returns the last key point that is no knot.
fn crowded(axis: &TensorAxis, keys: &[f64]) -> Option<f64> {
    let knot_at = |key: &f64| axis.breaks.binary_search_by(|knot| knot.total_cmp(key)).ok();
    let mut free = 0;
    let lacking = keys.iter().position(|key| {
        let (span, values) = axis.values(*key);
        // Interpolation at the knots is always sound.
        let is_centred = |spline: usize| knot_at(key).is_some_and(|knot| knot + 1 == spline);
        let suits =
            |&spline: &usize| is_centred(spline) || values[spline - span] >= OWN_SHARE * values.max_element();
        (free.max(span)..=span + DEGREE).find(suits).map(|spline| free = spline + 1).is_none()
    })?;
    keys[..=lacking].iter().rfind(|key| knot_at(key).is_none()).copied()
}
