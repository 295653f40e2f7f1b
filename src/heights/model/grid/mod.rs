//! A model sampled on a north-up grid.

mod bands;
mod mask;
mod placement;
mod rim;
mod shoalest;
#[cfg(test)]
mod tests;

use self::mask::Mask;
use self::placement::Placement;
use crate::random::Random;
use crate::{Backend, Cloud, Error, Grid, GridOptions, Model, Region, Result};

/// Enough to tell a tenth of a grid to within 1 %.
const SAMPLED_CELLS: usize = 100_000;

impl Model {
    /// Samples the surface at the centre of each cell of a grid. A [shoal-safe](Self::is_shoal_safe) surface gives
    /// each cell the shoalest value that it takes there.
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
        let mut grid = Self::blank_grid(&placement);
        grid.check_memory(1 + options.bands.len())?;
        let mask = Mask::new(self, &mut grid, placement.reach, cloud, options)?;
        grid.values = grid
            .layer(|first, count| self.heights(count, |index| mask.place(&grid, first + index), backend))?;
        match self.is_shoal_safe() {
            true => shoalest::make_safe(self, &mut grid, backend.cancel())?,
            false => rim::extrapolate(self, &mut grid, backend)?,
        }
        grid.bands = bands::make(self, &grid, &mask, cloud, &options.bands, backend)?;
        Ok(grid)
    }

    /// About how many cells of such a grid would have a height, from a sample of them.
    pub(super) fn filled_cells(&self, cloud: &Cloud, options: &GridOptions) -> Result<usize> {
        let placement = Placement::new(self, options)?;
        let (mut grid, cells) =
            (Self::blank_grid(&placement), placement.cells.size.iter().product::<usize>());
        let (mask, mut random) =
            (Mask::new(self, &mut grid, placement.reach, cloud, options)?, Random::new(0));
        let is_filled = |_: &usize| !mask.place(&grid, (random.uniform() * cells as f64) as usize).is_nan();
        Ok(((0..SAMPLED_CELLS).filter(is_filled).count() as f64 / SAMPLED_CELLS as f64 * cells as f64)
            as usize)
    }

    /// With the cells that a grid of this model would have, if it had this domain.
    pub(crate) fn blank_grid_on(&self, domain: Region, options: &GridOptions) -> Result<Grid> {
        Ok(Self::blank_grid(&Placement::on(self, domain, options)?))
    }

    fn blank_grid(Placement { cells, reference, .. }: &Placement) -> Grid {
        Grid {
            corner: cells.corner,
            name: reference.height_name(),
            reference: reference.clone(),
            bands: Vec::new(),
            spacing: cells.cell,
            size: cells.size,
            values: Vec::new(),
            safe_nodes: None,
            warnings: Vec::new(),
        }
    }
}
