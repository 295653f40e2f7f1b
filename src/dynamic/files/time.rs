//! Dates, times of day and durations as people write them.

use jiff::civil::Date;
use jiff::tz::Offset;

use crate::base::numbers::counted;
use crate::dynamic::{Clock, Model, TimeFormat};
use crate::formats::points::text::excerpt;
use crate::{Error, Result};

const DAY: f64 = 86_400.0;
const UNITS: [(&str, f64); 5] = [("s", 1.0), ("min", 60.0), ("h", 3600.0), ("d", DAY), ("w", 7.0 * DAY)];
const MOST_FRAMES: usize = 100_000;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// Digits without separators are a date only in these years.
const COMPACT_YEARS: std::ops::Range<i16> = 1800..2200;

/// A time as one field gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Stamp {
    pub time: f64,
    pub clock: Clock,
    /// Whether it names a zone other than UTC.
    pub is_shifted: bool,
}

impl Stamp {
    pub fn number(time: f64) -> Self {
        Self { time, clock: Clock::Numbers, is_shifted: false }
    }

    /// `None` if the text does not begin like a date.
    pub fn date(text: &str, format: TimeFormat) -> Option<Result<Self>> {
        let in_digits = month_as_number(text);
        let plain = in_digits.as_deref().unwrap_or(text);
        let (day, rest) = plain.split_once(['T', 't', ' ', '_']).unwrap_or((plain, ""));
        let refusal =
            |what: &str, cure: &str| Error::format(format!("{} {what}", excerpt(text.as_bytes())), cure);
        let mark = day.chars().find(|mark| !mark.is_ascii_digit());
        let parts: Vec<&str> = day.split(mark.filter(|mark| "-/.".contains(*mark)).unwrap_or('-')).collect();
        if !parts.iter().all(|part| is_digits(part)) {
            return None;
        }
        let civil = match (&parts[..], format) {
            (&[day], _) if day.len() == 8 && !rest.is_empty() => [&day[..4], &day[4..6], &day[6..]],
            (&[year, month], _) if year.len() == 4 && mark != Some('.') && rest.is_empty() => {
                [year, month, "1"]
            }
            (&[year, month, day], _) if year.len() == 4 => [year, month, day],
            (&[day, month, year], TimeFormat::Dmy) | (&[month, day, year], TimeFormat::Mdy)
                if year.len() == 4 =>
            {
                [year, month, day]
            }
            // Those who write dots put the day first, and no month is above 12.
            (&[day, month, year], _) if year.len() == 4 && (mark == Some('.') || is_no_month(day)) => {
                [year, month, day]
            }
            (&[month, day, year], _) if year.len() == 4 && (is_no_month(day) || day == month) => {
                [year, month, day]
            }
            (&[_, _, year], _) if year.len() == 4 => {
                let cure = "give [[time_format=dmy]] or mdy, or write it as YYYY-MM-DD";
                return Some(Err(refusal(
                    "is ambiguous, as a date may begin with its day or its month",
                    cure,
                )));
            }
            (&[_, _, last], _) if last.len() <= 2 => {
                return Some(Err(refusal(
                    "is ambiguous, as it has no year of four digits",
                    "write it as YYYY-MM-DD",
                )));
            }
            _ => return None,
        };
        let stamp = midnight(civil).ok_or_else(|| refusal("is not a day of the calendar", "mend the date"));
        Some(stamp.and_then(|midnight| {
            let cure = "write it as 2014-01-31T18:30:00, and add Z or +01:00 for a zone";
            Self::on(midnight, rest.trim())
                .ok_or_else(|| refusal("has a time of day that is not understood", cure))
        }))
    }

    /// The date that digits such as 20140131 or 201401311830 spell.
    pub fn compact(number: f64) -> Option<Self> {
        let digits = Some(number.to_string())
            .filter(|digits| is_digits(digits) && [6, 8, 10, 12, 14].contains(&digits.len()))?;
        COMPACT_YEARS.contains(&digits[..4].parse().ok()?).then_some(())?;
        let midnight = midnight([&digits[..4], &digits[4..6], digits.get(6..8).unwrap_or("1")])?;
        Self::on(midnight, digits.get(8..).unwrap_or_default())
    }

