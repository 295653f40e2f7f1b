//! `seafit grid`

use std::path::PathBuf;

use seafit::{Grid, Model, Region};

use crate::Outcome;
use crate::console::Console;
use crate::flags::{BackendFlag, GridFlags};

#[derive(clap::Args)]
pub struct Args {
    /// A .sfit file
    model: PathBuf,
    /// The GeoTIFF to write
    #[arg(long, short, value_name = "DEM.tif")]
    output: PathBuf,
    /// The grid's outer edges [default: the model's domain, snapped outwards to the spacing]
    #[arg(long, value_name = "W/E/S/N", allow_hyphen_values = true)]
    region: Option<Region>,
    #[command(flatten)]
    grid: GridFlags,
    #[command(flatten)]
    backend: BackendFlag,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let options = args.grid.options(args.region)?;
    seafit::check_outputs(&[&args.output], &[&args.model])?;
    Grid::check_name(&args.output)?;
    let status = console.status("gridding");
    let model = Model::load(&args.model)?;
    let grid = args.backend.with(|backend| Ok(model.grid(&options, backend)?))?;
    grid.save(&args.output)?;
    drop(status);

    let [columns, rows] = grid.size();
    let filled = grid.values().iter().filter(|value| !value.is_nan()).count();
    Ok(console.summary(format_args!(
        "{columns} by {rows} cells of side {}, {filled} of them filled",
        grid.spacing()
    ))?)
}
