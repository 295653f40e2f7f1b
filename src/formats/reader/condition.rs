//! What a row must meet to be read.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::fmt;
use std::str::FromStr;

use serde::Deserialize;

use super::Column;
use crate::{Error, Result};

/// Each sign, and the orders of a field to the value that meet it. Longer signs come first.
const SIGNS: [(&str, &[Ordering]); 7] = [
    ("!=", &[Less, Greater]),
    ("==", &[Equal]),
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("=", &[Equal]),
    ("<", &[Less]),
    (">", &[Greater]),
];

/// A test of one column of text or PLY. It parses from the likes of `active=1`, `flag!=bad,doubtful` and `4<0.5`.
///
/// `=` and `!=` take numbers or words, in any case, with commas between several. `<`, `<=`, `>` and `>=` take a
/// number, and a missing value fails them.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct Condition {
    pub(crate) column: Column,
    sign: String,
    orders: &'static [Ordering],
    /// In lower case, and as numbers where they are such.
    values: Vec<(String, Option<f64>)>,
}

impl Condition {
    /// Whether it needs a number to compare with.
    pub(crate) fn is_ordering(&self) -> bool {
        self.sign.starts_with(['<', '>'])
    }

    /// NaN is a missing value.
    pub(crate) fn holds_for_number(&self, number: f64) -> bool {
        let order = |value: &(String, Option<f64>)| number.partial_cmp(&value.1?);
        if self.is_ordering() {
            return order(&self.values[0]).is_some_and(|order| self.orders.contains(&order));
        }
        self.holds_if_listed(self.values.iter().any(|value| order(value) == Some(Equal)))
    }

    /// For a field that is no number.
    pub(crate) fn holds_for_word(&self, word: &str) -> bool {
        let word = word.to_lowercase();
        !self.is_ordering() && self.holds_if_listed(self.values.iter().any(|value| value.0 == word))
    }

    /// With its numbers as a file of single precision holds them.
    pub(crate) fn in_single_precision(mut self) -> Self {
        self.values.iter_mut().for_each(|value| value.1 = value.1.map(|number| f64::from(number as f32)));
        self
    }

    fn holds_if_listed(&self, is_listed: bool) -> bool {
        is_listed == self.orders.contains(&Equal)
    }
}

impl FromStr for Condition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refusal = || {
            Error::option(format!("{text:?} is no condition"), "write one like active=1, flag!=bad or sd<0.5")
        };
        let (column, rest) =
            text.split_at(text.find(['!', '=', '<', '>']).filter(|&at| at > 0).ok_or_else(refusal)?);
        let (sign, orders) =
            SIGNS.into_iter().find(|(sign, _)| rest.starts_with(sign)).ok_or_else(refusal)?;
        let value =
            |word: &str| (word.to_lowercase(), word.parse().ok().filter(|number: &f64| number.is_finite()));
        let values: Vec<_> = rest[sign.len()..].split(',').map(str::trim).map(value).collect();
        let Ok(column) = column.parse();
        let condition = Self { column, sign: sign.to_owned(), orders, values };
        let is_sound = match &condition.values[..] {
            [(word, _), ..] if word.starts_with(['=', '<', '>']) => false,
            values => !condition.is_ordering() || matches!(values, [(_, Some(_))]),
        };
        if is_sound { Ok(condition) } else { Err(refusal()) }
    }
}

impl TryFrom<String> for Condition {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values: Vec<&str> = self.values.iter().map(|value| &*value.0).collect();
        match &self.column {
            Column::Name(name) => write!(out, "{name}"),
            number => write!(out, "{number}"),
        }?;
        write!(out, "{}{}", self.sign, values.join(","))
    }
}
