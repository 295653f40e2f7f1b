//! `seafit dynamic`

use std::path::{Path, PathBuf};
use std::time::Instant;

use seafit::dynamic::{Method, Options, Readings, TimeFormat, WideOptions, fit};
use seafit::{Border, Column, ErrorKind};

use crate::console::{Console, complain, warn_of};
use crate::flags::{ReferenceFlags, RowFlags, TextFlags};
use crate::outcome::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// Text files with one reading in each row, or with --stations a column for each station
    #[arg(required = true)]
    input: Vec<PathBuf>,
    /// The model to write
    #[arg(long, short, value_name = "MODEL.sfit")]
    output: Option<PathBuf>,
    /// Write the figures as JSON
    #[arg(long, value_name = "REPORT.json")]
    report: Option<PathBuf>,
    /// The area to cover, in the stations' coordinates [default: their padded hull]
    #[arg(long, value_name = "B.geojson")]
    border: Option<PathBuf>,
    #[command(flatten)]
    spline: SplineFlags,
    #[command(flatten)]
    read: InputFlags,
    /// The fit is solved on the CPU; eval, grid and plot can use a GPU
    #[arg(long, value_parser = ["auto", "cpu", "gpu"], default_value = "auto", help_heading = "General")]
    backend: String,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
struct InputFlags {
    /// The names and positions of the stations, for tables that have a column for each
    #[arg(long, value_name = "LIST.csv")]
    stations: Option<PathBuf>,
    /// The columns to read, by header name or by number from 1; DATE+HOUR joins two into the time. With
    /// --stations: X,Y of the list, and if need be the tables' TIME
    #[arg(long, value_name = "X,Y,TIME,VALUE", value_delimiter = ',', action = clap::ArgAction::Set)]
    columns: Vec<Column>,
    /// What outputs call the values, with any unit in brackets [default: the name of their column]
    #[arg(long, value_name = "NAME")]
    quantity: Option<String>,
    /// How the times are written
    #[arg(long, value_enum, default_value_t)]
    time_format: TimeFormat,
    #[command(flatten)]
    text: TextFlags,
    #[command(flatten)]
    rows: RowFlags,
    #[command(flatten)]
    reference: ReferenceFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Surface")]
struct SplineFlags {
    /// How the spline is made from the kriged grid
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// Also print the size and the errors of all three methods
    #[arg(long)]
    compare: bool,
    /// How far the hull reaches beyond the stations, in metres where positions are degrees [default: their spacing]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    padding: Option<f64>,
    /// How far the spline may depart from kriging [default: 2 % of the range, within a fifth of full interpolation]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// The size that the model never exceeds
    #[arg(long, value_name = "N")]
    max_coefficients: Option<usize>,
    /// 3 for a smooth course between the epochs, or 1 for a straight one
    #[arg(long, value_name = "P", default_value_t = Options::default().time_degree)]
    time_degree: usize,
    /// The paper's cubic in time, which swings beside a sudden peak [default: stay between the readings around]
    #[arg(long)]
    plain_cubic: bool,
    /// A value that the surface never goes below, such as 0 for rain
    #[arg(long, value_name = "Z", allow_hyphen_values = true)]
    lower_bound: Option<f64>,
    /// A value that the surface never goes above
    #[arg(long, value_name = "Z", allow_hyphen_values = true)]
    upper_bound: Option<f64>,
}

impl Args {
    fn options(&self) -> seafit::Result<Options> {
        let (flags, mut options) = (&self.spline, Options::default());
        options.border = self.border.as_ref().map(Border::read).transpose()?;
        options.method = flags.method;
        options.compare = flags.compare;
        options.padding = flags.padding;
        options.tolerance = flags.tolerance;
        options.max_coefficients = flags.max_coefficients;
        options.time_degree = flags.time_degree;
        options.plain_cubic = flags.plain_cubic;
        options.quantity.clone_from(&self.read.quantity);
        options.lower_bound = flags.lower_bound;
        options.upper_bound = flags.upper_bound;
        options.check().map(|()| options)
    }

    fn check_outputs(&self) -> Outcome {
        let is_misnamed =
            |path: &&PathBuf| path.extension().is_some_and(|ending| !ending.eq_ignore_ascii_case("sfit"));
        if let Some(path) = self.output.as_ref().filter(is_misnamed) {
            let cure = "end its name in .sfit, and sample it with seafit grid or seafit plot";
            return Err(format!("{}: the output is a model; {cure}", path.display()).into());
        }
        let outputs: Vec<&Path> = self.output.iter().chain(&self.report).map(AsRef::as_ref).collect();
        let inputs: Vec<&Path> = self
            .input
            .iter()
            .chain(&self.border)
            .chain(&self.read.stations)
            .map(AsRef::as_ref)
            .chain(self.read.reference.file())
            .collect();
        Ok(seafit::check_outputs(&outputs, &inputs)?)
    }

    fn readings(&self) -> Outcome<Readings> {
        let InputFlags { stations, columns, time_format, text, rows, reference, .. } = &self.read;
        let options = reference.added_to(rows.added_to(text.options()));
        match (stations, columns.len()) {
            (None, 0) => Readings::read(&self.input, None, *time_format, &options).map_err(suggest_stations),
            (None, 4) => {
                Ok(Readings::read(&self.input, columns.first_chunk().cloned(), *time_format, &options)?)
            }
            (None, _) => Err("give --columns 4 columns with commas between them, or add --stations".into()),
            (Some(stations), 0 | 2 | 3) => {
                let mut wide = WideOptions::default();
                (wide.stations, wide.time_format) = (stations.clone(), *time_format);
                (wide.position, wide.time) = (columns.first_chunk().cloned(), columns.get(2).cloned());
                Ok(Readings::read_wide(&self.input, &wide, &options)?)
            }
            (Some(_), _) => {
                Err("with --stations, give --columns the list's X,Y, and if need be the TIME".into())
            }
        }
    }
}

/// A table whose columns make no sense may be a wide one.
fn suggest_stations(error: seafit::Error) -> Box<dyn std::error::Error + Send + Sync> {
    if error.kind() == ErrorKind::Format && error.to_string().contains("--columns") {
        format!("{error}; if it has a column for each station, give --stations").into()
    } else {
        error.into()
    }
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let start = Instant::now();
    args.check_outputs()?;
    let options = args.options()?;
    if args.backend == "gpu" {
        complain(
            "warning",
            "the fit needs double precision, and runs on the CPU; give --backend gpu to eval, grid or plot",
        );
    }
    let status = console.status("reading");
    let readings = args.readings()?;
    let reading = start.elapsed();
    drop(status);
    warn_of(readings.warnings());

    let status = console.status("fitting");
    let mut fit = fit(&readings, &options, |progress| status.show(progress))?;
    let writing = Instant::now();
    args.output.iter().try_for_each(|path| fit.model.save(path))?;
    let laps = [("read", reading), ("write", writing.elapsed()), ("total", start.elapsed())];
    fit.report.seconds.extend(laps.map(|(stage, time)| (stage, time.as_secs_f64())));
    args.report.iter().try_for_each(|path| fit.report.save(path))?;
    drop(status);
    warn_of(fit.report.warnings());
    // The table is a result that was asked for, so --quiet leaves it.
    Ok(if options.compare { Console::new(false).summary(&fit.report) } else { console.summary(&fit.report) }?)
}
