//! The labelled marks of an axis.

use crate::base::numbers::round_spacing;

/// Round values from `low` to `high`, at least `least_step` apart, with their labels.
pub(crate) fn ticks(low: f64, high: f64, least_step: f64) -> Vec<(f64, String)> {
    let step = [1.0, 2.0, 2.5]
        .map(|factor| round_spacing(factor * least_step))
        .into_iter()
        .find(|&step| step >= least_step);
    let Some(step) = step.filter(|step| step.is_normal()) else { return Vec::new() };
    let decimals = (-(step.log10() + 1e-9).floor()).max(0.0) as usize;
    let first = (low / step - 1e-9).ceil();
    let values = (0..100)
        .map(|index| (first + f64::from(index)) * step + 0.0)
        .take_while(|&value| value <= high + 1e-9 * step);
    values
        .map(|value| {
            (value, if decimals > 9 { format!("{value:.3e}") } else { format!("{value:.decimals$}") })
        })
        .collect()
}
