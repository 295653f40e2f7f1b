//! The `seafit` command line: parse, call the library, print.
//!
//! `python/command` compiles this file as a library too, for the command that the wheel installs.

mod bench;
mod compare;
mod completions;
mod console;
mod dynamic;
mod fit;
mod flags;
mod implicit;
mod multipatch;
mod outcome;
mod outputs;
mod process;
mod queries;
mod synth;
mod wildcards;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::console::Console;
use crate::outcome::Outcome;
use crate::queries::{diff, eval, export, grid, info, plot};

/// Fits smooth, compact spline surfaces to point clouds, on the GPU or the CPU
#[derive(Parser)]
#[command(name = "seafit", version, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How many CPU threads to use [default: all]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "General")]
    threads: Option<u16>,
    /// Print no progress and no summary
    #[arg(long, short, global = true, help_heading = "General")]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Fit a surface to points, and write its model, grid, heatmap and report
    Fit(Box<fit::Args>),
    /// Print a model's height at each position of a text file
    Eval(eval::Args),
    /// Sample a model on a grid
    Grid(grid::Args),
    /// Draw a model's residuals, uncertainty, relief or mesh
    Plot(plot::Args),
    /// Write a model as contours, a mesh or a GoTools spline
    Export(export::Args),
    /// Map what changed between two models, and give the volumes
    Diff(diff::Args),
    /// Describe a file of points or a model
    Info(info::Args),
    /// Score all methods on the same held-out points
    Compare(Box<compare::Args>),
    /// Write a synthetic cloud
    Synth(synth::Args),
    /// Time the CPU against the GPU
    Bench(Box<bench::Args>),
    /// Turn an outline or a scan into a closed curve or a watertight mesh
    Implicit(implicit::Args),
    /// Fit a scan with patches that join smoothly, over a quad mesh
    Multipatch(Box<multipatch::Args>),
    /// Fit a surface that changes with time through the readings of stations
    Dynamic(Box<dynamic::Args>),
    /// Print a script that completes these commands in a shell
    Completions(completions::Args),
}

#[global_allocator]
static ALLOCATOR: process::Allocator = process::Allocator;

pub fn main() -> ExitCode {
    main_with(std::env::args_os())
}

/// Takes over the process, whose name is the first argument.
pub fn main_with(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    process::prepare();
    match parsed(arguments.into_iter().collect()).and_then(run) {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever reads our output, such as `head`, has had enough.
        Err(error)
            if error
                .downcast_ref()
                .is_some_and(|error: &std::io::Error| error.kind() == std::io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            console::complain("error", error);
            ExitCode::FAILURE
        }
    }
}

/// A mistake in the arguments ends the process, with clap's message.
fn parsed(arguments: Vec<OsString>) -> Outcome<Cli> {
    let matches = Cli::command().get_matches_from(wildcards::expand_inputs(Cli::command(), arguments)?);
    if let Some(Ok(Some(report))) = matches.subcommand().map(|(_, own)| own.try_get_one::<PathBuf>("report"))
    {
        outputs::warn_unless_json(report);
    }
    Ok(Cli::from_arg_matches(&matches)?)
}

fn run(cli: Cli) -> Outcome {
    let console = &Console::new(cli.quiet);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.unwrap_or(0).into()).build()?;
    pool.install(|| match cli.command {
        Command::Fit(args) => fit::run(&args, console),
        Command::Eval(args) => eval::run(&args),
        Command::Grid(args) => grid::run(&args, console),
        Command::Plot(args) => plot::run(&args, console),
        Command::Export(args) => export::run(&args, console),
        Command::Diff(args) => diff::run(&args, console),
        Command::Info(args) => info::run(&args, console),
        Command::Compare(args) => compare::run(&args, console),
        Command::Synth(args) => synth::run(&args),
        Command::Bench(args) => bench::run(&args, console),
        Command::Implicit(args) => implicit::run(&args, console),
        Command::Multipatch(args) => multipatch::run(&args, console),
        Command::Dynamic(args) => dynamic::run(&args, console),
        Command::Completions(args) => completions::run(&args, Cli::command()),
    })
}
