//! `seafit eval` on a dynamic surface.

use std::io::Write;
use std::time::Instant;

use seafit::Backend;
use seafit::dynamic::Model;

use super::args::Args;
use super::print::{print, warn_of_misses};
use crate::console::warn_of;
use crate::outcome::Outcome;

pub fn run(args: &Args) -> Outcome {
    let start = Instant::now();
    let model = Model::load(&args.model)?;
    let (queries, untimed) = queries(args, &model)?;
    let reading = start.elapsed();
    let values = args.backend.with(|backend| {
        // Only the CPU is exact at the stations, so a GPU must be asked for by name.
        let backend = if backend.adapter().is_some() { backend } else { &Backend::cpu() };
        let values = model.evaluate(&queries, backend)?;
        args.save_report(|| Ok(model.report(backend)), &values, start, reading).map(|()| values)
    })?;
    warn_of_misses(&queries, &values, "the model's area or period");
    print(queries.len(), |text, line| match (queries[line], &untimed) {
        ([x, y, time], None) => writeln!(text, "{x} {y} {} {}", model.format_time(time), values[line]),
        (_, Some(given)) => writeln!(text, "{} {} {}", given[line][0], given[line][1], values[line]),
    })
}

/// The positions as a file without times gives them.
type Untimed = Option<Vec<[f64; 2]>>;

fn queries(args: &Args, model: &Model) -> Outcome<(Vec<[f64; 3]>, Untimed)> {
    let options = args.system.added_to(args.text.options());
    let given = args.time.as_deref().map(|time| model.parse_time(time)).transpose()?;
    let is_plain =
        model.epochs().len() == 1 && args.columns.as_ref().is_none_or(|columns| columns.len() != 3);
    let Some(time) = given.or(is_plain.then(|| model.epochs()[0])) else {
        let format = args.time_format.unwrap_or_default();
        return Ok((model.read_queries(&args.queries, args.chosen_columns()?, format, &options)?, None));
    };
    if args.time_format.is_some() {
        return Err("no times are read from the queries; leave out --time-format".into());
    }
    let queries = options.queries(&args.queries, args.chosen_columns()?, model.crs())?;
    warn_of(&queries.warnings);
    Ok((queries.placed().iter().map(|&[x, y]| [x, y, time]).collect(), Some(queries.given)))
}
