//! The first lines of a file, and the table that they show: its separator, its start and its header.

use std::cmp::Reverse;

use super::fields::{Line, Separator, decode, excerpt, take_line};
use super::names::{self, Name};
use super::number::{Value, is_damaged_number};
use crate::base::numbers::counted;
use crate::base::statistics::extremes;
use crate::{Column, Error, Result, Unit};

/// The preview ends after this many lines that look like rows.
const MOST_ROWS: usize = 128;
/// It also ends after this many lines of any content.
const MOST_LINES: usize = 4096;
const MOST_COLUMNS: usize = 10_000;
/// A header stands at most this many lines above the first row, empty ones and those as wide as a row aside.
const HEADER_REACH: usize = 16;
/// What a row of units calls those of longitude and latitude.
const DEGREES: [&str; 7] = ["deg", "dege", "degn", "degree", "degrees", "dd", "grad"];

/// A line, where it starts, and how many come before it.
#[derive(Clone, Copy)]
struct Placed<'a> {
    line: Line<'a>,
    offset: usize,
    lines_before: u64,
}

pub(super) struct Preview {
    pub separator: Separator,
    /// How many fields most rows have.
    pub width: usize,
    /// The rows of that width.
    pub rows: Vec<Vec<Value>>,
    /// The bytes and the lines before the first row.
    pub start: (usize, u64),
    /// The lines between the header and the first row that may be damaged rows.
    pub remarks: Vec<u64>,
    /// A name for each column.
    pub header: Option<Vec<String>>,
    /// What a row of units below the header gives for each column. It is empty without one.
    pub units: Vec<Option<Unit>>,
    /// A line that names x and y, but whose names cannot be matched to the columns.
    pub stray_header: Option<StrayHeader>,
    /// A lone whole number right above the first row, as in a PTS file.
    pub count_line: Option<u64>,
}

pub(super) struct StrayHeader {
    pub text: String,
    /// Whether the first columns may still be taken for x and y.
    pub harmless: bool,
}

impl Preview {
    /// `None` if the text has only comments and empty lines. `wanted` helps to tell the header.
    pub fn of(text: &[u8], wanted: &[&Column]) -> Result<Option<Self>> {
        let Some((preview, header)) = Self::with_header(text, wanted)? else { return Ok(None) };
        let mut rest = &text[header.unwrap_or(text.len())..];
        take_line(&mut rest);
        let (offset, line) = (text.len() - rest.len(), take_line(&mut rest));
        let fields = preview.separator.fields(line);
        if offset != preview.start.0 || !preview.are_units(&fields) {
            return Ok(Some(preview));
        }
        // Its dashes passed for missing values, so the text is looked at again without it.
        let mut without = text.to_vec();
        without[offset..offset + line.len()].fill(b' ');
        without[offset] = b'#';
        let units = fields.iter().map(|field| Unit::mentioned_in(&decode(field))).collect();
        Ok(Self::with_header(&without, wanted)?.map(|(preview, _)| Self { units, ..preview }))
    }

    /// Whether the fields below a header are units, with dashes for the columns that have none. Dashes alone are
    /// missing values, unless the row lacks the name that the others have.
    fn are_units(&self, fields: &[&[u8]]) -> bool {
        let is_void = |field: &&[u8]| matches!(*field, b"" | b"-" | b"--" | b"[-]" | b"(-)");
        let has_unit =
            (0..fields.len()).any(|at| is_unit(fields[at]) && self.column(at).any(Value::is_number));
        let lacks_name = fields.iter().all(is_void)
            && fields.iter().any(|field| !field.is_empty())
            && (0..fields.len()).any(|at| fields[at].is_empty() && self.column(at).any(Value::is_text));
        fields.len() == self.width
            && !fields.iter().any(|it| Value::of(it).is_number())
            && (has_unit || lacks_name)
    }

