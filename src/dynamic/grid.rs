//! A model at one time, on a north-up grid.

use glam::DVec2;

use super::Model;
use crate::base::numbers::round_spacing;
use crate::geo::{Neighbours, cells_inside};
use crate::{Backend, Error, Grid, GridOptions, GridTemplate, Region, Result};

/// The default grid has at least this many cells along its longer side.
const CELLS_ACROSS: f64 = 300.0;

impl Model {
    /// Samples the surface at a time. By default the cells inside the model's border are filled, and a mask's
    /// distance is that to the nearest station.
    ///
    /// # Errors
    /// If the time is outside the period, the grid would be too large, misses the model or is to have bands,
    /// or the GPU fails.
    pub fn grid(&self, time: f64, options: &GridOptions, backend: &Backend) -> Result<Grid> {
        options.check(None)?;
        self.check_time(time)?;
        if !options.bands.is_empty() {
            return Err(Error::option(
                "the grid of a dynamic surface has no further bands",
                "leave out [[bands]]",
            ));
        }
        let cells = match &options.like {
            Some(like) => like.clone(),
            None => {
                let view = self.view(options.region)?;
                let usual = DVec2::splat(round_spacing(view.size().max_element() / CELLS_ACROSS));
                options.place(self.domain(), options.cell(&self.header.reference, view).unwrap_or(usual))?
            }
        };
        let reference = cells.label(&self.header.reference)?;
        self.view(Some(cells.region()?)).map_err(|_| cells.misses(self.domain()))?;
        let GridTemplate { corner, cell: spacing, size, .. } = cells;
        let mut grid = Grid {
            spacing,
            size,
            corner,
            reference,
            name: "value",
            values: Vec::new(),
            safe_nodes: None,
            bands: Vec::new(),
            warnings: Vec::from_iter(options.coarseness(&self.header.reference, self.domain())),
        };

        let own_border = self.border.as_ref().filter(|_| !options.unmasked && options.max_distance.is_none());
        let off_border = |_| {
            Error::option(
                "no cell of the grid is inside the model's border",
                "give a smaller [[spacing]], or [[no_mask]]",
            )
        };
        let inside = match &options.border {
            Some(border) => Some(cells_inside(&mut grid, border)?),
            None => {
                own_border.map(|border| cells_inside(&mut grid, border).map_err(off_border)).transpose()?
            }
        };
        let metric = grid.reference.metric(self.domain());
        let stations = Neighbours::new(self.stations().iter().map(|&at| at * metric));
        let distance = options.mask_distance(&grid.reference, self.domain());
        let parameters = |cell: usize| {
            let centre = self.in_range(grid.centre_of(cell));
            let is_within =
                |reach: f64| stations.nearest(centre * metric, 1).any(|near| near.distance() <= reach);
            let is_kept = inside.as_ref().is_none_or(|inside| inside[cell]) && distance.is_none_or(is_within);
            if is_kept { self.parameters_at(centre) } else { DVec2::NAN }
        };
        grid.values = grid
            .layer(|first, count| self.values(count, |index| (parameters(first + index), time), backend))?;
        Ok(grid)
    }

    /// The part to grid or draw, in the model's range of longitudes.
    pub(crate) fn view(&self, wanted: Option<Region>) -> Result<Region> {
        let aligned = |region: Region| {
            let shift = DVec2::X * self.header.reference.shift(region, self.domain());
            crate::dynamic::chart::area::region_of(&[region.min() + shift, region.max() + shift])
        };
        self.domain().view(wanted.map(aligned).transpose()?)
    }

    pub(crate) fn check_time(&self, time: f64) -> Result<()> {
        if self.epochs.len() == 1 || self.period().contains(&time) {
            return Ok(());
        }
        let [time, first, last] =
            [time, *self.period().start(), *self.period().end()].map(|time| self.format_time(time));
        Err(Error::option(
            format!("the model has no values at {time}"),
            format!("give a time from {first} to {last}"),
        ))
    }
}
