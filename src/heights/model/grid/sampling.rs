//! A grid that has its place, and is filled a window at a time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use glam::DVec2;

use super::mask::Mask;
use super::placement::Placement;
use super::{bands, rim, shoalest};
use crate::formats::layer::Window;
use crate::{Backend, Border, Cloud, Error, Grid, GridOptions, Model, Result};

pub(super) struct Sampling<'a> {
    model: &'a Model,
    options: &'a GridOptions,
    /// It has no values.
    pub whole: Grid,
    /// As in [`Placement`].
    reach: DVec2,
    /// In the grid's coordinates.
    border: Option<Border>,
    has_cell_inside: AtomicBool,
}

impl<'a> Sampling<'a> {
    pub fn new(model: &'a Model, options: &'a GridOptions, has_points: bool) -> Result<Self> {
        options.check(None)?;
        if options.needs_points() && !has_points {
            return Err(Error::option(
                "a mask by distance, and the bands count, spread and shoalest, are made from the points",
                "name their files after the model",
            ));
        }
        let placement = Placement::new(model, options)?;
        let mut whole = placement.blank_grid();
        let border = options.border.as_ref().map(|border| whole.place(border)).transpose()?;
        Ok(Self {
            model,
            options,
            whole,
            reach: placement.reach,
            border,
            has_cell_inside: AtomicBool::new(false),
        })
    }

    pub fn all(&self) -> Window {
        self.whole.size.map(|count| 0..count)
    }

    pub fn mask(&self, grid: &Grid, cloud: &Cloud) -> Mask<'a> {
        let inside = self.border.as_ref().map(|border| grid.cells_inside(border));
        self.has_cell_inside.fetch_or(inside.as_ref().is_some_and(|inside| inside.contains(&true)), Relaxed);
        Mask::new(self.model, grid, self.reach, inside, cloud, self.options)
    }

    /// Once every window has been masked.
    pub fn check_border(&self) -> Result<()> {
        let missed = self.border.as_ref().filter(|_| !self.has_cell_inside.load(Relaxed));
        missed.map_or(Ok(()), |border| Err(self.whole.misses(border)))
    }

    /// The cloud has at least the points on and near the window. Nodes are for contours and triangles.
    pub fn fill(&self, window: &Window, cloud: &Cloud, needs_nodes: bool, backend: &Backend) -> Result<Grid> {
        let (model, mut grid) = (self.model, self.whole.part(window));
        grid.check_memory(1 + self.options.bands.len())?;
        let mask = self.mask(&grid, cloud);
        if model.is_shoal_safe() {
            shoalest::fill(model, &mut grid, &mask, needs_nodes, backend.cancel())?;
        } else {
            grid.values = grid.layer(|first, count| {
                model.heights(count, |index| mask.place(&grid, first + index), backend)
            })?;
            rim::extrapolate(model, &mut grid, backend)?;
        }
        let by_cell = match self.options.bands.iter().any(|band| band.needs_points()) {
            true => bands::by_cell(&self.whole, window, &mask, cloud),
            false => Vec::new(),
        };
        grid.bands = bands::make(model, &grid, &mask, (cloud, &by_cell), &self.options.bands, backend)?;
        Ok(grid)
    }
}