    fn on(midnight: f64, text: &str) -> Option<Self> {
        let (clock, zone) = text
            .split_at(text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len()));
        let (seconds, zone) =
            (if text.is_empty() { 0.0 } else { seconds_of(clock)? }, zone.trim().to_uppercase());
        let (seconds, zone) = match zone.split_at_checked(2) {
            Some((half @ ("AM" | "PM"), zone)) if (3600.0..13.0 * 3600.0).contains(&seconds) => {
                (seconds % (DAY / 2.0) + if half == "PM" { DAY / 2.0 } else { 0.0 }, zone.trim())
            }
            _ => (seconds, &zone[..]),
        };
        let offset = match zone.strip_prefix("UTC").or(zone.strip_prefix("GMT")).unwrap_or(zone) {
            "" | "Z" => 0.0,
            zone => match zone.split_at_checked(1)? {
                ("+", offset) => seconds_of(offset)?,
                ("-", offset) => -seconds_of(offset)?,
                _ => return None,
            },
        };
        let clock = match (text, zone) {
            ("", _) => Clock::Dates,
            (_, "") => Clock::Local,
            _ => Clock::Utc,
        };
        Some(Self { time: midnight + seconds - offset, clock, is_shifted: offset != 0.0 })
    }
}

pub(super) fn names_its_month(text: &str) -> bool {
    month_as_number(text).is_some()
}

/// Writes the likes of `10 Jul 1993`, `Sat, July 10th, 1993` and `10JUL1993` as `1993-7-10`, before any time of day.
fn month_as_number(text: &str) -> Option<String> {
    let among = |names: &[&str], word: &str| {
        names.iter().position(|name| word.len() >= 3 && name.starts_with(&word.to_ascii_lowercase()))
    };
    let (mut rest, mut month, mut numbers) = (text, None, Vec::new());
    while month.is_none() || numbers.len() < 2 {
        rest = rest.trim_start_matches([' ', ',', '-', '/', '.']);
        let is_number = rest.starts_with(|c: char| c.is_ascii_digit());
        let is_alike = |c: char| if is_number { c.is_ascii_digit() } else { c.is_ascii_alphabetic() };
        let word;
        (word, rest) = rest.split_at(rest.find(|c| !is_alike(c)).unwrap_or(rest.len()));
        match word {
            "" if month.is_some() && numbers.first().is_some_and(|year: &&str| year.len() == 4) => {
                numbers.push("1")
            }
            _ if is_number && numbers.len() < 2 => numbers.push(word),
            "st" | "nd" | "rd" | "th" if numbers.len() == 1 => {}
            _ if among(&WEEKDAYS, word).is_some() => {}
            _ if month.is_none() => month = Some(among(&MONTHS, word)? + 1),
            _ => return None,
        }
    }
    let [year, day] = if numbers[0].len() == 4 { [numbers[0], numbers[1]] } else { [numbers[1], numbers[0]] };
    Some(format!("{year}-{}-{day} {}", month?, rest.trim_start_matches([' ', ',', ':', 'T', '_'])))
}