    /// Also gives where the header starts.
    fn with_header(text: &[u8], wanted: &[&Column]) -> Result<Option<(Self, Option<usize>)>> {
        let (lines, is_cut_short) = first_lines(text);
        let contents: Vec<&[u8]> = lines.iter().filter_map(content).collect();
        let Some(first) = contents.first() else { return Ok(None) };
        let tried = Separator::ALL.into_iter().filter_map(|separator| Self::split_by(separator, &contents));
        let Some((_, mut preview)) = tried.min_by_key(|(score, _)| *score) else {
            return Err(without_rows(first, &contents, is_cut_short));
        };
        let is_row = |placed: &Placed| content(placed).is_some_and(|line| preview.is_row(line));
        let start = lines.iter().position(is_row).unwrap_or(0);
        let is_wide = |line: &[u8]| preview.separator.fields(line).len() == preview.width;
        let mut titles = (0..start).rev().filter(|&at| !content(&lines[at]).is_some_and(is_wide));
        let above = &lines[titles.nth(HEADER_REACH).map_or(0, |at| at + 1)..start];
        let header = preview.find_header(above, &lines[start], wanted);
        let below_header = header.map_or(&[][..], |at| &above[at + 1..]);
        // Numbers below the header are no title, but a damaged row.
        let has_data = |line| {
            let values: Vec<Value> = preview.separator.fields(line).into_iter().map(Value::of).collect();
            let is_position = |at: usize| values[at].is_number() && preview.is_numeric(at);
            holds_data(&values) || (values.len() == preview.width && (0..values.len()).any(is_position))
        };
        let first =
            below_header.iter().find(|placed| content(placed).is_some_and(has_data)).unwrap_or(&lines[start]);
        let next = below_header.iter().find_map(content).map(|line| preview.separator.fields(line));
        let units = next.filter(|fields| {
            fields.len() == preview.width && !fields.iter().any(|it| Value::of(it).is_number())
        });
        preview.units = units.into_iter().flatten().map(|field| Unit::mentioned_in(&decode(field))).collect();
        preview.start = (first.offset, first.lines_before);
        if let Some(header) = header.map(|at| above[at]) {
            let mut rest = &text[header.offset..first.offset];
            take_line(&mut rest);
            preview.find_lost_rows(rest, header.lines_before + 1);
        } else if lines[..start].iter().all(|placed| content(placed).is_none()) {
            preview.find_lost_rows(&text[..first.offset], 0);
        }
        preview.count_line = above.last().and_then(content).and_then(count_of);
        preview
            .check(content(first).unwrap_or_default())
            .map_err(|error| error.on_line(first.lines_before + 1))?;
        Ok(Some((preview, header.map(|at| above[at].offset))))
    }

    /// Makes the first row of the first line that may be a damaged one.
    pub fn start_at_remarks(&mut self, text: &[u8]) {
        if let Some(&line) = std::mem::take(&mut self.remarks).first() {
            let mut rest = text;
            for _ in 1..line {
                take_line(&mut rest);
            }
            self.start = (text.len() - rest.len(), line - 1);
        }
    }

    /// Goes through the text right above the first numbers. A line of the table's width is a row without values,
    /// and so the start, or else a remark, unless it gives units or underlines the header.
    fn find_lost_rows(&mut self, mut rest: &[u8], lines_before: u64) {
        let (end, mut may_be_units) = (self.start.0, true);
        let is_drawn = matches!(self.separator, Separator::Blanks | Separator::Byte(b'|'));
        for lines_before in lines_before..self.start.1 {
            let (offset, line) = (end - rest.len(), take_line(&mut rest));
            let (kind, fields) = (Line::of(line), self.separator.fields(line));
            if matches!(kind, Line::Comment(_)) || fields.len() != self.width {
                continue;
            }
            if !fields.iter().any(|field| Value::of(field).is_text()) {
                self.start = (offset, lines_before);
                return;
            }
            let is_harmless = match kind {
                Line::Empty => is_drawn && !line.contains(&b'*'),
                _ => std::mem::take(&mut may_be_units) && fields.iter().any(|field| is_unit(field)),
            };
            self.remarks.extend((!is_harmless).then_some(lines_before + 1));
        }
    }

