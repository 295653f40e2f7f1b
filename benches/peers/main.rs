//! seafit beside GMT and gdal_grid, from one text file to a grid, as Markdown tables.
//!
//!     cargo bench --bench peers [-- POINTS [SPACING] --tolerance T --max-coefficients N --scale N]
//!
//! It needs `gmt`, `gdal_grid` and GNU `time`. Time, memory and error in a row are of one command and its grid.

mod programs;
mod surveys;

use std::path::PathBuf;

use clap::Parser;
use seafit::{Cloud, ReadOptions};

use crate::programs::{Figures, Program};
use crate::surveys::Survey;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
struct Args {
    /// A dense survey, in metres
    #[arg(default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/datasets/colorado_river.xyz.gz"))]
    points: PathBuf,
    /// The side of a grid cell [default: about the distance between points]
    spacing: Option<f64>,
    /// For the fit to a tolerance
    #[arg(long, default_value_t = 0.1)]
    tolerance: f64,
    /// The budget of that fit [default: one for 30 points]
    #[arg(long)]
    max_coefficients: Option<usize>,
    /// To show scale, the survey is mirrored until it has this many points
    #[arg(long, default_value_t = 6_000_000)]
    scale: usize,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Outcome<()> {
    let args = Args::parse();
    let cloud = Cloud::read_all(&[&args.points], &ReadOptions::default(), |_| ())?;
    let name = args.points.file_name().unwrap_or_default().display().to_string();
    let dense = Survey::dense(name, &cloud, args.spacing, args.tolerance, args.max_coefficients)?;

    println!(
        "{} cores; GMT {}; {}. Each program writes a full grid, and seafit its model too. Errors are of the grid, \
         interpolated bicubically at the held-out points. Outside counts the fitted points beyond the tolerance. \
         A run of under {} s is the median of three.",
        std::thread::available_parallelism()?,
        programs::version("gmt")?,
        programs::version("gdal_grid")?,
        programs::QUICK_SECONDS,
    );
    // On the large survey, gdal_grid would take as long as all the others together.
    let failures = table(&dense, true)?
        + table(&dense.mirrored(args.scale), false)?
        + table(&Survey::single_beam(), true)?;
    if failures == 0 { Ok(()) } else { Err(format!("{failures} programs failed").into()) }
}

/// Returns how many programs failed.
fn table(survey: &Survey, with_gdal: bool) -> Outcome<usize> {
    let folder = tempfile::tempdir()?;
    let programs = Program::all(survey, with_gdal, folder.path())?;
    let rows: Vec<Outcome<Figures>> =
        programs.iter().map(|program| program.measure(survey, folder.path())).collect();
    let gmt = programs.iter().zip(&rows).find(|(program, _)| program.is_gmt());
    let gmt_seconds = gmt.and_then(|(_, row)| row.as_ref().ok()).map_or(f64::NAN, |row| row.seconds);

    println!(
        "\n{}: {} points fitted and {} held out, on cells of side {}.\n",
        survey.name,
        grouped(survey.training.len()),
        grouped(survey.test.len()),
        survey.spacing
    );
    println!(
        "| Program | Seconds | Over GMT's | Peak MB | Model kB | Coefficients | Outside | RMSE | Mean absolute | Unscored |"
    );
    println!("{}|", "|---".repeat(10));
    for (program, row) in programs.iter().zip(&rows) {
        match row {
            Ok(row) => println!(
                "| {} | {:.2} | {:.2} | {} | {} | {} | {} | {:.4} | {:.4} | {} |",
                program.name,
                row.seconds,
                row.seconds / gmt_seconds,
                grouped(row.peak_bytes / 1_000_000),
                grouped(row.model_bytes / 1000),
                row.coefficients.map(grouped).unwrap_or_default(),
                row.outside.map(grouped).unwrap_or_default(),
                row.rmse,
                row.mae,
                grouped(row.unscored)
            ),
            Err(error) => println!("| {} | failed: {} |", program.name, error.to_string().replace('\n', " ")),
        }
    }
    Ok(rows.iter().filter(|row| row.is_err()).count())
}

/// With a comma between thousands.
fn grouped(count: usize) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}
