//! `seafit compare`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use seafit::{CompareOptions, Method, Picture};

use crate::console::{Console, complain};
use crate::flags::{BackendFlag, FitFlags, ReadFlags};
use crate::outcome::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// The files of one survey
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Score on these points, after one fit to all of the input; read with the same flags
    #[arg(long, value_name = "FILE", conflicts_with_all = ["repeats", "validate"])]
    test: Option<PathBuf>,
    /// Draw the errors as box plots
    #[arg(long, short, value_name = "BOXES.png")]
    output: Option<PathBuf>,
    /// Write the table as JSON
    #[arg(long, value_name = "REPORT.json")]
    report: Option<PathBuf>,
    /// The methods to run, with commas between them [default: all that suit the points]
    #[arg(long, value_enum, value_delimiter = ',', hide_possible_values = true)]
    methods: Vec<Method>,
    /// How many times the points are split anew
    #[arg(long, value_name = "N", default_value_t = CompareOptions::default().repeats)]
    repeats: usize,
    #[command(flatten)]
    fit: FitFlags,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    backend: BackendFlag,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let mut options = CompareOptions::default();
    options.fit = args.fit.unchecked_options();
    options.methods = args
        .methods
        .iter()
        .copied()
        .chain(Some(options.fit.method).filter(|&method| method != Method::Auto))
        .collect();
    options.repeats = args.repeats;
    options.check()?;
    let outputs: Vec<&Path> = [&args.output, &args.report].into_iter().filter_map(Option::as_deref).collect();
    seafit::check_outputs(
        &outputs,
        &args
            .inputs
            .iter()
            .chain(&args.test)
            .map(PathBuf::as_path)
            .chain(args.read.files())
            .collect::<Vec<_>>(),
    )?;
    args.output.iter().try_for_each(Picture::check_name)?;

    options.test = args.test.as_ref().map(|path| args.read.read(path, console)).transpose()?;

    let comparison = args.backend.with(|backend| {
        let cloud = args.read.read_all(&args.inputs, console)?;
        let status = console.status("comparing");
        Ok(seafit::compare(&cloud, &options, backend, |progress| status.show(progress))?)
    })?;
    if comparison.points_left_out > 0 {
        complain(
            "warning",
            format_args!(
                "{} points have no value, lie outside the region or are spikes, and were left out",
                comparison.points_left_out
            ),
        );
    }
    args.output.iter().try_for_each(|path| comparison.picture().save(path))?;
    args.report.iter().try_for_each(|path| comparison.save(path))?;
    Ok(writeln!(io::stdout(), "{comparison}")?)
}
