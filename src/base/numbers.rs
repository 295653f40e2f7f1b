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

/// The largest of 1, 2 and 5 times a power of ten that is at most `limit`.
pub(crate) fn round_spacing(limit: f64) -> f64 {
    let exponent = limit.log10().floor();
    let scaled = |digit: f64| {
        if exponent < 0.0 { digit / 10f64.powf(-exponent) } else { digit * 10f64.powf(exponent) }
    };
    [5.0, 2.0].map(scaled).into_iter().find(|&spacing| spacing <= limit).unwrap_or(scaled(1.0))
}
