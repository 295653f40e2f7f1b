//! `seafit eval`

use std::io::{self, Write};
use std::path::PathBuf;

use rayon::prelude::*;
use seafit::{Column, Model};

use crate::Outcome;
use crate::console::Console;
use crate::flags::{BackendFlag, columns};

#[derive(clap::Args)]
pub struct Args {
    /// A .sfit file
    model: PathBuf,
    /// A text file with x and y on each line; further columns are ignored
    queries: PathBuf,
    /// The columns to read, by header name or by number from 1
    #[arg(long, value_name = "X,Y", value_parser = columns::<2>)]
    columns: Option<[Column; 2]>,
    #[command(flatten)]
    backend: BackendFlag,
}

pub fn run(args: &Args, _: &Console) -> Outcome {
    let model = Model::load(&args.model)?;
    let positions = seafit::read_positions(&args.queries, args.columns.clone())?;
    let heights = args.backend.with(|backend| Ok(model.evaluate(&positions, backend)?))?;

    let lines = |(positions, heights): (&[[f64; 2]], &[f64])| {
        let mut text = Vec::new();
        positions.iter().zip(heights).try_for_each(|([x, y], z)| writeln!(text, "{x} {y} {z}")).map(|()| text)
    };
    for (positions, heights) in positions.chunks(1 << 18).zip(heights.chunks(1 << 18)) {
        for text in
            positions.par_chunks(1 << 12).zip(heights.par_chunks(1 << 12)).map(lines).collect::<Vec<_>>()
        {
            io::stdout().write_all(&text?)?;
        }
    }
    Ok(())
}
