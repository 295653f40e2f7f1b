//! `seafit grid`

use std::path::PathBuf;

use seafit::{GridOptions, Region};

use crate::console::Console;
use crate::flags::{GridFlags, QueryFlags, complete_bands};
use crate::outcome::Outcome;
use crate::outputs::frames::Frames;

#[derive(clap::Args)]
pub struct Args {
    /// A .sfit or .g2 file
    pub model: PathBuf,
    /// The points, for a mask by distance and for bands
    pub points: Vec<PathBuf>,
    /// The grid to write: .tif, .nc, .bag, .asc or .xyz
    #[arg(long, short, value_name = "DEM.tif")]
    pub output: PathBuf,
    /// The grid's outer edges [default: the model's domain, snapped outwards to the spacing]
    #[arg(long, value_name = "W/E/S/N", allow_hyphen_values = true)]
    region: Option<Region>,
    #[command(flatten)]
    pub grid: GridFlags,
    #[command(flatten)]
    pub query: QueryFlags,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let mut options = args.grid.options(args.region)?;
    if seafit::ModelKind::of(&args.model) == Some(seafit::ModelKind::Dynamic) {
        options.check_name(&args.output)?;
        return of_dynamic(args, &options, console);
    }
    complete_bands(&mut options, &args.output);
    options.check_name(&args.output)?;
    args.query.check_outputs(&args.output, &args.model, &args.points, args.grid.inputs())?;
    args.query.run(&args.model, &args.points, console, |query| {
        Ok(Some(query.save_grid(&options, &args.output)?.to_string()))
    })
}

fn of_dynamic(args: &Args, options: &GridOptions, console: &Console) -> Outcome {
    let frames = Frames::new(&args.model, &args.points, &args.output, &args.query, args.grid.inputs())?;
    frames.save_grids(options, console)
}
