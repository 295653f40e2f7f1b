//! A model sampled on a north-up grid.

mod bands;
mod mask;
mod placement;
mod rim;
#[cfg(test)]
mod tests;

use glam::DVec2;

use self::mask::Mask;
use self::placement::Placement;
use crate::{Backend, Cloud, Error, Grid, GridOptions, Model, Result};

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
        let placement = Placement::new(self, options)?;
        let mut grid = self.blank_grid(&placement);
        let mask = Mask::new(self, &grid, placement.reach, cloud, options)?;
        grid.values = grid
            .layer(|first, count| self.heights(count, |index| mask.place(&grid, first + index), backend))?;
        rim::extrapolate(self, &mut grid, backend)?;
        grid.bands = bands::make(self, &grid, &mask, cloud, &options.bands, backend)?;
        Ok(grid)
    }

    fn blank_grid(&self, &Placement { south_west, spacing, size, .. }: &Placement) -> Grid {
        let corner = south_west + DVec2::Y * size[1] as f64 * spacing;
        let reference = self.header.reference.clone();
        Grid {
            corner,
            name: reference.height_name(),
            reference,
            bands: Vec::new(),
            spacing,
            size,
            values: Vec::new(),
        }
    }
}
