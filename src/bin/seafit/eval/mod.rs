//! `seafit eval`

mod args;
mod dynamic;
mod multipatch;
mod print;

use std::io::Write;
use std::time::Instant;

use seafit::{Model, ReadOptions};

pub use self::args::Args;
use self::print::print;
use crate::console::warn_of;
use crate::flags::only_for_dynamic;
use crate::outcome::Outcome;

pub fn run(args: &Args) -> Outcome {
    if args.time.is_some() || args.time_format.is_some() {
        only_for_dynamic(&args.model, "--time and --time-format")?;
    }
    if seafit::ModelKind::of(&args.model) == Some(seafit::ModelKind::Multipatch) {
        return multipatch::run(args);
    }
    let start = Instant::now();
    seafit::check_outputs(args.report.as_deref().as_slice(), &[&args.model, &args.queries])?;
    if seafit::ModelKind::of(&args.model) == Some(seafit::ModelKind::Dynamic) {
        return dynamic::run(args);
    }
    let model = Model::open(&args.model, &ReadOptions::default())?;
    let queries = args.text.options().queries(&args.queries, args.chosen_columns()?, model.crs())?;
    warn_of(&queries.warnings);
    let positions = &queries.given;
    let reading = start.elapsed();
    let heights = args.backend.with(|backend| {
        let heights = model.evaluate(queries.placed(), backend)?;
        args.save_report(|| model.report(None, backend), &heights, start, reading).map(|()| heights)
    })?;
    print(heights.len(), |text, line| {
        writeln!(text, "{} {} {}", positions[line][0], positions[line][1], heights[line])
    })
}
