//! `seafit info`

use std::io::{self, Write};
use std::path::PathBuf;

use seafit::multipatch::Surface;
use seafit::{Model, ModelKind};

use crate::console::Console;
use crate::flags::ReadFlags;
use crate::outcome::Outcome;
use crate::outputs::patches::refuse_read_flags;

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
        return of_dynamic(args);
    }
    match &args.files[..] {
        [file] if ModelKind::of(file) == Some(ModelKind::Multipatch) => {
            refuse_read_flags(&args.read)?;
            writeln!(io::stdout(), "{}", Surface::load(file)?)?
        }
        [file] if Model::can_open(file) => {
            writeln!(io::stdout(), "{}", Model::open(file, &args.read.options())?)?
        }
        files => writeln!(io::stdout(), "{}", args.read.read_all(files, console)?)?,
    }
    Ok(())
}

fn of_dynamic(args: &Args) -> Outcome {
    if args.files.len() > 1 || args.read.any() {
        return Err(
            "a dynamic model is described on its own; leave out other files and the input flags".into()
        );
    }
    Ok(writeln!(io::stdout(), "{}", seafit::dynamic::Model::load(&args.files[0])?)?)
}