    fn check(&self, first_row: &[u8]) -> Result<()> {
        if self.width > MOST_COLUMNS {
            let cause = format!("its rows have {} columns, and the limit is {MOST_COLUMNS}", self.width);
            return Err(Error::format(cause, "give a text file with one point a line"));
        }
        let row = decode(first_row);
        let has_one_comma =
            |number: &str| number.matches(',').count() == 1 && Value::of(number.as_bytes()).is_number();
        if self.separator == Separator::Byte(b',') && row.contains(", ") && row.split(", ").all(has_one_comma)
        {
            return Err(Error::format(
                "commas seem to be both its separator and its decimal mark",
                "put semicolons between the fields",
            ));
        }
        Ok(())
    }

    /// The table that a separator gives, and its score. The right one leaves the most digits in numbers and
    /// names, and after that the fewest fields of text.
    fn split_by(separator: Separator, lines: &[&[u8]]) -> Option<((Reverse<usize>, usize), Self)> {
        let split = lines.iter().map(|line| separator.fields(line));
        let mut rows: Vec<(Vec<Value>, Vec<&[u8]>)> =
            split.map(|fields| (fields.iter().map(|field| Value::of(field)).collect(), fields)).collect();
        rows.retain(|(values, _)| holds_data(values));
        let widths: Vec<usize> = rows.iter().map(|(values, _)| values.len()).collect();
        let frequency = |width: &usize| widths.iter().filter(|&other| other == width).count();
        let width = widths.iter().copied().max_by_key(|width| (frequency(width), *width))?;
        rows.retain(|(values, _)| values.len() == width);

        let cells = || rows.iter().flat_map(|(values, fields)| values.iter().zip(fields));
        // Blanks and commas also stand inside fields, so the text between them may be several.
        let keeps_names = !matches!(separator, Separator::Blanks | Separator::Byte(b','));
        let numbers = cells().filter(|(value, field)| value.is_number() || (keeps_names && is_name(field)));
        let digits = numbers.flat_map(|(_, field)| field.iter()).filter(|byte| byte.is_ascii_digit()).count();
        let texts = cells().filter(|(value, _)| value.is_text()).count();
        let rows = rows.into_iter().map(|(values, _)| values).collect();
        let preview = Self {
            separator,
            width,
            rows,
            start: (0, 0),
            remarks: Vec::new(),
            header: None,
            units: Vec::new(),
            stray_header: None,
            count_line: None,
        };
        Some(((Reverse(digits), texts), preview))
    }

