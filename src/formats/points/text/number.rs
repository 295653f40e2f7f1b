//! Numbers as people write them.

use super::angle::{Angle, hemisphere};
use super::fields::{decode, is_missing};
use crate::Decimal;

/// Marks that part the thousands in some countries, and the fraction in none.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// What a field holds, as far as it tells by itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value {
    Empty,
    Missing,
    /// With the decimal mark that it shows, and whether the other mark parts its thousands.
    Number(f64, Option<Notation>),
    /// The likes of `1,234`: its mark, and its value if that is the decimal mark and if it is not.
    Ambiguous(Decimal, [f64; 2]),
    Angle(Angle),
    /// A lone E or W (axis 0), or N or S.
    Hemisphere(usize),
    Text,
}

/// What settles ambiguous numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Notation {
    pub decimal: Decimal,
    /// Whether the other mark is known to part the thousands.
    pub grouped: bool,
}

impl Value {
    pub fn of(field: &[u8]) -> Self {
        let text = tidy(field);
        match &*text {
            "" => Self::Empty,
            text if is_missing(text) => Self::Missing,
            text => (number(text).or_else(|| Angle::parse(text).map(Self::Angle)))
                .or_else(|| hemisphere(text).map(|(axis, _)| Self::Hemisphere(axis)))
                .unwrap_or(Self::Text),
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(..) | Self::Ambiguous(..) | Self::Angle(_))
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Hemisphere(_) | Self::Text)
    }

    /// A number, or what stands in for one.
    pub fn is_datum(self) -> bool {
        self.is_number() || self == Self::Missing
    }
}

/// Whether text is a number but for a few slips, as `500100m` and `45O0.5` are. A date or a time is not.
pub(super) fn is_damaged_number(field: &[u8]) -> bool {
    let unsigned = field.strip_prefix(b"-").unwrap_or(field);
    let digits = unsigned.iter().filter(|byte| byte.is_ascii_digit()).count();
    let slips = unsigned.iter().filter(|byte| !byte.is_ascii_digit() && !b".,".contains(byte)).count();
    let is_date = unsigned.iter().any(|byte| b"-/:".contains(byte))
        || unsigned.iter().filter(|&&byte| byte == b'.').count() > 1 && slips == 0;
    digits > 2 * slips && !is_date
}

/// In ASCII where there is a choice, and without padding or a comment.
fn tidy(field: &[u8]) -> String {
    let text = decode(field);
    let text = text.split(" #").next().unwrap_or_default();
    let text = text.trim_matches(|c: char| c.is_whitespace() || "\0\x1a\u{feff}\u{200b}".contains(c));
    let text = text.strip_prefix('\'').map_or(text, |rest| rest.strip_suffix('\'').unwrap_or(rest));
    let plain = |c: char| match c {
        '−' | '–' => '-',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        _ => c,
    };
    text.chars().map(plain).collect()
}

fn number(text: &str) -> Option<Value> {
    // Accounting programs and some loggers write the minus last.
    if let Some(size) = text.strip_suffix('-').filter(|size| size.starts_with(|c: char| c.is_ascii_digit())) {
        return number(&format!("-{size}"));
    }
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (digits, exponent) = unsigned.split_at(unsigned.find(['e', 'E', 'D']).unwrap_or(unsigned.len()));
    let sign = if text.starts_with('-') { "-" } else { "" };
    let value = |whole: &str, fraction: &str| {
        let plain = format!("{sign}{}.{fraction}{}", ungrouped(whole)?, exponent.replace('D', "e"));
        fast_float2::parse::<f64, _>(plain).ok().filter(|value| value.is_finite())
    };
    let Some(at) = digits.rfind(['.', ',']) else {
        return Some(Value::Number(value(digits, "")?, None));
    };
    let (whole, fraction) = (&digits[..at], &digits[at + 1..]);
    let last = if digits[at..].starts_with('.') { Decimal::Point } else { Decimal::Comma };
    if whole.contains(last.mark()) {
        return Some(Value::Number(
            value(digits, "")?,
            Some(Notation { decimal: last.other(), grouped: true }),
        ));
    }
    if last == Decimal::Comma && (whole.is_empty() || fraction.is_empty()) {
        return None;
    }
    let as_decimal = value(whole, fraction)?;
    Some(match value(digits, "").filter(|_| exponent.is_empty()) {
        Some(as_thousands) => Value::Ambiguous(last, [as_decimal, as_thousands]),
        None => {
            Value::Number(as_decimal, Some(Notation { decimal: last, grouped: whole.contains(['.', ',']) }))
        }
    })
}

/// The digits of a whole number, if it has no marks or one kind of mark between groups of three.
fn ungrouped(whole: &str) -> Option<String> {
    let Some(mark) = whole.chars().find(|c| !c.is_ascii_digit()) else { return Some(whole.to_owned()) };
    let groups: Vec<&str> = whole.split(mark).collect();
    let valid = (GROUP_MARKS.contains(&mark) || matches!(mark, '.' | ','))
        && (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && groups[1..]
            .iter()
            .all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
    valid.then(|| groups.concat())
}

impl Notation {
    /// The notation that most of the values show, if any does.
    pub fn shown_by(values: impl Iterator<Item = Value> + Clone) -> Option<Self> {
        let shown = values.filter_map(|value| match value {
            Value::Number(_, notation) => notation,
            _ => None,
        });
        let commas = shown.clone().filter(|notation| notation.decimal == Decimal::Comma).count();
        let decimal = if 2 * commas > shown.clone().count() { Decimal::Comma } else { Decimal::Point };
        shown.filter(|notation| notation.decimal == decimal).max_by_key(|notation| notation.grouped)
    }

    /// The value of an ambiguous number, if this settles it.
    pub fn settle(self, mark: Decimal, [as_decimal, as_thousands]: [f64; 2]) -> Option<f64> {
        if mark == self.decimal { Some(as_decimal) } else { self.grouped.then_some(as_thousands) }
    }
}
