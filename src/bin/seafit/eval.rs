//! `seafit eval`

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Instant;

use rayon::prelude::*;
use seafit::{Column, Model, ReadOptions};

use crate::Outcome;
use crate::console::Console;
use crate::flags::{BackendFlag, TextFlags, columns};

#[derive(clap::Args)]
pub struct Args {
    /// A .sfit or .g2 file
    pub model: PathBuf,
    /// A file with x and y for each point; further columns are ignored, and - is standard input
    pub queries: PathBuf,
    /// The columns to read, by header name or by number from 1
    #[arg(long, value_name = "X,Y", value_parser = columns::<2>)]
    pub columns: Option<[Column; 2]>,
    #[command(flatten)]
    pub text: TextFlags,
    /// Write the figures as JSON
    #[arg(long, value_name = "REPORT.json", help_heading = "General")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub backend: BackendFlag,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    if seafit::ModelKind::of(&args.model) == Some(seafit::ModelKind::Multipatch) {
        return crate::multipatch::eval(args, console);
    }
    let start = Instant::now();
    seafit::check_outputs(args.report.as_deref().as_slice(), &[&args.model, &args.queries])?;
    let model = Model::open(&args.model, &ReadOptions::default())?;
    let positions = args.text.options().positions(&args.queries, args.columns.clone())?;
    let reading = start.elapsed().as_secs_f64();
    let heights = args.backend.with(|backend| {
        let heights = model.evaluate(&positions, backend)?;
        if let Some(path) = &args.report {
            let mut report = model.report(None, backend)?;
            report.queries = Some(heights.len());
            report.points_outside_region = Some(heights.iter().filter(|height| height.is_nan()).count());
            report.seconds.extend([("read", reading), ("total", start.elapsed().as_secs_f64())]);
            report.save(path)?;
        }
        Ok(heights)
    })?;
    print(&positions, &heights)
}

fn print(positions: &[[f64; 2]], heights: &[f64]) -> Outcome {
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
