//! A fitted surface with all that is needed to use it, and the queries on it.

mod coverage;
mod grid;
mod lake;
pub(crate) mod mosaic;
mod report;
mod spline;
mod surface;
mod traces;
mod triangles;
mod uncertainty;
mod uncertainty_field;
mod volume;

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec2;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub(super) use self::coverage::Coverage;
pub use self::grid::SavedGrid;
pub(crate) use self::grid::Soundings;
pub use self::lake::Lake;
use self::mosaic::{Mosaic, Tile};
pub use self::spline::Spline;
pub(super) use self::spline::{distinct_knots, knot_vectors};
pub(crate) use self::surface::{Share, Surface};
pub(crate) use self::traces::Traces;
pub(crate) use self::uncertainty_field::Uncertainty;
use crate::compute::{Queries, Tolerance};
use crate::geo::{Footprint, Reference, position};
use crate::{Backend, CancelToken, Cloud, Crs, Error, Positive, Region, Result, Unit};

/// A height field over a rectangle, from [`fit`](crate::fit) or from a `.sfit` file.
#[derive(Clone)]
pub struct Model {
    pub(crate) header: Header,
    pub(crate) footprint: Footprint,
    pub(crate) surface: Surface,
    pub(crate) uncertainty: Option<Uncertainty>,
    pub(crate) traces: Traces,
    /// With tiles, the surface and the uncertainty above are the base that they are laid over.
    pub(crate) tiles: Option<Arc<Mosaic>>,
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
    pub tolerance_per_depth: f64,
    pub points: u64,
    pub rmse: f64,
    pub held_out_rmse: Option<f64>,
    /// What the fit took off each survey line, by name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub line_offsets: BTreeMap<String, f64>,
    /// If it was fitted with a shoreline, which is then its footprint.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lake: Option<Lake>,
    /// Kept as written, so that a file stays readable whatever becomes of the options.
    pub options: serde_json::Value,
}

impl Model {
    pub(crate) fn new(header: Header, footprint: Footprint, surface: Surface) -> Self {
        Self { header, footprint, surface, uncertainty: None, traces: Traces::default(), tiles: None }
    }

    /// The rectangle on which the surface has values, edges included.
    pub fn domain(&self) -> Region {
        self.header.domain
    }

    /// The coordinate reference system, if one was given.
    pub fn crs(&self) -> Option<&Crs> {
        self.header.reference.crs.as_ref()
    }

    /// Whether the surface's values are heights or depths.
    pub fn positive(&self) -> Positive {
        self.header.reference.positive
    }

    /// Whether it was fitted such that no sounding is shoaler than it.
    pub fn is_shoal_safe(&self) -> bool {
        self.header.reference.shoal_safe
    }

    /// The unit of the surface's values, if it is known.
    pub fn z_unit(&self) -> Option<Unit> {
        self.header.reference.units().z
    }

    /// The same region in the model's range of longitudes. It stays as it is if positions are not degrees.
    #[doc(hidden)]
    pub fn align(&self, region: Region) -> Region {
        let ([west, east, south, north], shift) =
            (region.edges(), self.header.reference.shift(region, self.domain()));
        Region::new(west + shift, east + shift, south, north).unwrap_or(region)
    }

    /// Prepares points for comparison with the model: they get its reference system, its unit of z and its range of
    /// longitudes. If they have survey lines, they lose the offsets that the fit found for those.
    ///
    /// # Errors
    /// If they are in another reference system, are depths where the model has heights, or have a line that
    /// the fit did not have.
    pub fn adopt(&self, mut cloud: Cloud) -> Result<Cloud> {
        self.header
            .reference
            .admit(&cloud.reference, "the model")
            .map_err(|clash| clash.in_file(cloud.source()))?;
        cloud.scale_z(0..cloud.points.len(), self.header.reference.z_factor_from(&cloud.reference));
        cloud.reference = Reference { shoal_safe: false, ..self.header.reference.clone() };
        if let Some(lines) = cloud.lines.as_ref().filter(|_| !self.header.line_offsets.is_empty()) {
            let offset = |name: &String| {
                self.header.line_offsets.get(name).copied().ok_or_else(|| {
                    let cure = "name the lines as in the fit, or leave out [[lines]]";
                    Error::points(format!("the model has no offset for the line {name:?}"), cure)
                })
            };
            cloud.remove_offsets(&lines.names.iter().map(offset).collect::<Result<Vec<_>>>()?);
        }
        cloud.align_longitudes(self.domain());
        Ok(cloud)
    }

