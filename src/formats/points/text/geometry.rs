//! A column of points as well-known text, such as `POINT Z (10.6 59.7 99.5)`, as databases and a GIS export them.
//!
//! The column is rewritten as one for each coordinate, so that the rest of the reader sees an ordinary table.

use super::fields::{Line, Separator, decode, take_line};
use super::names::{self, Name};
use super::number::Value;

/// The first point is among so many lines.
const LINES_SEEN: usize = 128;

pub(super) struct PointColumn {
    separator: u8,
    column: usize,
    /// What each coordinate is called.
    names: &'static [&'static str],
    /// The line that has the column's name, from 0, until it has been rewritten.
    header: Option<usize>,
    /// The EPSG code that PostGIS puts before each point.
    pub code: Option<String>,
}

impl PointColumn {
    /// `None` if there is none, or if other columns have the names of x and y.
    pub fn find(mut text: &[u8]) -> Option<Self> {
        let lines = std::iter::from_fn(|| (!text.is_empty()).then(|| take_line(&mut text)));
        let lines: Vec<&[u8]> = lines.take(LINES_SEEN).collect();
        let (row, separator, column, point) = lines.iter().enumerate().find_map(|(row, line)| {
            matches!(Line::of(line), Line::Content(_)).then_some(())?;
            b",\t;|".iter().find_map(|&separator| {
                let mut fields = Separator::Byte(separator).fields(line).into_iter().enumerate();
                fields.find_map(|(column, field)| Some((row, separator, column, Point::parse(field)?)))
            })
        })?;
        let fields = |row: usize| Separator::Byte(separator).fields(lines[row]);
        let is_name = |field: &&[u8]| field.iter().any(u8::is_ascii_alphabetic) && !is_empty(field);
        // A damaged first row is no header.
        let has_number = |row: usize| fields(row).into_iter().any(|field| Value::of(field).is_number());
        let header =
            (0..row).rev().find(|&row| fields(row).get(column).is_some_and(is_name) && !has_number(row));
        let named: Vec<Name> =
            header.into_iter().flat_map(fields).map(|name| Name::new(&decode(name))).collect();
        let names = match point.coordinates.len() {
            3 if point.is_measured => &["x", "y", "point_m_index"],
            count => &["x", "y", "z", "point_m_index"][..count],
        };
        let code = point.code.map(str::to_owned);
        names::position(&named).is_none().then_some(Self { separator, column, names, header, code })
    }

    /// A line whose field is no point stays as it is, so that it is refused, or skipped with a warning.
    pub fn rewrite(&mut self, block: &mut Vec<u8>) {
        let (text, header) = (std::mem::take(block), self.header.take());
        let (mut rest, mut fields, mark) = (&text[..], Vec::new(), char::from(self.separator).to_string());
        for row in 0.. {
            if rest.is_empty() {
                break;
            }
            let line = take_line(&mut rest);
            Separator::Byte(self.separator).split(line, &mut fields);
            let replaced = fields.get(self.column).and_then(|&field| match Point::parse(field) {
                _ if header == Some(row) => Some((field, self.names.join(&mark))),
                Some(point) => (point.coordinates.len() == self.names.len())
                    .then(|| (field, point.coordinates.join(&mark))),
                None => {
                    (fields.len() > 1 && is_empty(field)).then(|| (field, mark.repeat(self.names.len() - 1)))
                }
            });
            match replaced {
                Some((field, columns)) => {
                    let start = field.as_ptr().addr() - line.as_ptr().addr();
                    let (before, after) = (&line[..start], &line[start + field.len()..]);
                    let (before, after) =
                        before.strip_suffix(b"\"").zip(after.strip_prefix(b"\"")).unwrap_or((before, after));
                    block.extend([before, columns.as_bytes(), after].concat());
                }
                None => block.extend(line),
            }
            block.push(b'\n');
        }
    }
}

fn is_empty(field: &[u8]) -> bool {
    field.is_empty() || field.eq_ignore_ascii_case(b"null") || field.to_ascii_uppercase().ends_with(b" EMPTY")
}

struct Point<'a> {
    code: Option<&'a str>,
    /// Whether a third number is a measure, and no z.
    is_measured: bool,
    coordinates: Vec<&'a str>,
}

impl<'a> Point<'a> {
    fn parse(field: &'a [u8]) -> Option<Self> {
        let text = str::from_utf8(field.strip_suffix(b")")?).ok()?;
        let coded = text.strip_prefix("SRID=").and_then(|rest| rest.split_once(';'));
        let (kind, numbers) = coded.map_or(text, |parts| parts.1).split_once('(')?;
        let kind = kind.replace(char::is_whitespace, "").to_ascii_uppercase();
        let coordinates: Vec<&str> = numbers.split_whitespace().collect();
        let is_point = ["POINT", "POINTZ", "POINTM", "POINTZM"].contains(&&*kind)
            && (2..=4).contains(&coordinates.len())
            && coordinates.iter().all(|number| number.parse::<f64>().is_ok());
        is_point.then(|| Self {
            code: coded.map(|parts| parts.0),
            is_measured: kind == "POINTM",
            coordinates,
        })
    }
}
