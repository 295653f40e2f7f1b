//! `seafit eval`

mod args;
mod dynamic;
mod multipatch;
mod print;

use std::io::Write;
use std::time::Instant;

use seafit::{Model, ReadOptions};

pub use self::args::Args;
use self::print::{print, warn_of_misses};
use crate::console::warn_of;
use crate::flags::{only_for_dynamic, only_for_heights};
use crate::outcome::Outcome;

pub fn run(args: &Args) -> Outcome {
    if args.time.is_some() || args.time_format.is_some() {
        only_for_dynamic(&args.model, "--time and --time-format")?;
    }
    if args.uncertainty {
        only_for_heights(&args.model, "--uncertainty")?;
    }
    if args.system.has_crs() {
        only_for_heights(&args.model, "--crs")?;
    }
    if seafit::ModelKind::of(&args.model) == Some(seafit::ModelKind::Multipatch) {
        return multipatch::run(args);
    }
    let start = Instant::now();
    let inputs: Vec<_> = [&*args.model, &args.queries].into_iter().chain(args.system.file()).collect();
    seafit::check_outputs(args.report.as_deref().as_slice(), &inputs)?;
    if seafit::ModelKind::of(&args.model) == Some(seafit::ModelKind::Dynamic) {
        return dynamic::run(args);
    }
    let model = Model::open(&args.model, &ReadOptions::default())?;
    let queries = args.system.added_to(args.text.options()).queries(
        &args.queries,
        args.chosen_columns()?,
        model.crs(),
    )?;
    warn_of(&queries.warnings);
    let positions = &queries.given;
    let reading = start.elapsed();
    let (heights, half_widths) = args.backend.with(|backend| {
        let heights = model.evaluate(queries.placed(), backend)?;
        if heights.iter().all(|height| height.is_nan()) {
            warn_of(queries.why_all_missed(model.domain())?);
        }
        let half_widths =
            args.uncertainty.then(|| model.uncertainty(queries.placed(), backend)).transpose()?;
        args.save_report(|| model.report(None, backend), &heights, start, reading)
            .map(|()| (heights, half_widths))
    })?;
    warn_of_misses(positions, &heights, &format!("the model's domain {}", model.domain()));
    print(heights.len(), |text, line| {
        write!(text, "{} {} {}", positions[line][0], positions[line][1], heights[line])?;
        half_widths.iter().try_for_each(|half_widths| write!(text, " {}", half_widths[line]))?;
        writeln!(text)
    })
}
