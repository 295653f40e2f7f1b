//! `seafit completions`

use std::io::{self, Write};

use clap::Command;

use crate::outcome::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// The shell that will read the script
    shell: clap_complete::Shell,
}

pub fn run(args: &Args, mut command: Command) -> Outcome {
    // The generator panics on a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "seafit", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