    /// A name for each column, which is empty without a header.
    pub fn names(&self) -> Vec<String> {
        self.header.clone().unwrap_or_else(|| vec![String::new(); self.width])
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = Value> + Clone {
        self.rows.iter().filter_map(move |row| row.get(column).copied())
    }

    /// Whether the column is there, and not mostly text.
    pub fn is_numeric(&self, column: usize) -> bool {
        column < self.width
            && 2 * self.column(column).filter(|value| value.is_text()).count() <= self.rows.len()
    }

    pub fn is_empty(&self, column: usize) -> bool {
        self.column(column).all(|value| value == Value::Empty)
    }

    /// The first number of the first row, if that row alone has only whole numbers, as counts do.
    pub fn count_in_first_row(&self) -> Option<u64> {
        let whole = |value: &Value| match *value {
            Value::Number(number, None) if number >= 0.0 => Some(number as u64),
            _ => None,
        };
        let mut counts = self.rows.iter().map(|row| row.iter().map(whole).collect::<Option<Vec<u64>>>());
        let first = counts.next()??;
        (self.header.is_none() && counts.all(|row| row.is_none())).then_some(first[0])
    }

    /// Whether a value is no further from those of its column than they spread, and too long for that to be chance.
    fn is_typical(&self, column: usize, value: Value) -> bool {
        let number = |value| match value {
            Value::Number(number, _) | Value::Ambiguous(_, [number, _]) => Some(number),
            _ => None,
        };
        let [low, high] = extremes(self.column(column).filter_map(number));
        let is_near = |number: &f64| (2.0 * low - high..=2.0 * high - low).contains(number);
        number(value).filter(is_near).is_some_and(|number| number.fract() != 0.0 || number.abs() >= 1e4)
    }

    /// A damaged row counts too, so that it is refused and not taken for a title.
    fn is_row(&self, line: &[u8]) -> bool {
        let fields = self.separator.fields(line);
        let values: Vec<Value> = fields.iter().map(|field| Value::of(field)).collect();
        let misfits = || (0..values.len()).filter(|&at| values[at].is_text() && self.is_numeric(at));
        let names: Vec<Name> = misfits().map(|at| Name::new(&decode(fields[at]))).collect();
        let fits = values.len() == self.width && names::position(&names).is_none();
        let has_a_gap = fits && names.is_empty() && values.iter().any(|value| value.is_number());
        let is_all_numbers = |other: Separator| {
            let fields = other.fields(line);
            fields.len() > 1 && fields.into_iter().all(|field| Value::of(field).is_number())
        };
        let is_damaged = fits
            && misfits().next().is_some()
            && (misfits().all(|at| is_damaged_number(fields[at]))
                || (0..values.len()).any(|at| self.width == 2 && self.is_typical(at, values[at])));
        has_a_gap
            || is_damaged
            || (holds_data(&values) && (fits || names.is_empty()))
            || Separator::ALL.into_iter().any(is_all_numbers)
    }

    /// Returns the header's place among the lines above the first row.
    fn find_header(&mut self, above: &[Placed], first_row: &Placed, wanted: &[&Column]) -> Option<usize> {
        let has_row_names = content(first_row).is_some_and(|row| row.starts_with(b"\""));
        let names_at = |at: usize| Some((at, self.header_in(above[at].line, has_row_names)?));
        let candidates: Vec<(usize, Vec<String>)> = (0..above.len()).rev().filter_map(names_at).collect();
        let is_telling = |(_, header): &&(usize, Vec<String>)| {
            let is_there =
                |column: &&Column| matches!(column, Column::Name(_)) && column.among(header).is_some();
            wanted.iter().any(is_there) || names::position(&names_of(header)).is_some()
        };
        // Between blanks any title of the right length would pass, and a sheet pads its title with separators.
        let is_plausible = |(at, header): &&(usize, Vec<String>)| {
            let named = header.iter().filter(|name| !name.is_empty()).count();
            self.separator != Separator::Blanks
                && content(&above[*at]).is_some()
                && 2 * named > self.width.max(2)
                && header.iter().any(|name| *name != header[0])
        };
        let (at, header) =
            candidates.iter().find(is_telling).or(candidates.iter().find(is_plausible)).cloned().unzip();
        self.stray_header = above.iter().rev().find_map(|placed| self.stray(placed.line));
        self.header = header;
        at
    }

    /// The line's names, if there is one for each column. A header need not have the rows' separator.
    fn header_in(&self, line: Line, has_row_names: bool) -> Option<Vec<String>> {
        let (Line::Content(text) | Line::Comment(text)) = line else { return None };
        let filled = (0..self.width).rfind(|&column| !self.is_empty(column)).map_or(0, |last| last + 1);
        let text = decode(text);
        let text = text.trim_start_matches(['#', '%', '/']);
        let text =
            text.split_once(": ").filter(|_| matches!(line, Line::Comment(_))).map_or(text, |parts| parts.1);
        let aligned = text.split("  ").filter(|name| !name.trim().is_empty()).collect::<Vec<_>>().join("\t");
        let splits = [self.separator].into_iter().chain(Separator::ALL).map(|separator| (separator, text));
        splits.chain([(Separator::Byte(b'\t'), &*aligned)]).find_map(|(separator, text)| {
            let mut names = split_names(separator, text);
            if has_row_names && names.len() + 1 == self.width {
                names.insert(0, String::new());
            }
            // A last name may stand for remarks of several words.
            let ends_in_remarks =
                (names.len().saturating_sub(1)..self.width).all(|column| !self.is_numeric(column));
            let is_narrower = names.len() < self.width && ends_in_remarks;
            let may_be_wider = separator == self.separator && separator != Separator::Blanks;
            ((filled..=self.width).contains(&names.len())
                || is_narrower
                || (may_be_wider && names.len() > self.width))
                .then_some(names)
        })
    }

    fn stray(&self, line: Line) -> Option<StrayHeader> {
        let (Line::Content(text) | Line::Comment(text)) = line else { return None };
        let words: Vec<Name> = decode(text).split(|c: char| !c.is_alphanumeric()).map(Name::new).collect();
        let [x, y] = names::position(&words)?;
        let is_prose = matches!(line, Line::Comment(_)) || self.width <= 3;
        Some(StrayHeader { text: excerpt(text.trim_ascii()), harmless: is_prose && x[0] < y[0] })
    }
}

pub(super) fn names_of(header: &[String]) -> Vec<Name> {
    header.iter().map(|name| Name::new(name)).collect()
}

/// The number on a line that holds nothing else.
pub(super) fn count_of(line: &[u8]) -> Option<u64> {
    str::from_utf8(line.trim_ascii()).ok()?.parse().ok()
}

fn without_rows(first: &[u8], lines: &[&[u8]], is_cut_short: bool) -> Error {
    let has = |word: &&str| {
        lines.iter().take(4).any(|line| decode(line).to_uppercase().contains(*word) && line.contains(&b'('))
    };
    if let Some(kind) = ["LINESTRING", "POLYGON", "MULTIPOINT"].into_iter().find(has) {
        let cause = format!("it holds a {kind} as well-known text, of which only a POINT is read");
        return Error::format(cause, "convert it to GeoJSON or a Shapefile with ogr2ogr");
    }
    let (begins, lines) = (excerpt(first), lines.len());
    if !is_cut_short {
        let cause = format!("it holds no rows of numbers, and begins with {begins}");
        return Error::format(cause, "give a text file with x, y and z on each line");
    }
    let cause = format!(
        "it begins with {begins}, and has no rows of numbers in its first {} lines; the limit is {} lines of \
         titles, or {MOST_ROWS} that are mostly digits",
        counted(lines),
        counted(MOST_LINES)
    );
    Error::format(cause, "start such lines with #, or give a text file with x, y and z on each line")
}

/// The likes of `Buoy 1` and `2020-01-31 12:00:00`, but not `1.5 2.5` or `3.5 top of bank`.
fn is_name(field: &[u8]) -> bool {
    let words: Vec<Value> = Separator::Blanks.fields(field).into_iter().map(Value::of).collect();
    words.iter().any(|word| word.is_text())
        && !matches!(words[0], Value::Number(_, Some(_)) | Value::Ambiguous(..))
}

fn is_unit(field: &[u8]) -> bool {
    let text = decode(field);
    let is_degree = |word: &str| DEGREES.iter().any(|known| known.eq_ignore_ascii_case(word));
    let is_named = text.contains('°') || text.split(|c: char| !c.is_alphabetic()).any(is_degree);
    !text.starts_with(|c: char| c.is_ascii_digit()) && (is_named || Unit::mentioned_in(&text).is_some())
}

fn holds_data(values: &[Value]) -> bool {
    values.iter().filter(|value| value.is_datum()).count() >= 2
}

fn content<'a>(placed: &Placed<'a>) -> Option<&'a [u8]> {
    if let Line::Content(line) = placed.line { Some(line) } else { None }
}

