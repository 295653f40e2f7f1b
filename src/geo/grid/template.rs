//! The cells of an existing grid.

use std::path::PathBuf;

use glam::DVec2;

use crate::geo::Reference;
use crate::{Crs, Error, Region, Result};

/// A grid of this many cells takes 4 GB a band, which is also the most that a netCDF variable holds.
pub(super) const MOST_CELLS: f64 = 1e9;

/// Where the cells of a north-up grid lie, so that another can have the same. They need not be square.
#[derive(Clone, Debug)]
pub struct GridTemplate {
    /// The north-west corner of the first cell.
    pub(crate) corner: DVec2,
    /// The width and the height of a cell.
    pub(crate) cell: DVec2,
    pub(crate) size: [usize; 2],
    pub(crate) crs: Option<Crs>,
    /// The file that errors about it should name.
    pub(crate) source: Option<PathBuf>,
}

impl GridTemplate {
    /// From any corner, with the steps from there to the next column and row.
    pub(crate) fn new(corner: DVec2, steps: DVec2, size: [usize; 2], crs: Option<Crs>) -> Result<Self> {
        let counts = DVec2::from(size.map(|count| count as f64));
        if counts.element_product() > MOST_CELLS {
            let cause = format!("it has {} by {} cells, and the limit is {MOST_CELLS:e}", size[0], size[1]);
            return Err(Error::format(cause, "cut it into tiles"));
        }
        let far = corner + counts * steps;
        let (corner, cell) = (DVec2::new(corner.x.min(far.x), corner.y.max(far.y)), steps.abs());
        // What z means is a matter of the points, and not of another grid.
        let template = Self { corner, cell, size, crs: crs.map(|crs| crs.with_vertical(None)), source: None };
        let is_sound = far.is_finite() && template.region().is_ok();
        is_sound
            .then_some(template)
            .ok_or_else(|| Error::format("its cells cover no area", "give another grid"))
    }

    pub(crate) fn from_south_west(south_west: DVec2, cell: DVec2, size: [usize; 2]) -> Self {
        let corner = south_west + DVec2::Y * size[1] as f64 * cell.y;
        Self { corner, cell, size, crs: None, source: None }
    }

    /// The horizontal system of its positions, if the file tells.
    pub fn crs(&self) -> Option<&Crs> {
        self.crs.as_ref()
    }

    pub(crate) fn region(&self) -> Result<Region> {
        let extent = self.cell * DVec2::from(self.size.map(|count| count as f64));
        Region::new(self.corner.x, self.corner.x + extent.x, self.corner.y - extent.y, self.corner.y)
    }

    pub(crate) fn misses(&self, domain: Region) -> Error {
        let edges = self.region().map_or(String::new(), |region| format!(", in {region},"));
        Error::option(format!("its cells{edges} miss the model's domain {domain}"), "check the CRS of both")
            .in_file(self.source.as_deref())
    }

    /// The reference of a model's grid on these cells. A model without a CRS takes theirs.
    pub(crate) fn label(&self, model: &Reference) -> Result<Reference> {
        let Some(crs) = &self.crs else { return Ok(model.clone()) };
        let own = match &model.crs {
            Some(own) if own.has_positions_of(crs) => return Ok(model.clone()),
            Some(own) => own.to_string(),
            None if model.geographic && crs.is_planar() => "degrees".to_owned(),
            None => {
                return Ok(Reference {
                    crs: Some(crs.clone()),
                    geographic: crs.is_geographic(),
                    ..model.clone()
                });
            }
        };
        let cure = "a model is not reprojected, so give [[like]] when you fit";
        Err(Error::option(format!("it is in {crs}, and the model in {own}"), cure)
            .in_file(self.source.as_deref()))
    }
}
