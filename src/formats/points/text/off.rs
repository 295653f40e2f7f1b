//! The header of an OFF mesh, whose vertices are a table of text like any other.

use super::fields::{Line, Separator, take_line};
use super::preview::count_of;
use crate::{Error, Result};

pub(super) struct OffHeader {
    pub vertices: u64,
    /// Its own length.
    pub bytes: usize,
    pub lines: u64,
}

impl OffHeader {
    /// `None` unless the text begins with the keyword, which may have letters for texture, colour and normal.
    pub fn of(text: &[u8]) -> Result<Option<Self>> {
        let (mut rest, mut lines) = (text, 0);
        let mut next_line = || {
            while !rest.is_empty() {
                lines += 1;
                if let Line::Content(line) = Line::of(take_line(&mut rest)) {
                    return line.trim_ascii();
                }
            }
            &[][..]
        };
        let strip = |line, prefix: &str| <[u8]>::strip_prefix(line, prefix.as_bytes()).unwrap_or(line);
        let Some(after) = ["ST", "C", "N", "C"].into_iter().fold(next_line(), strip).strip_prefix(b"OFF")
        else {
            return Ok(None);
        };
        if after.trim_ascii().starts_with(b"BINARY") {
            return Err(Error::format("it is a binary OFF mesh", "convert it to PLY"));
        }
        // The counts of vertices, faces and edges follow on the same line or the next.
        let same_line = Separator::Blanks.fields(after);
        let counts = if same_line.is_empty() { Separator::Blanks.fields(next_line()) } else { same_line };
        let counts: Option<Vec<u64>> = counts.into_iter().map(count_of).collect();
        Ok(counts.filter(|counts| (2..=3).contains(&counts.len())).map(|counts| Self {
            vertices: counts[0],
            bytes: text.len() - rest.len(),
            lines,
        }))
    }
}
