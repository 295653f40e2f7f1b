//! A column of a table, by number or by name.

use std::fmt;
use std::str::FromStr;

use serde::Deserialize;

use crate::{Error, Result};

/// A column of a file. It parses from a number, or else a name.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Column {
    /// Counted from 1.
    Number(usize),
    /// As the header has it, in any case. A unit in brackets may be left off.
    Name(String),
}

impl Column {
    pub(crate) fn among(&self, header: &[String]) -> Option<usize> {
        match self {
            Self::Number(number) => number.checked_sub(1).filter(|&column| column < header.len()),
            Self::Name(wanted) => {
                let is_wanted = |name: &str| name.trim().to_lowercase() == wanted.to_lowercase();
                let without_unit = |name: &String| name.split(['(', '[']).next().is_some_and(is_wanted);
                header
                    .iter()
                    .position(|name| is_wanted(name))
                    .or_else(|| header.iter().position(without_unit))
            }
        }
    }

    /// Its place from 0, given a name for each column. The names may be empty.
    pub(crate) fn find(&self, header: &[String]) -> Result<usize> {
        self.among(header).ok_or_else(|| {
            let names: Vec<&String> = header.iter().filter(|name| !name.is_empty()).take(40).collect();
            let names = if names.is_empty() { String::new() } else { format!(", or one of {names:?}") };
            Error::format(
                format!("there is no column {self}"),
                format!("give a number from 1 to {}{names}", header.len()),
            )
        })
    }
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

/// What a column is read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    X,
    Y,
    Z,
    Sigma,
    Time,
    /// Any other number.
    Other,
    /// The name of a survey line, which need not be a number. It comes last, and its column is given.
    Line,
}

impl fmt::Display for Quantity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A quantity, and its column if the caller knows it. A list of these starts with x and y.
pub(crate) type Wanted = (Quantity, Option<Column>);
