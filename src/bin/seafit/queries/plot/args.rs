//! The arguments of `seafit plot`.

use std::path::PathBuf;

use seafit::{PlotOptions, Region};

use crate::flags::QueryFlags;

#[derive(clap::Args)]
pub struct Args {
    /// A .sfit or .g2 file
    pub model: PathBuf,
    /// The points whose residuals to draw
    pub points: Vec<PathBuf>,
    /// The picture to write; for a dynamic surface also an animated .gif
    #[arg(long, short, value_name = "OUT.png")]
    pub output: PathBuf,
    /// What to draw [default: errors with points, and relief without; for a dynamic surface, plain colours]
    #[arg(long, value_enum)]
    pub kind: Option<Kind>,
    /// The area to show [default: the model's domain]
    #[arg(long, value_name = "W/E/S/N", allow_hyphen_values = true)]
    pub region: Option<Region>,
    /// The most pixels across the map
    #[arg(long, value_name = "N", default_value_t = PlotOptions::default().width)]
    pub width: u32,
    /// The tolerance that the heatmap reports against [default: the model's]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    pub tolerance: Option<f64>,
    /// Show relief everywhere, and not just on the footprint of the points
    #[arg(long)]
    pub no_mask: bool,
    /// The ends of a dynamic surface's colour scale [default: the extremes of all frames]
    #[arg(long, value_name = "LOW/HIGH", allow_hyphen_values = true, value_parser = scale)]
    pub scale: Option<[f64; 2]>,
    /// The frames a second of a GIF [default: 5]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    pub fps: Option<f64>,
    #[command(flatten)]
    pub query: QueryFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Kind {
    /// The heatmap of the points' residuals
    Errors,
    /// Shaded relief, coloured by height
    Relief,
    /// The spline's mesh
    Mesh,
    /// The half-width that holds a new sounding 95 times in 100
    Uncertainty,
}

fn scale(text: &str) -> Result<[f64; 2], &'static str> {
    let ends = text.split_once('/').and_then(|(low, high)| Some([low.parse().ok()?, high.parse().ok()?]));
    ends.ok_or("give two numbers with a slash between them")
}
