//! Numbers as a reader wants them.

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
