//! How to sample a model on a grid.

use std::path::{Path, PathBuf};

use clap::Args;
use seafit::{Band, Border, GridOptions, GridTemplate, Region};

use super::length::Length;

#[derive(Args)]
#[command(next_help_heading = "Grid")]
pub struct GridFlags {
    /// The side of a grid cell, in the unit of x and y or as a length such as 2m [default: that of the points' lattice, or a round number near their distance]
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    spacing: Option<Length>,
    /// Take the extent, the cells and the CRS of this GeoTIFF, BAG, netCDF or ASCII grid
    #[arg(long, value_name = "RASTER", conflicts_with = "spacing")]
    pub like: Option<PathBuf>,
    /// What to write besides the heights; count, spread and shoalest need the points
    #[arg(long, value_enum, value_name = "BAND", value_delimiter = ',')]
    bands: Vec<Band>,
    /// Fill the cells this close to a point, in the unit of x and y, in metres for degrees, or as a length such as 20ft [default: the footprint]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    mask_distance: Option<Length>,
    /// Fill the cells inside the polygons of GeoJSON or a Shapefile
    #[arg(long, value_name = "AREA.geojson")]
    mask_polygon: Option<PathBuf>,
    /// Fill the whole grid, and not just the footprint of the points
    #[arg(long, conflicts_with_all = ["mask_distance", "mask_polygon"])]
    no_mask: bool,
}

impl GridFlags {
    pub fn options(&self, region: Option<Region>) -> seafit::Result<GridOptions> {
        let mut options = GridOptions::default();
        (options.spacing, options.spacing_unit) = Length::parts(self.spacing);
        options.bands.clone_from(&self.bands);
        (options.max_distance, options.max_distance_unit) = Length::parts(self.mask_distance);
        options.border = self.mask_polygon.as_ref().map(Border::read).transpose()?;
        options.like = self.like.as_ref().map(GridTemplate::read).transpose()?;
        options.unmasked = self.no_mask;
        options.region = region;
        options.check(None).map(|()| options)
    }

    /// Whether any of these flags was given.
    pub fn any(&self) -> bool {
        let masks = self.no_mask || self.mask_distance.is_some() || self.mask_polygon.is_some();
        masks || self.like.is_some() || self.spacing.is_some() || !self.bands.is_empty()
    }

    /// The files that these flags read.
    pub fn inputs(&self) -> Vec<&Path> {
        self.mask_polygon.iter().chain(&self.like).map(PathBuf::as_path).collect()
    }
}

/// Adds the band that a grid of this name always holds.
pub fn complete_bands(options: &mut GridOptions, output: &Path) {
    if output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("bag"))
        && options.bands.is_empty()
    {
        options.bands.push(Band::Uncertainty);
    }
}
