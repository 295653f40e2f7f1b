//! The arguments of `seafit export`.

use std::path::PathBuf;

use seafit::Region;

use crate::flags::{GridFlags, PatchFlags, QueryFlags};

#[derive(clap::Args)]
pub struct Args {
    /// A .sfit or .g2 file
    pub model: PathBuf,
    /// The points, for residuals, a mask by distance and bands
    pub points: Vec<PathBuf>,
    /// Contours (.geojson), a mesh (.obj, .ply, .stl), residuals (.txt, .csv), a spline (.g2, .sfit), a grid,
    /// or the patches of a multipatch model (.step)
    #[arg(long, short, value_name = "OUT.ext")]
    pub output: PathBuf,
    /// The height between contours [default: a round number that gives 10 to 25 levels]
    #[arg(long, value_name = "DZ", allow_hyphen_values = true)]
    pub interval: Option<f64>,
    /// The heights of the contours
    #[arg(
        long,
        value_name = "Z",
        value_delimiter = ',',
        allow_hyphen_values = true,
        conflicts_with = "interval"
    )]
    pub levels: Vec<f64>,
    /// The outer edges of the grid that is sampled [default: the model's domain]
    #[arg(long, value_name = "W/E/S/N", allow_hyphen_values = true)]
    pub region: Option<Region>,
    #[command(flatten)]
    pub grid: GridFlags,
    #[command(flatten)]
    pub patches: PatchFlags,
    #[command(flatten)]
    pub query: QueryFlags,
}