    /// How many basis functions the surface has.
    pub fn coefficients(&self) -> usize {
        self.surface.coefficients() + self.tiles.as_ref().map_or(0, |tiles| tiles.coefficients())
    }

    /// How many [tiles](crate::tiles) it was fitted in, which is 1 for a whole fit.
    pub fn tiles(&self) -> usize {
        self.tiles.as_ref().map_or(1, |tiles| tiles.entries.len())
    }

    /// The height at each x and y, and NaN outside the domain. Longitudes may be in any range.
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

    /// The kriging variance at each x and y: that of a new measurement about the surface. NaN outside the domain.
    ///
    /// # Errors
    /// If the model was not made by kriging.
    pub fn variance(&self, positions: &[[f64; 2]]) -> Result<Vec<f64>> {
        self.variance_until(positions, &CancelToken::default())
    }

    fn variance_until(&self, positions: &[[f64; 2]], cancel: &CancelToken) -> Result<Vec<f64>> {
        let offsets: Vec<DVec2> = positions.iter().map(|&at| self.offset(at.into())).collect();
        let variances = match &self.surface {
            Surface::Radial(surface) => surface.variances(&offsets, cancel)?,
            _ => None,
        };
        variances.ok_or_else(|| {
            Error::option(
                format!("a model by {:?} has no variance", self.header.method),
                "fit with [[method=kriging]]",
            )
        })
    }

    pub(crate) fn tolerance(&self) -> Option<Tolerance> {
        self.header.tolerance.map(|fixed| Tolerance::new(fixed, self.header.tolerance_per_depth))
    }

    /// Only a model with a shoreline knows of land.
    pub(crate) fn is_on_land(&self, position: DVec2) -> bool {
        self.header.lake.is_some() && !self.footprint.contains(self.in_range(position))
    }

    /// The usual distance between neighbouring points of the survey.
    pub(crate) fn point_spacing(&self) -> f64 {
        // A spline from another program does not tell its points, but had more than it has coefficients.
        let points =
            if self.header.points > 0 { self.header.points } else { 16 * self.coefficients() as u64 };
        (self.footprint.area() / points as f64).sqrt()
    }

    /// The same place in the model's range of longitudes.
    #[inline]
    pub(crate) fn in_range(&self, position: DVec2) -> DVec2 {
        position.with_x(self.header.reference.x_in(self.domain(), position.x))
    }

    /// From the domain's south-west corner, and NaN outside it.
    #[inline]
    fn offset(&self, position: DVec2) -> DVec2 {
        let (at, domain) = (self.in_range(position), self.domain());
        if domain.contains(at) { at - domain.min() } else { DVec2::NAN }
    }

    pub(crate) fn heights(
        &self,
        count: usize,
        position: impl Fn(usize) -> DVec2 + Sync,
        backend: &Backend,
    ) -> Result<Vec<f64>> {
        backend.run(count, |stages| {
            let of_surface =
                |surface: &Surface, queries: Queries| surface.evaluate(stages, queries, backend.cancel());
            self.blended(
                count,
                &position,
                backend,
                |tile, queries| of_surface(&tile.surface, queries),
                |queries| of_surface(&self.surface, queries),
            )
        })
    }

    /// A quantity that each tile and the base give, at offsets from their own corners. A whole model is all base.
    fn blended(
        &self,
        count: usize,
        position: &(impl Fn(usize) -> DVec2 + Sync),
        backend: &Backend,
        of_tile: impl Fn(&Tile, Queries) -> Result<Vec<f64>>,
        of_base: impl Fn(Queries) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let Some(tiles) = &self.tiles else {
            return of_base(Queries { count, position: &|index| self.offset(position(index)) });
        };
        let domain = self.domain();
        let inside = |index| {
            Some(self.in_range(position(index))).filter(|&at| domain.contains(at)).unwrap_or(DVec2::NAN)
        };
        let places: Vec<DVec2> = (0..count).into_par_iter().with_min_len(1 << 12).map(inside).collect();
        tiles.blend(&places, &of_tile, (domain, &of_base), backend.cancel())
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Model").field("header", &self.header).finish_non_exhaustive()
    }
}
