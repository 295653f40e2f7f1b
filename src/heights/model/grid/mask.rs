//! Which cells of a grid get a height.

use glam::DVec2;

use super::{Grid, GridOptions};
use crate::geo::{Neighbours, cells_inside, position};
use crate::{Cloud, Model, Result};

pub(super) struct Mask<'a> {
    model: &'a Model,
    ignores_footprint: bool,
    /// For each cell, whether it is inside the border.
    inside: Option<Vec<bool>>,
    reach: Option<Reach>,
}

impl<'a> Mask<'a> {
    pub fn new(model: &'a Model, grid: &Grid, cloud: &Cloud, options: &GridOptions) -> Result<Self> {
        let inside = options.border.as_ref().map(|border| cells_inside(grid, border)).transpose()?;
        let reach = options.max_distance.map(|distance| Reach::new(model, cloud, distance));
        Ok(Self {
            model,
            ignores_footprint: options.unmasked || inside.is_some() || reach.is_some(),
            inside,
            reach,
        })
    }

    pub fn is_inside_border(&self, cell: usize) -> bool {
        self.inside.as_ref().is_none_or(|inside| inside[cell])
    }

    /// The cell's centre, or NaN if the cell stays empty.
    #[inline]
    pub fn centre(&self, grid: &Grid, cell: usize) -> DVec2 {
        let centre = self.model.masked(grid.centre_of(cell), self.ignores_footprint);
        let is_kept =
            self.is_inside_border(cell) && self.reach.as_ref().is_none_or(|reach| reach.covers(centre));
        if is_kept { centre } else { DVec2::NAN }
    }
}

/// The ground within some distance of the points.
struct Reach {
    points: Neighbours,
    metric: DVec2,
    distance: f64,
}

impl Reach {
    fn new(model: &Model, cloud: &Cloud, distance: f64) -> Self {
        let metric = model.header.reference.metric(model.domain());
        let points =
            Neighbours::new(cloud.points.iter().map(|point| model.in_range(position(point)) * metric));
        Self { points, metric, distance }
    }

    fn covers(&self, at: DVec2) -> bool {
        self.points
            .nearest(at * self.metric, 1)
            .any(|near| near.squared_distance <= self.distance * self.distance)
    }
}
