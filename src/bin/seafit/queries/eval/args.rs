//! The arguments of `seafit eval`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use seafit::dynamic::TimeFormat;
use seafit::{Column, QueryReport};

use crate::flags::{BackendFlag, QueryCrsFlags, TextFlags};
use crate::outcome::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// A .sfit or .g2 file
    pub model: PathBuf,
    /// A file with x and y for each point, and a time for a dynamic surface, or face, u and v for a multipatch one; further columns are ignored, and - is standard input
    pub queries: PathBuf,
    /// The columns to read, by header name or by number from 1
    #[arg(long, value_name = "X,Y[,TIME]", value_delimiter = ',')]
    pub columns: Option<Vec<Column>>,
    /// Add a column: the half-width that holds a new measurement there 95 times in 100
    #[arg(long)]
    pub uncertainty: bool,
    /// Ask a dynamic surface at this one time, so that the file needs only x and y
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    pub time: Option<String>,
    /// How the file's times are written [default: auto]
    #[arg(long, value_enum, conflicts_with = "time")]
    pub time_format: Option<TimeFormat>,
    #[command(flatten)]
    pub text: TextFlags,
    #[command(flatten)]
    pub system: QueryCrsFlags,
    /// Write the figures as JSON
    #[arg(long, value_name = "REPORT.json", help_heading = "General")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub backend: BackendFlag,
}

impl Args {
    pub fn chosen_columns<const N: usize>(&self) -> Outcome<Option<[Column; N]>> {
        let names = if N == 2 { "x and y" } else { "x, y and the time" };
        let chosen = self.columns.clone().map(TryInto::try_into).transpose();
        chosen.map_err(|_| {
            format!("these queries have {names}; give {N} columns with commas between them").into()
        })
    }

    /// Completes the model's report and writes it, if one was asked for.
    pub fn save_report(
        &self,
        report: impl FnOnce() -> seafit::Result<QueryReport>,
        values: &[f64],
        start: Instant,
        reading: Duration,
    ) -> Outcome {
        let Some(path) = &self.report else { return Ok(()) };
        let mut report = report()?;
        report.queries = Some(values.len());
        report.points_outside_region = Some(values.iter().filter(|value| value.is_nan()).count());
        report.seconds.extend([("read", reading.as_secs_f64()), ("total", start.elapsed().as_secs_f64())]);
        Ok(report.save(path)?)
    }
}
