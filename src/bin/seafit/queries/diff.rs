//! `seafit diff`

use std::path::{Path, PathBuf};

use seafit::{Band, GridOptions, Model, Picture, PlotOptions, Region};

use crate::console::{Console, warn_of};
use crate::flags::{BackendFlag, GridFlags};
use crate::outcome::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// The model of the earlier survey
    pub before: PathBuf,
    /// The model of the later one
    pub after: PathBuf,
    /// Write the change and its level of detection as a grid (.tif, .nc or .xyz), or as a picture (.png)
    #[arg(long, short, value_name = "CHANGE.tif")]
    pub output: Option<PathBuf>,
    /// Draw the change
    #[arg(long, value_name = "CHANGE.png", aliases = ["picture", "heatmap"])]
    pub plot: Option<PathBuf>,
    /// The grid's outer edges [default: the common domain, snapped outwards to the spacing]
    #[arg(long, value_name = "W/E/S/N", allow_hyphen_values = true)]
    region: Option<Region>,
    #[command(flatten)]
    pub grid: GridFlags,
    /// Write the figures as JSON
    #[arg(long, value_name = "REPORT.json", help_heading = "General")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub backend: BackendFlag,
}

pub fn run(args: &Args, console: &Console) -> Outcome {
    let (picture, grid): (Vec<&Path>, Vec<&Path>) =
        args.output.as_deref().into_iter().partition(|path| Picture::check_name(path).is_ok());
    let pictures: Vec<&Path> = picture.into_iter().chain(args.plot.as_deref()).collect();
    pictures.iter().try_for_each(Picture::check_name)?;
    let mut with_band = GridOptions::default();
    with_band.bands.push(Band::Uncertainty);
    grid.iter().try_for_each(|path| with_band.check_name(path))?;
    let outputs: Vec<&Path> = grid.iter().chain(&pictures).copied().chain(args.report.as_deref()).collect();
    let inputs: Vec<&Path> = [&*args.before, &args.after].into_iter().chain(args.grid.inputs()).collect();
    seafit::check_outputs(&outputs, &inputs)?;

    let options = args.grid.options(args.region)?;
    let (before, after) = (with_uncertainty(&args.before)?, with_uncertainty(&args.after)?);
    let change = args.backend.with(|backend| Ok(seafit::diff(&before, &after, &options, backend)?))?;
    warn_of(change.grid.warning_messages());
    grid.iter().try_for_each(|path| change.grid.save(path))?;
    pictures.iter().try_for_each(|path| change.picture(&PlotOptions::default())?.save(path))?;
    args.report.iter().try_for_each(|path| change.report.save(path))?;
    Ok(console.summary(&change.report)?)
}

/// Says which of the two models lacks it.
fn with_uncertainty(path: &Path) -> Outcome<Model> {
    let model = Model::load(path)?;
    model
        .uncertainty(&[], &seafit::Backend::cpu())
        .map_err(|error| format!("{}: {error}", path.display()))?;
    Ok(model)
}
