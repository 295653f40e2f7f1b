//! The columns of a table, of which the time may take several.

use std::ops::Range;

use super::time::{Stamp, names_its_month, not_a_time, seconds_of};
use crate::dynamic::TimeFormat;
use crate::formats::points::text::Row;
use crate::formats::reader::{Quantity, Wanted};
use crate::{Column, Error, Result};

/// The columns to read, and how the time is written in them.
pub(super) struct RecordColumns {
    pub wanted: Vec<Wanted>,
    /// The place of the time among them.
    time: usize,
    /// The places of the columns that go on with it: a time of day, or a month, a day and so on.
    further: Range<usize>,
    format: TimeFormat,
}

impl RecordColumns {
    pub fn new(quantities: &[Quantity], columns: Option<&[Column]>, format: TimeFormat) -> Self {
        let time =
            quantities.iter().position(|&quantity| quantity == Quantity::Time).expect("a time is wanted");
        let column = |place: usize| columns.map(|columns| columns[place].clone());
        let mut wanted: Vec<Wanted> =
            quantities.iter().enumerate().map(|(place, &quantity)| (quantity, column(place))).collect();
        if let Some(Column::Name(name)) = column(time)
            && let Some((date, rest)) = name.split_once('+').filter(|(date, _)| !date.contains(['(', '[']))
        {
            wanted[time].1 = date.parse().ok();
            wanted.extend(rest.split('+').map(|part| (Quantity::Other, part.parse().ok())));
        }
        Self { further: quantities.len()..wanted.len(), wanted, time, format }
    }

    /// Its time is NaN if the row has none.
    pub fn stamp(&self, row: &Row) -> Result<Stamp> {
        let is_missing = |place| row.number(place).is_ok_and(f64::is_nan);
        let text = match self.further.len() {
            0 => whole_time(row, self.time)?,
            _ if is_missing(self.time) || self.further.clone().any(is_missing) => {
                return Ok(Stamp::number(f64::NAN));
            }
            1 => format!("{} {}", row.text(self.time), row.text(self.further.start)),
            _ => {
                let marks = ["-", "-", " "].into_iter().chain(std::iter::repeat(":"));
                let parts = self
                    .further
                    .clone()
                    .zip(marks)
                    .map(|(place, mark)| format!("{mark}{:0>2}", row.text(place)));
                row.text(self.time).into_owned() + &parts.collect::<String>()
            }
        };
        match Stamp::date(&text, self.format).filter(|_| self.format != TimeFormat::Number) {
            Some(stamp) => stamp,
            None if !self.further.is_empty() => Err(not_a_time(&text)),
            None => row.number(self.time).map(Stamp::number).map_err(|_| not_a_time(&text)),
        }
    }
}

/// Blanks part the words of a date, the date from its time of day, and that from its half of the day and its zone.
/// None of these may pass for a column to ignore.
fn whole_time(row: &Row, place: usize) -> Result<String> {
    let mut text = row.text(place).into_owned();
    let words: Vec<_> = row.unnamed_after(place).take(2).collect();
    let joined = format!("{text} {}", words.join(" "));
    let is_in_words = words.len() == 2 && names_its_month(&joined) && !names_its_month(&text);
    if is_in_words {
        text = joined;
    }
    for next in row.unnamed_after(place).skip(if is_in_words { 2 } else { 0 }) {
        let is_clock = |text: &str| {
            text.contains(':')
                && text.get(..2).and_then(|hour| seconds_of(hour.trim_end_matches(':'))).is_some()
        };
        let is_word = ["AM", "PM", "Z", "UTC", "GMT"].iter().any(|word| next.eq_ignore_ascii_case(word));
        let is_offset =
            next.trim_start_matches(char::is_alphabetic).strip_prefix(['+', '-']).is_some_and(is_clock);
        if !if text.contains(':') { is_word || is_offset } else { is_clock(&next) } {
            break;
        }
        text = format!("{text} {next}");
    }
    let is_hour = |name: &&str| {
        ["hour", "hr", "heure", "stunde", "hora"].iter().any(|word| name.eq_ignore_ascii_case(word))
    };
    match row
        .name(place)
        .filter(|name| name.eq_ignore_ascii_case("date") && !text.contains(':'))
        .zip(row.other_names().find(is_hour))
    {
        Some((date, hour)) => Err(Error::format(
            format!("the column {hour:?} would be passed over"),
            format!("name the time {date}+{hour} in [[columns]]"),
        )),
        None => Ok(text),
    }
}
