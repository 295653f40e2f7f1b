//! The fast path: a usual row, split and parsed in one pass.
//!
//! It gives up on anything unusual, and the line is then read with care by [`rows`](super::rows).
//! Where both take a line, they give the same numbers.

use super::columns::Quantity;
use super::fields::{Separator, is_summary};
use super::layout::Layout;

/// These are exact.
const POWERS_OF_TEN: [f64; 17] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16];
/// Any whole number of this many digits is exact.
const EXACT_DIGITS: usize = 15;
const EACH_BYTE: u64 = u64::MAX / 255;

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
        if matches!(text[start], b'"' | b'#') || (starts_line && b"%!>/\x0c\xef".contains(&text[start])) {
            return None;
        }
        let rest = &text[start..];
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

/// Appends the 1 to 16 digits at `at` to `before`, and counts them.
#[inline(always)]
fn digits(text: &[u8], at: usize, before: u64) -> Option<(u64, usize)> {
    let (value, count) = eight_digits(text, at, before)?;
    match count {
        0 => None,
        8 => eight_digits(text, at + 8, value).map(|(value, more)| (value, 8 + more)),
        _ => Some((value, count)),
    }
}

/// As [`digits`], for up to eight, which are handled together as the bytes of one word.
#[inline(always)]
fn eight_digits(text: &[u8], at: usize, before: u64) -> Option<(u64, usize)> {
    const SCALES: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let values = u64::from_le_bytes(*text.get(at..)?.first_chunk()?) ^ (EACH_BYTE * u64::from(b'0'));
    let above_nine = (values | values.wrapping_add(EACH_BYTE * (0x80 - 10))) & (EACH_BYTE * 0x80);
    let count = above_nine.trailing_zeros() / 8;
    let padded = values.unbounded_shl(64 - 8 * count);
    let pairs = (padded.wrapping_mul(1 + (10 << 8)) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(1 + (100 << 16)) >> 16) & 0x0000_ffff_0000_ffff;
    let eight = fours.wrapping_mul(1 + (10_000 << 32)) >> 32;
    Some((before.wrapping_mul(SCALES[count as usize]).wrapping_add(eight), count as usize))
}
