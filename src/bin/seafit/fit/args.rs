//! The arguments of `seafit fit`.

use std::path::PathBuf;

use crate::flags::{BackendFlag, FitFlags, GridFlags, ReadFlags, TileFlags};
use crate::outputs::ends_in;

#[derive(clap::Args)]
pub struct Args {
    /// The files of one survey: text, LAS, LAZ, COPC, PLY, GSF, BAG, GeoTIFF, GeoJSON or Shapefiles, plain or gzipped; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub outputs: Outputs,
    /// Fit each input on its own; {} in an output's name stands for the input's
    #[arg(long)]
    pub batch: bool,
    /// A file of points that the surface passes through exactly, such as a wreck's least depth, or GSF for its designated soundings; may be given again
    #[arg(long, value_name = "FILE", help_heading = "Fit")]
    pub key_points: Vec<PathBuf>,
    /// The water or the land as polygons, or banks or a coast as lines, in GeoJSON or a Shapefile: holds the surface at the shore, masks the land, and gives the volume
    #[arg(long, value_name = "FILE", help_heading = "Fit")]
    pub shoreline: Option<PathBuf>,
    /// The z of the shore [default: that of its vertices, or its elevation, or else 0]
    #[arg(long, value_name = "Z", requires = "shoreline", allow_hyphen_values = true, help_heading = "Fit")]
    pub shore_level: Option<f64>,
    /// Lines with z, in GeoJSON or a Shapefile, that the surface follows and may bend sharply at
    #[arg(long, value_name = "FILE", help_heading = "Fit")]
    pub breaklines: Option<PathBuf>,
    #[command(flatten)]
    pub fit: FitFlags,
    #[command(flatten)]
    pub tiles: TileFlags,
    #[command(flatten)]
    pub grid_flags: GridFlags,
    #[command(flatten)]
    pub read: ReadFlags,
    #[command(flatten)]
    pub backend: BackendFlag,
}

#[derive(clap::Args, Clone)]
pub struct Outputs {
    /// Write the model, as a GoTools spline if the name ends in .g2
    #[arg(long, short, value_name = "MODEL.sfit")]
    pub output: Option<PathBuf>,
    /// Write a grid: .tif, .nc, .asc or .xyz
    #[arg(long, value_name = "DEM.tif")]
    pub grid: Option<PathBuf>,
    /// Draw where the fit misses
    #[arg(long, value_name = "ERRORS.png")]
    pub heatmap: Option<PathBuf>,
    /// List each point with the surface and its residual
    #[arg(long, value_name = "RESIDUALS.txt")]
    pub residuals: Option<PathBuf>,
    /// List the points that --robust took for spikes
    #[arg(long, value_name = "SPIKES.xyz", requires = "robust")]
    pub spikes: Option<PathBuf>,
    /// List the points that lie outside the --shoreline
    #[arg(long, value_name = "LAND.xyz", requires = "shoreline")]
    pub on_land: Option<PathBuf>,
    /// Write the figures as JSON
    #[arg(long, value_name = "REPORT.json")]
    pub report: Option<PathBuf>,
}

impl Outputs {
    pub fn is_g2(&self) -> bool {
        self.output.as_ref().is_some_and(|path| ends_in(path, "g2"))
    }

    pub fn paths(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let Self { output, grid, heatmap, residuals, spikes, on_land, report } = self;
        [output, grid, heatmap, residuals, spikes, on_land, report].into_iter().flatten()
    }
}
