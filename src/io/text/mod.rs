//! Points as text, plain or gzipped.
//!
//! The file is read in blocks of whole lines. While one block is parsed on all threads, the next is
//! read and inflated, so the text is never in memory as a whole.

mod blocks;
mod layout;
mod rows;
#[cfg(test)]
mod tests;
mod write;

use std::path::Path;

use rayon::prelude::*;

use self::blocks::Blocks;
pub use self::layout::Column;
use self::layout::Layout;
use crate::{Cloud, Error, Progress, Result};

/// How to read a text file of points.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The columns of x, y and z. By default the header's usual names pick them, or else the first three.
    pub columns: Option<[Column; 3]>,
    /// The column of each point's standard deviation, if the points are to be weighted.
    pub sigma: Option<Column>,
}

impl Cloud {
    /// Reads a text file with one point a line, plain or gzipped. Rows with a NaN are counted and left out.
    ///
    /// # Errors
    /// If the file cannot be read, holds no points, or has a line that is not understood.
    pub fn read(
        path: impl AsRef<Path>,
        options: &ReadOptions,
        mut progress: impl FnMut(Progress),
    ) -> Result<Self> {
        let path = path.as_ref();
        let [x, y, z] = options.columns.clone().map_or([None, None, None], |columns| columns.map(Some));
        let cloud = match &options.sigma {
            None => Self::new(read_rows(path, [x, y, z], &mut progress)?),
            Some(sigma) => {
                Self::with_sigmas(read_rows(path, [x, y, z, Some(sigma.clone())], &mut progress)?)?
            }
        };
        if cloud.points.is_empty() {
            let cause = format!("each of its {} rows has a NaN", cloud.skipped);
            return Err(Error::format(cause, "choose other columns with --columns").in_file(path));
        }
        Ok(cloud.named(path))
    }
}

/// Reads the x and y of each row of a text file, in order, and ignores the other columns.
///
/// # Errors
/// As [`Cloud::read`].
pub fn read_positions(path: impl AsRef<Path>, columns: Option<[Column; 2]>) -> Result<Vec<[f64; 2]>> {
    read_rows(path.as_ref(), columns.map_or([None, None], |columns| columns.map(Some)), &mut |_| ())
}

fn read_rows<const N: usize>(
    path: &Path,
    columns: [Option<Column>; N],
    progress: &mut dyn FnMut(Progress),
) -> Result<Vec<[f64; N]>> {
    let mut blocks = Blocks::open(path)?;
    let (mut block, mut next) = (Vec::new(), Vec::new());
    let (mut layout, mut rows, mut lines_before) = (None, Vec::new(), 0);
    let located = |error: Error, lines_before: u64| {
        let line = lines_before + error.line().unwrap_or(1);
        error.in_file(path).on_line(line)
    };
    blocks.read(&mut block)?;
    while !block.is_empty() {
        let mut text = &block[..];
        if layout.is_none() {
            let preamble;
            (layout, preamble) =
                Layout::detect(&mut text, &columns).map_err(|error| located(error, lines_before))?;
            lines_before += preamble;
        }
        let parse = || layout.iter().flat_map(|layout| parse_in_parallel(layout, text)).collect::<Vec<_>>();
        let (outcome, parts) = rayon::join(|| blocks.read(&mut next), parse);
        for part in parts {
            let part = part.map_err(|error| located(error, lines_before))?;
            rows.extend_from_slice(&part.rows);
            lines_before += part.lines;
        }
        outcome.map_err(|error| if error.line().is_some() { located(error, lines_before) } else { error })?;
        progress(blocks.progress());
        std::mem::swap(&mut block, &mut next);
    }
    if rows.is_empty() {
        return Err(Error::format("it holds no points", "give a text file with x, y and z on each line")
            .in_file(path));
    }
    rows.shrink_to_fit();
    Ok(rows)
}

fn parse_in_parallel<const N: usize>(layout: &Layout, text: &[u8]) -> Vec<Result<rows::Parsed<N>>> {
    const PART_BYTES: usize = 1 << 17;
    let (mut parts, mut rest) = (Vec::new(), text);
    while !rest.is_empty() {
        let mut after = &rest[PART_BYTES.min(rest.len() - 1)..];
        rows::take_line(&mut after);
        parts.push(&rest[..rest.len() - after.len()]);
        rest = after;
    }
    parts.into_par_iter().map(|part| rows::parse(layout, part)).collect()
}
