//! The conditions that a row must meet.

use crate::formats::points::text::fields::{decode, excerpt};
use crate::formats::points::text::number::{Notation, Value};
use crate::{Condition, Decimal, Error, Result};

/// Whether the fields meet each condition on its column. Those that a short row lacks are empty.
pub(super) fn meets(fields: &[&[u8]], conditions: &[(usize, Condition)], notation: Notation) -> Result<bool> {
    for (column, condition) in conditions {
        let field = fields.get(*column).copied().unwrap_or_default();
        let refusal = |what: &str, cure: &str| {
            Error::format(format!("column {} holds {}, {what}", column + 1, excerpt(field)), cure)
        };
        let plain = fast_float2::parse::<f64, _>(field)
            .ok()
            .filter(|value| value.is_finite() && notation.decimal == Decimal::Point);
        let holds = match plain.map_or_else(|| Value::of(field), |value| Value::Number(value, None)) {
            Value::Number(number, _) => condition.holds_for_number(number),
            Value::Ambiguous(mark, readings) => condition.holds_for_number(
                notation
                    .settle(mark, readings)
                    .ok_or_else(|| refusal("which is ambiguous", Decimal::CURE))?,
            ),
            Value::Empty | Value::Missing => condition.holds_for_word(&decode(field)),
            _ if condition.is_ordering() => {
                return Err(refusal(
                    &format!("and [[where={condition}]] needs a number"),
                    "compare words with = or !=",
                ));
            }
            _ => condition.holds_for_word(&decode(field)),
        };
        if !holds {
            return Ok(false);
        }
    }
    Ok(true)
}
