//! `seafit info`

use std::io::{self, Write};
use std::path::PathBuf;

use seafit::Model;

use crate::Outcome;
use crate::console::Console;
use crate::flags::ReadFlags;

#[derive(clap::Args)]
pub struct Args {
    /// A file of points, or a .sfit model
    file: PathBuf,
    #[command(flatten)]
    read: ReadFlags,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let named_as_model =
        args.file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sfit"));
    // Looking into a pipe would use up its start.
    if named_as_model || (args.file.is_file() && Model::is_model_file(&args.file)?) {
        writeln!(io::stdout(), "{}", Model::load(&args.file)?)?;
    } else {
        writeln!(io::stdout(), "{}", args.read.read(&args.file, console)?)?;
    }
    Ok(())
}
