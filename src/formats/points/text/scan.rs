//! The fast path: a usual row, split and parsed in one pass.
//!
//! It gives up on anything unusual, and the line is then read with care by [`rows`](super::rows).
//! Where both take a line, they give the same numbers.

use super::fields::{Separator, is_summary};
use super::layout::Layout;
use crate::formats::reader::Quantity;

/// These are exact.
const POWERS_OF_TEN: [f64; 17] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16];
/// Any whole number of this many digits is exact.
const EXACT_DIGITS: usize = 15;

pub(super) struct Scanner<'a> {
    places: &'a [Option<usize>],
    separator: Option<u8>,
    decimal: u8,
    sigma: Option<usize>,
}

impl<'a> Scanner<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let separator = if let Separator::Byte(byte) = layout.separator { Some(byte) } else { None };
        // Between commas, a decimal comma needs quotes, which this path does not take.
        let decimal = Some(layout.notation.decimal.mark() as u8).filter(|&mark| Some(mark) != separator);
        let sigma = layout.chosen.iter().position(|chosen| chosen.quantity == Quantity::Sigma);
        Self { places: &layout.places, separator, decimal: decimal.unwrap_or(0xff), sigma }
    }

    /// Fills `row` from the line at `at`, and returns where the next line starts.
    #[inline(always)]
    pub fn row(&self, text: &[u8], mut at: usize, row: &mut [f64]) -> Option<usize> {
        at = self.after_blanks(text, at)?;
        for (field, place) in self.places.iter().enumerate() {
            if field > 0 {
                at = self.after_separator(text, at)?;
            }
            match *place {
                Some(place) => (row[place], at) = number(text, at, self.decimal)?,
                None => at = self.after_field(text, at, field == 0)?,
            }
        }
        if self.sigma.is_some_and(|place| row[place] <= 0.0) {
            return None;
        }
        at = self.after_blanks(text, at)?;
        match text[at] {
            b'\n' => Some(at + 1),
            b'\r' => Some(at + 1 + usize::from(text.get(at + 1) == Some(&b'\n'))),
            _ => None,
        }
    }

    #[inline(always)]
    fn after_blanks(&self, text: &[u8], mut at: usize) -> Option<usize> {
        while *text.get(at)? == b' ' || (text[at] == b'\t' && self.separator.is_none()) {
            at += 1;
        }
        Some(at)
    }

    #[inline(always)]
    fn after_separator(&self, text: &[u8], at: usize) -> Option<usize> {
        let end = self.after_blanks(text, at)?;
        match self.separator {
            None => (end > at).then_some(end),
            Some(separator) if text[end] == separator => self.after_blanks(text, end + 1),
            Some(_) => None,
        }
    }

    /// Passes over a field that is not read, unless it could be a comment, a quotation, an angle or a sum.
    #[inline(always)]
    fn after_field(&self, text: &[u8], start: usize, starts_line: bool) -> Option<usize> {
        let rest = &text[start..];
        let first = *rest.iter().find(|byte| !b" \t\x0c".contains(byte))?;
        if matches!(first, b'"' | b'#') || (starts_line && b"%!>/\xef".contains(&first)) {
            return None;
        }
        let length = match self.separator {
            None => rest.iter().position(|&byte| byte as i8 <= b' ' as i8).filter(|&length| length > 0),
            Some(separator) => {
                rest.iter().position(|&byte| matches!(byte, b'\n' | b'\r') || byte == separator)
            }
        }?;
        (!(starts_line && is_summary(rest[..length].trim_ascii_start()))).then_some(start + length)
    }
}

/// The number at `start`, and where it ends. A whole number below 2⁵³ over an exact power of ten is
/// rounded once, and so correctly (Clinger).
#[inline(always)]
fn number(text: &[u8], start: usize, decimal: u8) -> Option<(f64, usize)> {
    let negative = text[start] == b'-';
    let mut at = start + usize::from(negative);
    let (mut mantissa, whole_digits) = digits(text, at, 0)?;
    let mut fraction_digits = 0;
    at += whole_digits;
    if *text.get(at)? == decimal {
        (mantissa, fraction_digits) = digits(text, at + 1, mantissa)?;
        at += 1 + fraction_digits;
    }
    if whole_digits + fraction_digits > EXACT_DIGITS || *text.get(at)? | 0x20 == b'e' {
        return long_number(text, start, decimal);
    }
    let size = mantissa as i64 as f64 / POWERS_OF_TEN[fraction_digits];
    Some((if negative { -size } else { size }, at))
}

#[inline(never)]
fn long_number(text: &[u8], start: usize, decimal: u8) -> Option<(f64, usize)> {
    let (value, length) = fast_float2::parse_partial::<f64, _>(&text[start..]).ok()?;
    (decimal == b'.' && value.is_finite()).then_some((value, start + length))
}

/// Appends the digits at `at` to `value`, and counts them, up to one more than are exact.
///
/// A plain loop beats taking eight at once: rows are alike, so its branches are predicted, and the next field
/// need not wait for this one's length.
#[inline(always)]
fn digits(text: &[u8], at: usize, mut value: u64) -> Option<(u64, usize)> {
    let window: &[u8; EXACT_DIGITS + 1] = text.get(at..)?.first_chunk()?;
    for (count, byte) in window.iter().enumerate() {
        match byte.wrapping_sub(b'0') {
            digit @ 0..10 => value = value.wrapping_mul(10).wrapping_add(digit.into()),
            _ => return (count > 0).then_some((value, count)),
        }
    }
    Some((value, window.len()))
}