fn is_no_month(digits: &str) -> bool {
    digits.parse::<u8>().is_ok_and(|number| number > 12)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn midnight([year, month, day]: [&str; 3]) -> Option<f64> {
    let date = Date::new(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?).ok()?;
    Some(Offset::UTC.to_timestamp(date.at(0, 0, 0, 0)).ok()?.as_second() as f64)
}

/// Of the likes of 18, 630, 1830, 6:30 or 18:30:05.25. The end of a day may be 24:00.
pub(super) fn seconds_of(text: &str) -> Option<f64> {
    let (whole, fraction) =
        text.split_once(['.', ',']).map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    let parts: Vec<&str> = match whole.len() {
        3 if is_digits(whole) => vec![&whole[..1], &whole[1..]],
        4 | 6 if is_digits(whole) => (0..whole.len()).step_by(2).map(|at| &whole[at..at + 2]).collect(),
        _ => whole.split(':').collect(),
    };
    let is_sound = parts.len() <= 3
        && parts.iter().all(|part| is_digits(part) && part.len() <= 2)
        && parts[1..].iter().all(|part| part.len() == 2 && *part < "60")
        && fraction.is_none_or(|fraction| parts.len() == 3 && is_digits(fraction));
    is_sound.then_some(())?;
    let seconds: f64 = parts
        .iter()
        .zip([3600.0, 60.0, 1.0])
        .map(|(part, unit)| Some(unit * part.parse::<f64>().ok()?))
        .sum::<Option<f64>>()?;
    Some(seconds + format!("0.{}", fraction.unwrap_or("0")).parse::<f64>().ok()?)
        .filter(|&seconds| seconds <= DAY)
}

pub(super) fn not_a_time(text: &str) -> Error {
    let cure = "write a number, or a date such as 2014-01-31 or 2014-01-31T18:30";
    Error::format(format!("{} is not a time", excerpt(text.as_bytes())), cure)
}

impl Model {
    /// A time as [`evaluate`](Self::evaluate) takes it, from an ISO date or a number, as the readings had them.
    ///
    /// # Errors
    /// If the text is neither, or is not of the readings' kind.
    pub fn parse_time(&self, text: &str) -> Result<f64> {
        let number = || {
            text.trim()
                .parse()
                .ok()
                .filter(|time: &f64| time.is_finite())
                .map(Stamp::number)
                .ok_or_else(|| not_a_time(text))
        };
        self.time_of(Stamp::date(text.trim(), TimeFormat::Auto).unwrap_or_else(number)?)
    }

    /// The times from one to another, both included, and by default the whole period. With a step they are even,
    /// and without one they are the epochs. For dates a step has a unit: `s`, `min`, `h`, `d` or `w`.
    ///
    /// # Errors
    /// If a time is outside the period, the step is not understood, or there are no times or over 100,000.
    pub fn times(&self, from: Option<f64>, to: Option<f64>, step: Option<&str>) -> Result<Vec<f64>> {
        let (from, to) = (from.unwrap_or(*self.period().start()), to.unwrap_or(*self.period().end()));
        self.check_time(from).and(self.check_time(to))?;
        let span = format!("from {} to {}", self.format_time(from), self.format_time(to));
        if from > to {
            return Err(Error::option(
                format!("the times {span} run backwards"),
                "exchange [[from]] and [[to]]",
            ));
        }
        let times: Vec<f64> = match step.map(|step| self.step(step)).transpose()? {
            None => self.epochs.iter().copied().filter(|epoch| (from..=to).contains(epoch)).collect(),
            Some(step) => {
                let steps = (((to - from) / step + 1e-9) as usize).min(MOST_FRAMES);
                (0..=steps).map(|index| (from + index as f64 * step).min(to)).collect()
            }
        };
        match times.len() {
            0 => Err(Error::option(format!("there is no epoch {span}"), "give a [[step]]")),
            1..=MOST_FRAMES => Ok(times),
            _ => Err(Error::option(
                format!("there are over {} times {span}", counted(MOST_FRAMES)),
                "give a longer [[step]]",
            )),
        }
    }

    fn step(&self, text: &str) -> Result<f64> {
        let (units, cure) = match self.header.clock {
            Clock::Numbers => {
                (&[("", 1.0)][..], "give a number above zero, as the model's times are numbers")
            }
            _ => (&UNITS[..], "give a length above zero with its unit, such as 30s, 10min, 6h, 1d or 2w"),
        };
        let length = |(name, unit): &(&str, f64)| {
            Some(text.trim().strip_suffix(name)?.trim().parse::<f64>().ok()? * unit)
        };
        let step = units.iter().find_map(length).filter(|step| step.is_normal() && *step > 0.0);
        step.ok_or_else(|| Error::option(format!("the step cannot be {text:?}"), cure))
    }

    pub(super) fn time_of(&self, stamp: Stamp) -> Result<f64> {
        let refusal = |cause: String| {
            Error::format(
                cause,
                format!("write it like the first epoch, {}", self.format_time(self.epochs[0])),
            )
        };
        match (self.header.clock, stamp.clock) {
            (Clock::Numbers, Clock::Numbers) => Ok(stamp.time),
            (Clock::Numbers, _) => {
                Err(refusal("the time is a date, and the model's times are numbers".to_owned()))
            }
            (_, Clock::Numbers) => Stamp::compact(stamp.time).map(|stamp| stamp.time).ok_or_else(|| {
                refusal(format!("the time {} is a number, and the model's times are dates", stamp.time))
            }),
            (Clock::Dates | Clock::Local, _) if stamp.is_shifted => {
                Err(refusal("the time has a zone, and that of the readings is not known".to_owned()))
            }
            _ => Ok(stamp.time),
        }
    }
}
