//! Prints many lines quickly.

use std::io::{self, Write};

use rayon::prelude::*;

use crate::outcome::Outcome;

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
