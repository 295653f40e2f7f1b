//! Numbers as a reader wants them on an axis or in a title.

use crate::model::round_spacing;

/// Round values from `low` to `high`, at least `least_step` apart, with their labels.
pub(super) fn ticks(low: f64, high: f64, least_step: f64) -> Vec<(f64, String)> {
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

/// Three significant digits.
pub(crate) fn rounded(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size @ 1e-5..1e9 => format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.2e}"),
    }
}

/// With commas between the thousands.
pub(crate) fn counted(count: usize) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", counted(count / 1000), count % 1000),
    }
}

/// A percentage that is rounded down, so that it says 100 only of all.
pub(crate) fn percentage(part: usize, whole: usize) -> String {
    format!("{} %", (part as u128 * 10_000 / whole.max(1) as u128) as f64 / 100.0)
}
