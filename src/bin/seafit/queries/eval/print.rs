//! Prints many answers quickly, and tells how many are missing.

use std::io::{self, Write};

use rayon::prelude::*;

use crate::console::complain;
use crate::outcome::Outcome;

/// `outside` says where a complete query lies if its value is NaN.
pub fn warn_of_misses<const N: usize>(queries: &[[f64; N]], values: &[f64], outside: &str) {
    let missed = queries.iter().zip(values).filter(|(_, value)| value.is_nan());
    let lacking = missed.clone().filter(|(query, _)| query.iter().any(|part| part.is_nan())).count();
    for (count, why) in
        [(missed.count() - lacking, &*format!("lie outside {outside}")), (lacking, "lack a coordinate")]
    {
        if count > 0 {
            complain("warning", format_args!("{count} of {} queries {why}, and get NaN", queries.len()));
        }
    }
}

/// Writes `count` lines on all threads, and prints them in order.
pub fn print(count: usize, line: impl Fn(&mut Vec<u8>, usize) -> io::Result<()> + Sync) -> Outcome {
    const PART: usize = 1 << 12;
    const BATCH: usize = 1 << 18;
    let part = |first: usize| {
        let mut text = Vec::new();
        (first..count.min(first + PART)).try_for_each(|number| line(&mut text, number)).map(|()| text)
    };
    for first in (0..count).step_by(BATCH) {
        let parts: Vec<_> =
            (first..count.min(first + BATCH)).into_par_iter().step_by(PART).map(part).collect();
        parts.into_iter().try_for_each(|text| io::stdout().write_all(&text?))?;
    }
    Ok(())
}
