//! Tables of text, as people and their programs save them.
//!
//! The first lines settle the [`Layout`]. The file is then read in blocks of whole lines: while one block
//! is parsed on all threads, the next is read and inflated, so the text is never in memory as a whole.

mod angle;
mod blocks;
mod columns;
mod fields;
mod geometry;
mod labelled;
mod layout;
pub(crate) mod names;
mod number;
mod off;
mod preview;
mod rows;
mod scan;
#[cfg(test)]
mod tests;
mod write;

use rayon::prelude::*;

use self::blocks::Blocks;
use self::fields::take_line;
pub(crate) use self::fields::{decode, excerpt};
use self::geometry::PointColumn;
use self::layout::Layout;
use self::off::OffHeader;
use self::preview::Preview;
pub(crate) use self::rows::Row;
use self::rows::{LineCounts, RowReader};
pub(crate) use self::write::{write_lines, write_text};
use crate::base::numbers::counted;
use crate::formats::bytes::stream::Stream;
use crate::formats::reader::{Columns, Description, Meter, PointReader, Request, RowBatch, Sink, Wanted};
use crate::{Column, Error, ReadOptions, Result};

/// One thread parses this much at a time.
const PART_BYTES: usize = 1 << 16;

/// Takes any file, since only the reading shows whether it is a table.
pub(crate) struct Text;

impl PointReader for Text {
    fn recognises(&self, _: &[u8]) -> bool {
        true
    }

    fn columns(&self) -> Columns {
        Columns::OfFile
    }

    fn read(&self, stream: Stream, request: Request, sink: Sink, progress: Meter) -> Result<Description> {
        TextTable::open(stream, request.wanted, request.options)?.read_numbers(sink, progress)
    }
}

/// A text file whose layout is known, and whose rows are yet to be read.
pub(crate) struct TextTable {
    blocks: Blocks,
    layout: Layout,
    /// The first block, from the first row on.
    block: Vec<u8>,
    counts: LineCounts,
    lines_above: u64,
    is_off: bool,
    /// As in [`Preview`].
    count_line: Option<u64>,
    /// As in [`Preview::count_in_first_row`].
    count_in_first_row: Option<u64>,
}

impl TextTable {
    /// Without `wanted`, all the numeric columns are read.
    pub fn open(stream: Stream, wanted: Option<&[Wanted]>, options: &ReadOptions) -> Result<Self> {
        let given = wanted.into_iter().flatten().filter_map(|wanted| wanted.1.as_ref());
        let given: Vec<&Column> =
            given.chain(options.conditions.iter().map(|condition| &condition.column)).collect();
        let (mut blocks, mut block, mut counts) = (Blocks::new(stream)?, Vec::new(), LineCounts::default());
        let mut vertices = None;
        // Columns that are given as other than x are the file's own.
        let x = wanted.and_then(|wanted| wanted[0].1.as_ref());
        let takes_points =
            x.is_none_or(|x| matches!(x, Column::Name(name) if name.eq_ignore_ascii_case("x")));
        let mut preview = loop {
            blocks.read(&mut block).map_err(|error| after(&counts, error))?;
            if let Some(header) = OffHeader::of(&block)? {
                block.drain(..header.bytes);
                blocks.end_after(header.vertices, &mut block);
                (counts.lines, vertices) = (counts.lines + header.lines, Some(header.vertices));
            }
            if block.is_empty() {
                return Err(Error::format(
                    "it holds no points",
                    "give a text file with x, y and z on each line",
                ));
            }
            if takes_points && blocks.points.is_none() {
                blocks.points = PointColumn::find(&block);
                blocks.points.iter_mut().for_each(|points| points.rewrite(&mut block));
            }
            if let Some(preview) = Preview::of(&block, &given)? {
                break preview;
            }
            let mut rest = &block[..];
            counts.lines +=
                std::iter::from_fn(|| (!rest.is_empty()).then(|| take_line(&mut rest))).count() as u64;
        };
        if options.keeps_rows {
            preview.start_at_remarks(&block);
        }
        block.drain(..preview.start.0);
        counts.remarks = preview.remarks.len() as u64;
        counts.first_remark = preview.remarks.first().map(|line| counts.lines + line);
        counts.lines += preview.start.1;
        counts.declared = vertices.or(preview.count_line).unwrap_or(0);
        let layout =
            Layout::new(&preview, wanted, options).map_err(|error| error.on_line(counts.lines + 1))?;
        Ok(Self {
            blocks,
            layout,
            block,
            counts,
            lines_above: counts.lines,
            is_off: vertices.is_some(),
            count_line: preview.count_line,
            count_in_first_row: preview.count_in_first_row(),
        })
    }

