//! `seafit bench`

use std::io::{self, Write};
use std::path::PathBuf;

use seafit::{Backend, Synthetic};

use crate::Outcome;
use crate::console::{Console, complain};
use crate::flags::{FitFlags, ReadFlags};
use crate::synth::point_count;

#[derive(clap::Args)]
pub struct Args {
    /// A text file of points [default: a synthetic seabed]
    input: Option<PathBuf>,
    /// How many points the synthetic seabed has
    #[arg(long, value_name = "N", default_value_t = 1_000_000, value_parser = point_count, conflicts_with = "input")]
    points: usize,
    /// Write the table as JSON
    #[arg(long, value_name = "REPORT.json")]
    report: Option<PathBuf>,
    #[command(flatten)]
    fit: FitFlags,
    #[command(flatten)]
    read: ReadFlags,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let options = args.fit.options()?;
    seafit::check_outputs(args.report.as_deref().as_slice(), args.input.as_deref().as_slice())?;
    let gpu = Backend::gpu()
        .inspect_err(|error| complain("warning", format_args!("only the CPU is timed, since {error}")))
        .ok();
    let cloud = match &args.input {
        Some(path) => args.read.read(path, console)?,
        None => Synthetic::Seabed.generate(args.points, options.seed),
    };
    let status = console.status("timing");
    let benchmark = seafit::bench(&cloud, &options, gpu.as_ref())?;
    drop(status);
    args.report.iter().try_for_each(|path| benchmark.save(path))?;
    Ok(writeln!(io::stdout(), "{benchmark}")?)
}
