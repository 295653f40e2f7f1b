//! `seafit info`

use std::io::{self, Write};
use std::path::PathBuf;

use seafit::multipatch::Surface;
use seafit::{Model, ModelKind};

use crate::Outcome;
use crate::console::Console;
use crate::flags::ReadFlags;

#[derive(clap::Args)]
pub struct Args {
    /// A .sfit or .g2 model, or the files of points of one survey
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub read: ReadFlags,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    if ModelKind::of(&args.files[0]) == Some(ModelKind::Dynamic) {
        return crate::dynamic::info(args, console);
    }
    match &args.files[..] {
        [file] if ModelKind::of(file) == Some(ModelKind::Multipatch) => {
            crate::multipatch::refuse_read_flags(&args.read)?;
            writeln!(io::stdout(), "{}", Surface::load(file)?)?
        }
        [file] if Model::can_open(file) => {
            writeln!(io::stdout(), "{}", Model::open(file, &args.read.options())?)?
        }
        files => writeln!(io::stdout(), "{}", args.read.read_all(files, console)?)?,
    }
    Ok(())
}
