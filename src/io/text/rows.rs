//! Parses lines into rows of numbers.

use super::layout::Layout;
use crate::{Error, Result};

/// The place of a sigma in a row, after x, y and z.
const SIGMA: usize = 3;

pub(super) struct Parsed<const N: usize> {
    pub rows: Vec<[f64; N]>,
    pub lines: u64,
}

/// Takes the first line off `text`, and returns it without its CR, LF or CRLF.
#[inline]
pub(super) fn take_line<'a>(text: &mut &'a [u8]) -> &'a [u8] {
    let (line, rest) = text.split_at(memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len()));
    *text = rest.strip_prefix(b"\r\n").unwrap_or(rest.get(1..).unwrap_or_default());
    line
}

/// Parses whole lines. An error's line is counted from the start of `text`.
pub(super) fn parse<const N: usize>(layout: &Layout, mut text: &[u8]) -> Result<Parsed<N>> {
    let mut parsed = Parsed { rows: Vec::with_capacity(text.len() / 20), lines: 0 };
    while !text.is_empty() {
        let line = take_line(&mut text);
        parsed.lines += 1;
        if line.trim_ascii_start().first().is_some_and(|&first| first != b'#') {
            parsed.rows.push(parse_row(layout, line).map_err(|error| error.on_line(parsed.lines))?);
        }
    }
    Ok(parsed)
}

fn parse_row<const N: usize>(layout: &Layout, line: &[u8]) -> Result<[f64; N]> {
    let line = &line[..memchr::memchr(b'#', line).unwrap_or(line.len())];
    let (mut row, mut count) = ([0.0; N], 0);
    let mut take = |field: &[u8]| {
        count += 1;
        if let Some(&Some(place)) = layout.places.get(count - 1) {
            row[place] = number(field, count, place)?;
        }
        Ok(())
    };
    match layout.separator {
        Some(separator) => {
            line.split(|&byte| byte == separator).map(<[u8]>::trim_ascii).try_for_each(&mut take)?
        }
        None => {
            line.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty()).try_for_each(&mut take)?
        }
    }
    match layout.fields {
        _ if count < layout.places.len() => Err(Error::format(
            format!("it has {count} of the {} columns needed", layout.places.len()),
            "mend or remove the line",
        )),
        Some(fields) if count != fields => Err(Error::format(
            format!("it has {count} columns, and the first row has {fields}"),
            "mend or remove the line",
        )),
        _ => Ok(row),
    }
}

#[inline]
fn number(field: &[u8], column: usize, place: usize) -> Result<f64> {
    match fast_float2::parse::<f64, _>(field) {
        Ok(sigma) if place == SIGMA && sigma <= 0.0 => Err(refusal(field, column, "a sigma above zero")),
        Ok(value) if !value.is_infinite() => Ok(value),
        _ => Err(refusal(field, column, "a number")),
    }
}

#[cold]
fn refusal(field: &[u8], column: usize, wanted: &str) -> Error {
    let shown = String::from_utf8_lossy(&field[..field.len().min(40)]);
    Error::format(
        format!("column {column} holds {shown:?}, not {wanted}"),
        "mend the line, start it with # to skip it, or choose other columns with --columns",
    )
}
