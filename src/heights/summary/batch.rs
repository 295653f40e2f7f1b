//! The outcome of many fits: a table for people, and JSON.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use serde::Serialize;

use crate::base::numbers::{counted, rounded};
use crate::formats::json::save_json;
use crate::{Report, Result};

const HEADINGS: [&str; 8] = ["input", "points", "coefficients", "RMSE", "largest", "outside", "seconds", ""];

/// The reports of fits to separate inputs, and the errors of those that failed. It displays as a table.
#[derive(Debug, Default)]
#[doc(hidden)]
pub struct Batch(Vec<Entry>);

#[derive(Debug, Serialize)]
struct Entry {
    input: String,
    error: Option<String>,
    #[serde(flatten)]
    report: Option<Report>,
}

impl Batch {
    /// Adds the outcome for one input.
    pub fn add(&mut self, input: impl AsRef<Path>, outcome: Result<Report>) {
        let error = outcome.as_ref().err().map(ToString::to_string);
        self.0.push(Entry { input: input.as_ref().display().to_string(), error, report: outcome.ok() });
    }

    /// How many fits failed.
    pub fn failures(&self) -> usize {
        self.0.iter().filter(|entry| entry.error.is_some()).count()
    }

    /// Writes a JSON list. Each entry has `input` and `error`, and the keys of a report unless it failed.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save_json(&self.0, path.as_ref())
    }
}

impl Entry {
    fn cells(&self) -> [String; 8] {
        let input = self.input.replace(char::is_control, "?");
        let Some(Report { accuracy, coefficients, seconds, .. }) = &self.report else {
            return [&input, "-", "-", "-", "-", "-", "-", "failed"].map(str::to_owned);
        };
        [
            input,
            counted(accuracy.points),
            counted(*coefficients),
            rounded(accuracy.rmse),
            rounded(accuracy.max_error),
            accuracy.outside_tolerance.map_or("-".to_owned(), counted),
            seconds.get("total").map_or("-".to_owned(), |total| format!("{total:.2}")),
            String::new(),
        ]
    }
}

impl Display for Batch {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let rows: Vec<[String; 8]> =
            [HEADINGS.map(str::to_owned)].into_iter().chain(self.0.iter().map(Entry::cells)).collect();
        let widths: [usize; 8] = std::array::from_fn(|column| {
            rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
        });
        let line = |row: &[String; 8]| {
            let figures = row.iter().zip(widths).skip(1).map(|(cell, width)| format!("  {cell:>width$}"));
            format!("{:<1$}{2}", row[0], widths[0], figures.collect::<String>()).trim_end().to_owned()
        };
        out.write_str(&rows.iter().map(line).collect::<Vec<_>>().join("\n"))
    }
}
