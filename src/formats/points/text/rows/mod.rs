//! Reads lines with care: tells rows from remarks, and refuses what could be misread.

mod filter;
mod lines;
use self::filter::meets;
use self::lines::LineColumn;
use super::fields::{Line, Separator, decode, excerpt, is_summary, take_line};
use super::layout::{Chosen, Layout};
use super::names::{self, Name};
use super::number::{Value, is_damaged_number};
use super::preview::count_of;
use super::scan::Scanner;
use crate::formats::reader::{Quantity, RowBatch};
use crate::geo::{Fate, Rows};
use crate::{Decimal, Error, Result};

const ROWS_PER_GROWTH: usize = 64;
const MEND: &str = "mend the line, or start it with # to skip it";

/// What some lines held. Lines are counted from their start.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LineCounts {
    pub lines: u64,
    pub rows: u64,
    /// The rows among them that fail a condition.
    pub filtered: u64,
    /// Lines of free text among the rows, and the first of them.
    pub remarks: u64,
    pub first_remark: Option<u64>,
    /// The sum of the count lines.
    pub declared: u64,
}

impl LineCounts {
    /// Adds the lines that follow.
    pub fn append(&mut self, next: Self) {
        self.first_remark = self.first_remark.or(next.first_remark.map(|line| self.lines + line));
        self.lines += next.lines;
        self.rows += next.rows;
        self.filtered += next.filtered;
        self.remarks += next.remarks;
        self.declared = self.declared.saturating_add(next.declared);
    }
}

/// A row of a table. Its fields go by their place in the list of wanted columns.
pub(crate) struct Row<'a> {
    /// Counted from 1.
    pub line: u64,
    /// How many rows above it failed a condition.
    pub filtered: u64,
    fields: &'a [&'a [u8]],
    layout: &'a Layout,
}

impl Row<'_> {
    /// Without the blanks and quotes around it.
    pub fn text(&self, place: usize) -> std::borrow::Cow<'_, str> {
        decode(self.fields[self.layout.chosen[place].column])
    }

    /// What the header calls its column.
    pub fn name(&self, place: usize) -> Option<&str> {
        self.layout.chosen[place].name.as_deref().filter(|name| !name.is_empty())
    }

    /// The names of the columns that are not wanted.
    pub fn other_names(&self) -> impl Iterator<Item = &str> {
        let others = self.layout.header.iter().enumerate().filter(|&(column, _)| self.is_free(column));
        others.map(|(_, name)| name.trim())
    }

    /// The fields that are not read as numbers.
    pub fn other_fields(&self) -> impl Iterator<Item = std::borrow::Cow<'_, str>> {
        (0..self.fields.len())
            .filter(|&column| self.is_free(column))
            .map(|column| decode(self.fields[column]))
    }

    /// The fields that follow, as long as they are not wanted themselves, if no header tells what they are.
    pub fn unnamed_after(&self, place: usize) -> impl Iterator<Item = std::borrow::Cow<'_, str>> {
        // Between blanks, the name of a time may stand over both its date and its hour.
        let is_split =
            |name: &str| self.layout.separator == Separator::Blanks && name.to_lowercase().contains("time");
        let is_unnamed = self.name(place).is_none_or(is_split);
        let columns = self.layout.chosen[place].column + 1..self.fields.len();
        columns
            .take_while(move |&column| is_unnamed && self.is_free(column))
            .map(|column| decode(self.fields[column]))
    }

    fn is_free(&self, column: usize) -> bool {
        self.layout.places.get(column).is_none_or(Option::is_none)
    }

    /// In the file's notation. It is NaN for a missing value.
    pub fn number(&self, place: usize) -> Result<f64> {
        let Chosen { quantity, column, .. } = self.layout.chosen[place];
        let (field, notation) = (self.fields[column], self.layout.notation);
        let refusal = |what: &str, cure: &str| {
            Error::format(format!("column {} holds {}, {what}", column + 1, excerpt(field)), cure)
                .on_line(self.line)
        };
        let plain = fast_float2::parse::<f64, _>(field).ok();
        let plain = plain.filter(|value| value.is_finite() && notation.decimal == Decimal::Point);
        let is_no_data =
            || self.layout.no_data.iter().any(|word| word.eq_ignore_ascii_case(&self.text(place)));
        let value = match plain.map_or_else(|| Value::of(field), |value| Value::Number(value, None)) {
            Value::Number(value, _) => value,
            Value::Empty | Value::Missing => f64::NAN,
            Value::Ambiguous(mark, readings @ [small, large]) => notation
                .settle(mark, readings)
                .ok_or_else(|| refusal(&format!("which could be {small} or {large}"), Decimal::CURE))?,
            Value::Angle(angle) if place < 2 && self.layout.angles => match angle.axis {
                Some(axis) if axis != place => {
                    return Err(refusal(
                        &format!("which cannot be {quantity}"),
                        "give [[columns]] with the longitude first",
                    ));
                }
                _ => angle.degrees,
            },
            _ if is_no_data() => f64::NAN,
            _ => {
                let cure = "mend the line, choose other columns with [[columns]], or skip such rows with [[no_data]]";
                return Err(refusal("not a number", cure));
            }
        };
        match quantity {
            Quantity::Sigma if value <= 0.0 && is_no_data() => Ok(f64::NAN),
            Quantity::Sigma if value <= 0.0 => Err(refusal("not a sigma above zero", MEND)),
            _ => Ok(value),
        }
    }
}

