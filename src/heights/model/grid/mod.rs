//! A model sampled on a north-up grid.

mod bands;
mod mask;
mod placement;
mod rim;
mod sampling;
mod shoalest;
mod streaming;
#[cfg(test)]
mod tests;

use std::ops::Range;

use self::placement::Placement;
use self::sampling::Sampling;
pub use self::streaming::SavedGrid;
pub(crate) use self::streaming::Soundings;
use crate::base::random::Random;
use crate::{Backend, Cloud, Error, Grid, GridOptions, GridReport, Model, Region, Result};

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
        let sampling = Sampling::new(self, options, !cloud.points.is_empty())?;
        let grid = sampling.fill(&sampling.all(), cloud, true, backend)?;
        sampling.check_border().map(|()| grid)
    }

    /// The size and the place that such a grid has, with no cell filled.
    ///
    /// # Errors
    /// If it would be too large, or misses the domain.
    pub fn grid_report(&self, options: &GridOptions) -> Result<GridReport> {
        Ok(Sampling::new(self, options, true)?.whole.report())
    }

    /// Some columns and rows of such a grid. Of a tiled model, only the tiles under them are loaded.
    ///
    /// # Errors
    /// As [`grid`](Self::grid), and if they are none or not all on the grid.
    pub fn grid_window(
        &self,
        options: &GridOptions,
        window: [Range<usize>; 2],
        backend: &Backend,
    ) -> Result<Grid> {
        let sampling = Sampling::new(self, options, false)?;
        let size @ [columns, rows] = sampling.whole.size;
        if window.iter().zip(size).any(|(range, count)| range.is_empty() || range.end > count) {
            let cause = format!("columns {:?} and rows {:?} are no window of the grid", window[0], window[1]);
            return Err(Error::option(cause, format!("give some of its {columns} columns and {rows} rows")));
        }
        sampling.fill(&window, &Cloud::default(), true, backend)
    }

    /// About how many cells of such a grid would have a height, from a sample of them.
    pub(super) fn filled_cells(&self, cloud: &Cloud, options: &GridOptions) -> Result<usize> {
        let sampling = Sampling::new(self, options, true)?;
        let (grid, cells, mut random) = (&sampling.whole, sampling.whole.cells() as f64, Random::new(0));
        let mask = sampling.mask(grid, cloud);
        sampling.check_border()?;
        let is_filled = |_: &usize| !mask.place(grid, (random.uniform() * cells) as usize).is_nan();
        Ok(((0..SAMPLED_CELLS).filter(is_filled).count() as f64 / SAMPLED_CELLS as f64 * cells) as usize)
    }

    /// With the cells that a grid of this model would have, if it had this domain.
    pub(crate) fn blank_grid_on(&self, domain: Region, options: &GridOptions) -> Result<Grid> {
        Ok(Placement::on(self, domain, options)?.blank_grid())
    }
}
