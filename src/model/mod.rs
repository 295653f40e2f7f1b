//! A fitted surface with all that is needed to use it, and the queries on it.

mod grid;
mod surface;

use glam::DVec2;
use serde::{Deserialize, Serialize};

pub(crate) use self::grid::round_spacing;
pub use self::grid::{Grid, GridOptions};
pub(crate) use self::surface::Surface;
use crate::cloud::{Footprint, Reference, position};
use crate::compute::Queries;
use crate::{Backend, Cloud, Crs, Region, Result};

/// A height field over a rectangle, from [`fit`](crate::fit) or from a `.sfit` file.
#[derive(Clone)]
pub struct Model {
    pub(crate) header: Header,
    pub(crate) footprint: Footprint,
    pub(crate) surface: Surface,
}

/// What a model knows of its place and its making.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Header {
    /// The surface's coordinates are offsets from this region's south-west corner.
    pub domain: Region,
    #[serde(flatten)]
    pub reference: Reference,
    pub method: String,
    pub tolerance: Option<f64>,
    pub points: u64,
    pub rmse: f64,
    pub held_out_rmse: Option<f64>,
    /// Kept as written, so that a file stays readable whatever becomes of the options.
    pub options: serde_json::Value,
}

impl Model {
    pub(crate) fn new(header: Header, footprint: Footprint, surface: Surface) -> Self {
        Self { header, footprint, surface }
    }

    /// The rectangle on which the surface has values, edges included.
    pub fn domain(&self) -> Region {
        self.header.domain
    }

    /// The coordinate reference system, if one was given.
    pub fn crs(&self) -> Option<&Crs> {
        self.header.reference.crs.as_ref()
    }

    /// How many basis functions the surface has.
    pub fn coefficients(&self) -> usize {
        self.surface.coefficients()
    }

    /// The height at each x and y, and NaN outside the domain.
    ///
    /// # Errors
    /// If the GPU fails.
    pub fn evaluate(&self, positions: &[[f64; 2]], backend: &Backend) -> Result<Vec<f64>> {
        self.heights(positions.len(), |index| positions[index].into(), backend)
    }

    /// Each point's z minus the surface, and NaN outside the domain.
    ///
    /// # Errors
    /// If the GPU fails.
    pub fn residuals(&self, cloud: &Cloud, backend: &Backend) -> Result<Vec<f64>> {
        let mut values = self.heights(cloud.points.len(), |index| position(&cloud.points[index]), backend)?;
        values.iter_mut().zip(&cloud.points).for_each(|(value, point)| *value = point[2] - *value);
        Ok(values)
    }

    /// The usual distance between neighbouring points of the survey.
    pub(crate) fn point_spacing(&self) -> f64 {
        (self.footprint.area() / self.header.points.max(1) as f64).sqrt()
    }

    /// The position, or NaN if the mask applies and it is off the footprint.
    pub(crate) fn masked(&self, position: DVec2, unmasked: bool) -> DVec2 {
        if unmasked || self.footprint.contains(position) { position } else { DVec2::NAN }
    }

    pub(crate) fn heights(
        &self,
        count: usize,
        position: impl Fn(usize) -> DVec2 + Sync,
        backend: &Backend,
    ) -> Result<Vec<f64>> {
        let domain = self.domain();
        let offset = |index| {
            Some(position(index)).filter(|&at| domain.contains(at)).map_or(DVec2::NAN, |at| at - domain.min())
        };
        backend.run(count, |stages| self.surface.evaluate(stages, Queries { count, position: &offset }))
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Model").field("header", &self.header).finish_non_exhaustive()
    }
}