/// Goes through lines one by one.
pub(super) struct RowReader<'a> {
    pub counts: LineCounts,
    layout: &'a Layout,
    fields: Vec<&'a [u8]>,
}

impl<'a> RowReader<'a> {
    pub fn new(layout: &'a Layout, counts: LineCounts) -> Self {
        Self { counts, layout, fields: Vec::new() }
    }

    /// Takes a line off `text`. It gives `None` for a line that is no row.
    pub fn next_line(&mut self, text: &mut &'a [u8]) -> Result<Option<Row<'_>>> {
        self.counts.lines += 1;
        let whole = take_line(text);
        let (line, is_empty) = match Line::of(whole) {
            Line::Content(line) => (line, false),
            Line::Empty => (whole, true),
            Line::Comment(_) => return Ok(None),
        };
        if let Some(count) = count_of(line).filter(|_| self.layout.count_lines) {
            self.counts.declared = self.counts.declared.saturating_add(count);
            return Ok(None);
        }
        self.layout.separator.split(line, &mut self.fields);
        if is_empty && !(self.layout.fewest_fields..=self.layout.most_fields).contains(&self.fields.len()) {
            return Ok(None);
        }
        let is_rule = is_empty && self.fields.iter().any(|field| Value::of(field).is_text());
        if is_rule || self.is_remark(line) || self.fields.first().is_some_and(|label| is_summary(label)) {
            self.check_second_header().map_err(|error| error.on_line(self.counts.lines))?;
            if !self.stands_for_row() {
                self.counts.remarks += 1;
                self.counts.first_remark.get_or_insert(self.counts.lines);
                return Ok(None);
            }
            self.fields.fill(b"");
        }
        self.check_width(line).map_err(|error| error.on_line(self.counts.lines))?;
        self.counts.rows += 1;
        Ok(self.is_kept()?.then_some(Row {
            line: self.counts.lines,
            filtered: self.counts.filtered,
            fields: &self.fields,
            layout: self.layout,
        }))
    }

    /// Whether the text at hand is a query that lacks its position. A repeated header is none.
    fn stands_for_row(&self) -> bool {
        let Layout { keeps_rows, header, fewest_fields, most_fields, .. } = self.layout;
        let is_header =
            || !header.is_empty() && header.iter().zip(&self.fields).all(|(name, own)| *name == decode(own));
        *keeps_rows && (*fewest_fields..=*most_fields).contains(&self.fields.len()) && !is_header()
    }

    /// Whether the row whose fields are at hand meets the conditions.
    fn is_kept(&mut self) -> Result<bool> {
        let outcome = meets(&self.fields, &self.layout.conditions, self.layout.notation);
        let is_kept = outcome.map_err(|error| error.on_line(self.counts.lines))?;
        self.counts.filtered += u64::from(!is_kept);
        Ok(is_kept)
    }

    /// Free text has no position where rows have theirs, and not the numbers to be a row in another form.
    fn is_remark(&self, line: &[u8]) -> bool {
        let is_plain = |word: &[u8]| fast_float2::parse::<f64, _>(word).is_ok();
        let mut position = self.layout.chosen[..2].iter().filter_map(|chosen| self.fields.get(chosen.column));
        let has_position = self.fields.len() >= self.layout.fewest_fields
            && position
                .any(|field| is_plain(field) || !Value::of(field).is_text() || is_damaged_number(field));
        let mut words = line.split(|byte| b" \t,;|\"".contains(byte)).filter(|word| !word.is_empty());
        !has_position
            && !line.contains(&0)
            && !words.next().is_some_and(is_plain)
            && words.filter(|word| is_plain(word)).count() < 2
    }

    /// Files that were joined may repeat their header, but not change it.
    fn check_second_header(&self) -> Result<()> {
        let names: Vec<Name> = self.fields.iter().map(|field| Name::new(&decode(field))).collect();
        let position = names::position(&names).filter(|_| names.len() == self.layout.most_fields);
        match position.zip(self.layout.named_position.as_ref()) {
            Some((second, first)) if second != *first => Err(Error::format(
                "a second header puts x and y in other columns",
                "keep the parts in separate files, and name them all",
            )),
            _ => Ok(()),
        }
    }

    fn check_width(&self, line: &[u8]) -> Result<()> {
        let (count, layout) = (self.fields.len(), self.layout);
        let has_more_numbers = count > layout.most_fields
            && self.fields.get(layout.numbers_end).is_some_and(|field| Value::of(field).is_number());
        if count >= layout.fewest_fields && !has_more_numbers {
            return Ok(());
        }
        let plural = if count == 1 { "" } else { "s" };
        let cause = format!("it has {count} column{plural}, and most rows have {}", layout.places.len());
        Err(match layout.separator {
            _ if self.fields.iter().any(|field| field.starts_with(b"\"")) => {
                Error::format("a quoted field does not end on its line", "remove the line break from it")
            }
            _ if line.contains(&0) => {
                Error::format("the line holds zero bytes, as a damaged file does", MEND)
            }
            Separator::Byte(b',') if has_more_numbers => {
                Error::format(cause, "mend the line; a number with a comma in it needs quotes")
            }
            _ => Error::format(cause, MEND),
        })
    }
}

/// Replaces the rows of a batch by those of whole lines.
pub(super) fn parse(layout: &Layout, text: &[u8], batch: &mut RowBatch) -> Result<LineCounts> {
    let (scanner, width, RowBatch { values, rows, .. }) = (Scanner::new(layout), batch.width, batch);
    *rows = Rows::default();
    let mut reader = RowReader::new(layout, LineCounts::default());
    let mut lines = LineColumn::of(layout);
    let reads_text = lines.is_some() || !layout.conditions.is_empty();
    let (mut at, mut filled) = (0, 0);
    while at < text.len() {
        let filtered = reader.counts.filtered;
        if filled + width > values.len() {
            values.resize(filled + ROWS_PER_GROWTH * width, 0.0);
        }
        let row = &mut values[filled..filled + width];
        if let Some(next) = scanner.row(text, at, row) {
            reader.counts.lines += 1;
            reader.counts.rows += 1;
            let mut is_kept = true;
            if reads_text {
                layout.separator.split(take_line(&mut &text[at..next]), &mut reader.fields);
                is_kept = reader.is_kept()?;
                lines.iter_mut().for_each(|lines| row[width - 1] = lines.number(&reader.fields));
            }
            (at, filled) = (next, filled + width * usize::from(is_kept));
        } else {
            let mut rest = &text[at..];
            if let Some(fields) = reader.next_line(&mut rest)? {
                for (place, value) in row[..width - usize::from(lines.is_some())].iter_mut().enumerate() {
                    *value = fields.number(place)?;
                }
                if let Some(lines) = &mut lines {
                    row[width - 1] = lines.number(&reader.fields);
                }
                filled += width;
            }
            at = text.len() - rest.len();
        }
        if reader.counts.filtered > filtered {
            rows.keep_until(filled / width);
            rows.push(Fate::Filtered, 1);
        }
    }
    values.truncate(filled);
    rows.keep_until(filled / width);
    Ok(reader.counts)
}
