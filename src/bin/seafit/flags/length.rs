//! A length that may name its unit.

use std::str::FromStr;

use seafit::Unit;

/// It parses from the likes of `2`, `2m` and `0.5 ft`.
#[derive(Clone, Copy)]
pub struct Length(f64, Option<Unit>);

impl Length {
    /// The number and the unit, as the library's options have them.
    pub fn parts(length: Option<Self>) -> (Option<f64>, Option<Unit>) {
        (length.map(|length| length.0), length.and_then(|length| length.1))
    }
}

impl FromStr for Length {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Ok(number) = text.parse() {
            return Ok(Self(number, None));
        }
        let (number, unit) =
            text.split_at(text.rfind(|c: char| c.is_ascii_digit() || c == '.').map_or(0, |at| at + 1));
        let number = number.parse().map_err(|_| "give a number, or a length such as 2m or 5ft")?;
        unit.trim()
            .parse()
            .map(|unit| Self(number, Some(unit)))
            .map_err(|error: seafit::Error| error.to_string())
    }
}
