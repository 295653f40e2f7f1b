//! What the times of a model mean.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

/// All but plain numbers count the seconds since the start of 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Clock {
    /// Plain numbers.
    Numbers,
    /// Dates without a time of day.
    Dates,
    /// Times of day in a zone that the input did not name.
    Local,
    /// Times of day in UTC.
    Utc,
}

impl Clock {
    /// One word, which reads back as the same time.
    pub(crate) fn label(self, time: f64) -> String {
        let microseconds = (time.floor() as i64).saturating_mul(1_000_000);
        let microseconds = microseconds.saturating_add(((time - time.floor()) * 1e6).round() as i64);
        let Some(instant) = Timestamp::from_microsecond(microseconds).ok().filter(|_| time.is_finite())
        else {
            return time.to_string();
        };
        let civil = jiff::tz::Offset::UTC.to_datetime(instant);
        match self {
            Self::Numbers => time.to_string(),
            Self::Dates if civil.time() == jiff::civil::Time::midnight() => civil.date().to_string(),
            Self::Dates | Self::Local => civil.to_string(),
            Self::Utc => instant.to_string(),
        }
    }
}
