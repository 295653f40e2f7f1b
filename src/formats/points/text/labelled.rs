//! Tables whose columns are headed by labels that the caller knows, such as the names of stations.
//!
//! Labels are often numbers, so nothing but knowing them tells such a header from a row.

use std::cmp::Reverse;

use super::TextTable;
use super::blocks::Blocks;
use super::fields::{Line, Separator, decode, take_line};
use super::layout::Layout;
use super::number::Value;
use super::preview::Preview;
use super::rows::LineCounts;
use crate::formats::bytes::stream::Stream;
use crate::formats::reader::Wanted;
use crate::{Error, ReadOptions, Result};

/// The header is among so many first lines, and so many rows below it settle the notation.
const LINES_SEEN: usize = 128;

impl TextTable {
    /// The header is the line above the rows that has the most labels. From its names `choose` picks the
    /// columns, which are two at least. `None` if no such line has a label.
    pub fn open_labelled(
        stream: Stream,
        is_label: impl Fn(&str) -> bool,
        choose: impl FnOnce(&[String]) -> Result<Vec<Wanted>>,
        options: &ReadOptions,
    ) -> Result<Option<Self>> {
        let (mut blocks, mut block) = (Blocks::new(stream)?, Vec::new());
        blocks.read(&mut block)?;
        let Some(Header { mut names, separator, end: (bytes, lines) }) = find_header(&block, is_label) else {
            return Ok(None);
        };
        block.drain(..bytes);
        let contents = lines_of(&block).filter(|(line, _)| matches!(Line::of(line), Line::Content(_)));
        let mut rows: Vec<Vec<Value>> =
            contents.map(|(line, _)| separator.fields(line).into_iter().map(Value::of).collect()).collect();
        if rows.is_empty() {
            return Err(
                Error::format("it has no rows below its header", "copy the file again").on_line(lines)
            );
        }
        // R writes no name over the names of its rows, which it quotes.
        if block.starts_with(b"\"") && rows.iter().all(|row| row.len() == names.len() + 1) {
            names.insert(0, String::new());
        }
        rows.retain(|row| row.len() == names.len());
        let wanted = choose(&names).map_err(|error| error.on_line(lines))?;
        let preview = Preview {
            separator,
            width: names.len(),
            rows,
            start: (bytes, lines),
            remarks: Vec::new(),
            header: Some(names),
            units: Vec::new(),
            stray_header: None,
            count_line: None,
        };
        Ok(Some(Self {
            layout: Layout::new(&preview, Some(&wanted), options).map_err(|error| error.on_line(lines))?,
            blocks,
            block,
            counts: LineCounts { lines, ..LineCounts::default() },
            lines_above: lines,
            is_off: false,
            count_line: None,
            count_in_first_row: None,
        }))
    }
}

struct Header {
    names: Vec<String>,
    separator: Separator,
    /// The bytes and the lines up to its end.
    end: (usize, u64),
}

/// The first lines, each with the bytes up to its end.
fn lines_of(text: &[u8]) -> impl Iterator<Item = (&[u8], usize)> {
    let mut rest = text;
    std::iter::from_fn(move || (!rest.is_empty()).then(|| (take_line(&mut rest), text.len() - rest.len())))
        .take(LINES_SEEN)
}

fn find_header(text: &[u8], is_label: impl Fn(&str) -> bool) -> Option<Header> {
    let mut candidates = Vec::new();
    for (number, (line, end)) in (1..).zip(lines_of(text)) {
        let (Line::Content(line) | Line::Comment(line)) = Line::of(line) else { continue };
        // A row begins with its time, and its values may look like labels. R quotes both that and a header's numbers.
        let start = line.trim_ascii_start();
        let start = start.strip_prefix(b"\"").filter(|_| !candidates.is_empty()).unwrap_or(start);
        if start.first().is_some_and(u8::is_ascii_digit) {
            continue;
        }
        for separator in Separator::ALL {
            let names: Vec<String> =
                separator.fields(line).into_iter().map(|name| decode(name).into()).collect();
            let labels = names.iter().filter(|name| is_label(name)).count();
            if labels > 0 {
                candidates.push((labels, Header { names, separator, end: (end, number) }));
            }
        }
    }
    candidates.into_iter().min_by_key(|(labels, _)| Reverse(*labels)).map(|(_, header)| header)
}