    fn read_numbers(mut self, sink: Sink, progress: Meter) -> Result<Description> {
        // Three blocks are under way: one is read, one is parsed, and the numbers of one are handed on.
        let (mut next, mut parsing, mut parsed) = (Vec::new(), Vec::new(), Vec::<RowBatch>::new());
        while !self.block.is_empty() {
            let parts = parts(&self.block);
            parsing.resize_with(parts.len(), || RowBatch::new(self.layout.chosen.len()));
            let parse = |(part, batch)| rows::parse(&self.layout, part, batch);
            let move_bytes = || {
                parsed.iter().try_for_each(&mut *sink)?;
                self.blocks.read(&mut next)
            };
            let (outcome, tallies): (_, Vec<_>) =
                rayon::join(move_bytes, || parts.into_par_iter().zip(&mut parsing).map(parse).collect());
            for counts in tallies {
                self.counts.append(counts.map_err(|error| after(&self.counts, error))?);
            }
            outcome.map_err(|error| after(&self.counts, error))?;
            progress(self.blocks.stream.progress());
            std::mem::swap(&mut self.block, &mut next);
            std::mem::swap(&mut parsing, &mut parsed);
        }
        parsed.iter().try_for_each(&mut *sink)?;
        self.finish()
    }

    /// Shows each row to `visit`, in order. An error of `visit` gets the row's line.
    pub fn visit(mut self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<Description> {
        while !self.block.is_empty() {
            let (mut reader, mut rest) = (RowReader::new(&self.layout, self.counts), &self.block[..]);
            while !rest.is_empty() {
                if let Some(row) = reader.next_line(&mut rest)? {
                    visit(&row).map_err(|error| error.on_line(row.line))?;
                }
            }
            self.counts = reader.counts;
            self.blocks.read(&mut self.block).map_err(|error| after(&self.counts, error))?;
        }
        self.finish()
    }

    fn finish(self) -> Result<Description> {
        let (LineCounts { rows, remarks, first_remark, declared, filtered, .. }, stream) =
            (self.counts, &self.blocks.stream);
        let name = stream.name.to_string_lossy().to_lowercase();
        if declared > rows && (self.is_off || name.trim_end_matches(".gz").ends_with(".pts")) {
            let cause = format!("it claims {declared} points, and holds {rows}");
            return Err(Error::format(cause, "copy the file again, or mend its count"));
        }
        let mut description = Description { may_be_log: true, ..Description::default() };
        let is_utf16 = self.blocks.encoding != encoding_rs::UTF_8;
        let kind = if self.is_off { "OFF" } else { "text" };
        description.add("format", format!("{}{kind}", if is_utf16 { "UTF-16 " } else { "" }));
        description.add("first row", format!("line {}", self.lines_above + 1));
        self.layout.describe(&mut description);
        if let Some(points) = &self.blocks.points {
            description.add("geometry", "a column of WKT points, which counts as one for each coordinate");
            points
                .code
                .iter()
                .filter(|code| *code != "0")
                .for_each(|code| description.take_crs(&format!("EPSG:{code}")));
        }
        description.left_out.filtered = filtered as usize;
        description.line_names = self.layout.line_names.into_inner().unwrap_or_default().into_names();
        if let Some(line) = first_remark {
            let remarks = counted(remarks as usize);
            description
                .warnings
                .push(format!("lines of text among the rows are skipped: {remarks}, from line {line} on"));
        }
        if self.count_line == Some(declared) && declared != rows {
            description.warnings.push(format!(
                "line {} is taken for a count of {declared} rows, and there are {rows}; if it is a damaged row, mend it",
                self.lines_above
            ));
        }
        if self.count_in_first_row.is_some_and(|count| count + 1 == rows) {
            description.warnings.push(format!(
                "line {} is read as a point, but seems to count the others; if so, start it with #",
                self.lines_above + 1
            ));
        }
        Ok(description)
    }
}

/// Moves an error's line, if it has one, past the lines already read.
fn after(counts: &LineCounts, error: Error) -> Error {
    match error.line() {
        Some(line) => error.on_line(counts.lines + line),
        None => error,
    }
}

fn parts(mut text: &[u8]) -> Vec<&[u8]> {
    let mut parts = Vec::new();
    while !text.is_empty() {
        let mut rest = &text[PART_BYTES.min(text.len() - 1)..];
        take_line(&mut rest);
        parts.push(&text[..text.len() - rest.len()]);
        text = rest;
    }
    parts
}
