//! What the first lines tell of a text file: its separator, its header and which columns to read.

use std::fmt;
use std::str::FromStr;

use super::rows::take_line;
use crate::{Error, Result};

/// The names that headers usually give to x, y and z, best first.
const USUAL_NAMES: [&[&str]; 3] = [
    &["x", "easting", "east", "e", "lon", "long", "longitude"],
    &["y", "northing", "north", "n", "lat", "latitude"],
    &["z", "depth", "elevation", "elev", "height", "h", "altitude", "alt", "value"],
];

/// A column of a text file. It parses from a number, or else a name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// Counted from 1.
    Number(usize),
    /// As the header has it, in any case.
    Name(String),
}

impl FromStr for Column {
    type Err = std::convert::Infallible;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        Ok(text.trim().parse().map_or_else(|_| Self::Name(text.trim().to_owned()), Self::Number))
    }
}

impl fmt::Display for Column {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(out, "{number}"),
            Self::Name(name) => write!(out, "{name:?}"),
        }
    }
}

pub(super) struct Layout {
    /// `None` where blanks separate the fields.
    pub separator: Option<u8>,
    /// For each field up to the last that is read, its place in a row of the result.
    pub places: Vec<Option<usize>>,
    /// How many fields the first row has. `None` after a header, whose names may hold blanks.
    pub fields: Option<usize>,
}

impl Layout {
    /// Finds the layout from the first line that is neither blank nor a comment. It takes the lines
    /// before the first row off `text`, and returns their number too.
    pub fn detect(text: &mut &[u8], columns: &[Option<Column>]) -> Result<(Option<Self>, u64)> {
        let mut lines = 0;
        while !text.is_empty() {
            let mut after = *text;
            let line = String::from_utf8_lossy(take_line(&mut after));
            let line = line.split('#').next().unwrap_or_default().trim();
            if !line.is_empty() {
                let layout = Self::of_first_line(line, columns).map_err(|error| error.on_line(lines + 1))?;
                if layout.fields.is_none() {
                    (*text, lines) = (after, lines + 1);
                }
                return Ok((Some(layout), lines));
            }
            (*text, lines) = (after, lines + 1);
        }
        Ok((None, lines))
    }

    fn of_first_line(line: &str, columns: &[Option<Column>]) -> Result<Self> {
        let separator =
            [b';', b',', b'\t'].into_iter().find(|&separator| line.as_bytes().contains(&separator));
        let fields: Vec<&str> = match separator {
            Some(separator) => {
                line.split(char::from(separator)).map(|field| field.trim().trim_matches('"')).collect()
            }
            None => line.split_whitespace().collect(),
        };
        let header = fields.iter().all(|field| field.parse::<f64>().is_err()).then_some(&fields[..]);
        let mut places = Vec::new();
        for (place, column) in columns.iter().enumerate() {
            let field = match column {
                Some(column) => find(column, header, fields.len())?,
                None => usual_field(place, header, fields.len())?,
            };
            places.resize(places.len().max(field + 1), None);
            if places[field].replace(place).is_some() {
                return Err(Error::format(
                    format!("column {} would be read twice", field + 1),
                    "choose with --columns",
                ));
            }
        }
        Ok(Self { separator, places, fields: header.is_none().then_some(fields.len()) })
    }
}

fn find(column: &Column, header: Option<&[&str]>, fields: usize) -> Result<usize> {
    let found = match column {
        Column::Number(number) => number.checked_sub(1).filter(|&field| field < fields),
        Column::Name(name) => {
            header.and_then(|names| names.iter().position(|known| known.eq_ignore_ascii_case(name)))
        }
    };
    found.ok_or_else(|| {
        let names = header.map(|names| format!(", or one of {names:?}")).unwrap_or_default();
        Error::format(
            format!("there is no column {column}"),
            format!("give a number from 1 to {fields}{names}"),
        )
    })
}

fn usual_field(place: usize, header: Option<&[&str]>, fields: usize) -> Result<usize> {
    let named = |place: usize| {
        let first_word =
            |name: &str| name.split(|c: char| !c.is_alphanumeric()).next().map(str::to_lowercase);
        let position =
            |usual: &&str| header?.iter().position(|name| first_word(name).as_deref() == Some(usual));
        USUAL_NAMES[place].iter().find_map(position)
    };
    let in_plain_order = (0..3).all(|place| named(place).is_none_or(|field| field == place));
    let axis = ["x", "y", "z"][place];
    match named(place) {
        Some(field) => Ok(field),
        None if place >= fields => Err(Error::format(
            format!("there is no column for {axis}"),
            "give a text file with x, y and z on each line",
        )),
        None if in_plain_order && (header.is_none() || fields <= 3) => Ok(place),
        None => Err(Error::format(
            format!("the header does not tell which column is {axis}"),
            "choose with --columns",
        )),
    }
}
