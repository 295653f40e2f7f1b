//! `seafit info`

use std::io::{self, Write};
use std::path::PathBuf;

use seafit::Model;

use crate::Outcome;
use crate::console::Console;
use crate::flags::ReadFlags;

#[derive(clap::Args)]
pub struct Args {
    /// A .sfit or .g2 model, or the files of points of one survey
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    read: ReadFlags,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    match &args.files[..] {
        [file] if Model::can_open(file) => {
            writeln!(io::stdout(), "{}", Model::open(file, &args.read.options())?)?
        }
        files => writeln!(io::stdout(), "{}", args.read.read_all(files, console)?)?,
    }
    Ok(())
}