/// The lines that are not empty, and whether more follow.
fn first_lines(text: &[u8]) -> (Vec<Placed<'_>>, bool) {
    let (mut lines, mut rest, mut lines_before) = (Vec::new(), text, 0);
    let (mut contents, mut rows) = (0, 0);
    while !rest.is_empty() && contents < MOST_LINES && rows < MOST_ROWS {
        let offset = text.len() - rest.len();
        let line = Line::of(take_line(&mut rest));
        if let Line::Content(line) = line {
            contents += 1;
            let count = |kind: fn(&u8) -> bool| line.iter().filter(|byte| kind(byte)).count();
            rows += usize::from(count(u8::is_ascii_digit) > count(u8::is_ascii_alphabetic));
        }
        lines.extend((line != Line::Empty).then_some(Placed { line, offset, lines_before }));
        lines_before += 1;
    }
    (lines, !rest.is_empty())
}

/// A unit in brackets stays with the name before it.
fn split_names(separator: Separator, text: &str) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for field in separator.fields(text.as_bytes()).into_iter().map(decode) {
        match names.last_mut() {
            Some(name) if separator == Separator::Blanks && field.starts_with(['(', '[']) => {
                *name = format!("{name} {field}");
            }
            _ => names.push(field.trim_end_matches([',', ';']).trim().to_owned()),
        }
    }
    names
}
