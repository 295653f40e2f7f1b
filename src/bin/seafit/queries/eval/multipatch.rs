//! `seafit eval` on a multipatch surface.

use std::io::Write;
use std::time::Instant;

use seafit::multipatch::{Site, Surface};

use super::args::Args;
use super::print::print;
use crate::outcome::Outcome;

pub fn run(args: &Args) -> Outcome {
    let start = Instant::now();
    let columns = args.chosen_columns().map_err(|_| "these queries have face, u and v; give 3 columns")?;
    seafit::check_outputs(args.report.as_deref().as_slice(), &[&args.model, &args.queries])?;
    let surface = Surface::load(&args.model)?;
    let sites = Site::read_all(&args.queries, columns, &args.text.options())?;
    let reading = start.elapsed();
    let points = args.backend.with(|backend| {
        let points = surface.evaluate(&sites, backend)?;
        let values: Vec<f64> = points.iter().map(|point| point.position[0]).collect();
        args.save_report(|| Ok(surface.report(None, backend)), &values, start, reading).map(|()| points)
    })?;
    print(points.len(), |text, line| {
        let (Site { face, u, v }, point) = (sites[line], points[line]);
        let ([x, y, z], [nx, ny, nz]) = (point.position, point.normal);
        writeln!(text, "{} {u} {v} {x} {y} {z} {nx} {ny} {nz}", face + 1)
    })
}
