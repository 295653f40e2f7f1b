//! A model sampled on a north-up grid.

mod bands;
mod mask;

use glam::DVec2;

use self::mask::Mask;
use crate::numbers::round_spacing;
use crate::{Backend, Cloud, Error, Grid, GridOptions, Model, Region, Result};

impl Model {
    /// Samples the surface at the centre of each cell of a grid.
    ///
    /// # Errors
    /// If the grid would be too large, misses the domain or [needs the points](GridOptions::needs_points),
    /// or the GPU fails.
    pub fn grid(&self, options: &GridOptions, backend: &Backend) -> Result<Grid> {
        self.grid_with(&Cloud::default(), options, backend)
    }

    /// As [`grid`](Self::grid), with the points that a mask by distance and most bands are made from.
    ///
    /// # Errors
    /// As [`grid`](Self::grid).
    pub fn grid_with(&self, cloud: &Cloud, options: &GridOptions, backend: &Backend) -> Result<Grid> {
        options.check(None)?;
        if options.needs_points() && cloud.points.is_empty() {
            return Err(Error::option(
                "a mask by distance, and the bands count, spread and shoalest, are made from the points",
                "name their files after the model",
            ));
        }
        let mut grid = self.blank_grid(options)?;
        let mask = Mask::new(self, &grid, cloud, options)?;
        grid.values = grid
            .layer(|first, count| self.heights(count, |index| mask.centre(&grid, first + index), backend))?;
        grid.bands = bands::make(self, &grid, &mask, cloud, &options.bands, backend)?;
        Ok(grid)
    }

    /// A region in another range of longitudes gives a grid in that range.
    fn blank_grid(&self, options: &GridOptions) -> Result<Grid> {
        let region = self.domain().view(options.region.map(|region| self.align(region)))?;
        let spacing = options.spacing.unwrap_or_else(|| self.default_spacing(region));
        let (south_west, size) = options.place(self.domain(), spacing)?;
        let corner = south_west + DVec2::Y * size[1] as f64 * spacing;
        let reference = self.header.reference.clone();
        Ok(Grid {
            corner,
            name: reference.height_name(),
            reference,
            bands: Vec::new(),
            spacing,
            size,
            values: Vec::new(),
        })
    }

    /// About twice the distance between points, but from 100 cells along the longer side to 10⁸ in all.
    fn default_spacing(&self, region: Region) -> f64 {
        let finest = 2.5 * (region.size().element_product() / 1e8).sqrt();
        round_spacing((2.0 * self.point_spacing()).min(region.size().max_element() / 100.0).max(finest))
    }
}
