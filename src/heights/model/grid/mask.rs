//! Which cells of a grid get a height.

use glam::DVec2;

use crate::geo::{Neighbours, position};
use crate::heights::model::Coverage;
use crate::{Cloud, Grid, GridOptions, Model};

pub(super) struct Mask<'a> {
    coverage: Coverage<'a>,
    /// For each cell, whether it is inside the border.
    inside: Option<Vec<bool>>,
    near: Option<NearPoints>,
}

impl<'a> Mask<'a> {
    pub fn new(
        model: &'a Model,
        grid: &Grid,
        reach: DVec2,
        inside: Option<Vec<bool>>,
        cloud: &Cloud,
        options: &GridOptions,
    ) -> Self {
        let distance = options.mask_distance(&model.header.reference, model.domain());
        let near = distance.map(|distance| NearPoints::new(model, cloud, distance));
        // They take the place of a footprint that was guessed from the points, but not of a shoreline.
        let unmasked =
            options.unmasked || (model.header.lake.is_none() && (inside.is_some() || near.is_some()));
        let coverage = Coverage::new(model, grid.size[1], |row| grid.centre(0, row)[1], reach, unmasked);
        Self { coverage, inside, near }
    }

    pub fn is_inside_border(&self, cell: usize) -> bool {
        self.inside.as_ref().is_none_or(|inside| inside[cell])
    }

    /// The place of the domain that is nearest to the cell's centre, or NaN if the cell stays empty.
    #[inline]
    pub fn place(&self, grid: &Grid, cell: usize) -> DVec2 {
        let place = self.coverage.place((cell as u32 / grid.size[0] as u32) as usize, grid.centre_of(cell));
        let is_kept = self.is_inside_border(cell)
            && !place.is_nan()
            && self.near.as_ref().is_none_or(|near| near.covers(place));
        if is_kept { place } else { DVec2::NAN }
    }
}

/// The ground within some distance of the points.
struct NearPoints {
    points: Neighbours,
    metric: DVec2,
    distance: f64,
}

impl NearPoints {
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
