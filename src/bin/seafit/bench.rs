//! `seafit bench`

use std::io::{self, Write};
use std::path::PathBuf;

use seafit::{Backend, Picture, Synthetic};

use crate::console::{Console, complain};
use crate::flags::{FitFlags, ReadFlags};
use crate::outcome::Outcome;
use crate::synth::point_count;

#[derive(clap::Args)]
pub struct Args {
    /// A file of points [default: a synthetic seabed]
    input: Option<PathBuf>,
    /// How many points the synthetic seabed has
    #[arg(long, value_name = "N", default_value_t = 1_000_000, value_parser = point_count, conflicts_with = "input")]
    points: usize,
    /// Also time a third of the points, a ninth and so on, and draw CPU against GPU
    #[arg(long, value_name = "SWEEP.png")]
    sweep: Option<PathBuf>,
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
    args.sweep.iter().try_for_each(Picture::check_name)?;
    let outputs: Vec<_> = args.report.iter().chain(&args.sweep).map(PathBuf::as_path).collect();
    seafit::check_outputs(
        &outputs,
        &args.input.as_deref().into_iter().chain(args.read.files()).collect::<Vec<_>>(),
    )?;
    let gpu = Backend::gpu()
        .inspect_err(|error| complain("warning", format_args!("only the CPU is timed, since {error}")))
        .ok();
    let cloud = match &args.input {
        Some(path) => args.read.read(path, console)?,
        None => Synthetic::Seabed.generate(args.points, options.seed),
    };
    let status = console.status("timing");
    let table = if let Some(path) = &args.sweep {
        let sweep = seafit::sweep(&cloud, &options, gpu.as_ref())?;
        sweep.picture().save(path)?;
        args.report.iter().try_for_each(|path| sweep.save(path))?;
        sweep.to_string()
    } else {
        let benchmark = seafit::bench(&cloud, &options, gpu.as_ref())?;
        args.report.iter().try_for_each(|path| benchmark.save(path))?;
        benchmark.to_string()
    };
    drop(status);
    Ok(writeln!(io::stdout(), "{table}")?)
}
