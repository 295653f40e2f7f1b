//! The points of one fit: a whole survey, a tile of it, or what a fold leaves.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use glam::DVec2;

use super::{Scope, spikes};
use crate::base::stopwatch::Stopwatch;
use crate::geo::{Extent, Footprint, Frame, Places};
use crate::heights::constraints::guides::Guides;
use crate::heights::options::MeshLimits;
use crate::{CancelToken, Cloud, Region, Result};

/// Cells along the longer side of the first mesh.
const FIRST_CELLS: f64 = 4.0;
/// Keeps the squares of weights within f32.
const WEIGHT_RANGE: f64 = 1e9;

pub(crate) struct Part<'a> {
    pub cloud: Cow<'a, Cloud>,
    pub cancel: &'a CancelToken,
    pub region: Region,
    /// Of the points in the region. Its heights leave out the spikes of a robust fit.
    pub extent: Extent,
    pub footprint: Footprint,
    /// Of the footprint, unless that has no area.
    pub places: Option<Arc<Places>>,
    /// The ground distance of one unit of x and of y.
    pub metric: DVec2,
    /// The usual distance between neighbouring points, on the ground.
    pub spacing: f64,
    pub scope: Scope,
    pub guides: Option<Guides>,
    /// For a robust fit, each row's weight from 1 down to 0 for a spike.
    trust: Option<Vec<f32>>,
    /// The sigma that has weight 1.
    median_sigma: f64,
    first_twins: OnceLock<Vec<u32>>,
}

impl<'a> Part<'a> {
    pub fn new(
        cloud: Cow<'a, Cloud>,
        scope: Scope,
        is_robust: bool,
        cancel: &'a CancelToken,
    ) -> Result<Self> {
        let extent = Extent::spanning_area(&cloud, Some(scope.region))?;
        Self::with_extent(cloud, extent, scope, is_robust, cancel, &mut Stopwatch::start())
    }

    pub(super) fn with_extent(
        cloud: Cow<'a, Cloud>,
        extent: Extent,
        scope: Scope,
        is_robust: bool,
        cancel: &'a CancelToken,
        clock: &mut Stopwatch,
    ) -> Result<Self> {
        let (region, metric) = (scope.region, cloud.reference.metric(scope.region));
        let given = scope
            .footprint
            .as_ref()
            .and_then(|all| if scope.share.is_some() { all.places_in(region) } else { all.places() });
        let mut footprint = match given {
            Some(_) => Footprint::whole(region),
            None => Footprint::of(&cloud, region, &extent),
        };
        let area = given.as_ref().map_or_else(|| footprint.area(), |places| places.area());
        let spacing = (area * metric.element_product() / extent.count as f64).sqrt();
        let guides = Guides::new(
            &scope.constraints,
            (region, metric),
            (extent.count, spacing),
            scope.share,
            &mut footprint,
        );
        let median_sigma = scope.common.median_sigma.unwrap_or_else(|| cloud.median_sigma());
        clock.lap("footprint");
        let trust = is_robust.then(|| spikes::trust(&cloud, region, &extent, cancel)).transpose()?;
        let extent = match &trust {
            Some(trust) => extent.with_heights_of(&cloud, region, |row| trust[row] > 0.0)?,
            None => extent.with_checked_heights(&cloud, Some(region))?,
        };
        clock.lap("spikes");
        let places = given.or_else(|| footprint.places()).map(Arc::new);
        Ok(Self {
            cloud,
            cancel,
            region,
            extent,
            footprint,
            places,
            metric,
            spacing,
            scope,
            guides,
            trust,
            median_sigma,
            first_twins: OnceLock::new(),
        })
    }

    /// The least and the greatest z of the points used and of the lines.
    pub fn height_range(&self) -> [f64; 2] {
        let own = [self.extent.min.z, self.extent.max.z];
        self.guides.as_ref().map_or(own, |guides| guides.heights_with(own))
    }

    /// Whether a position is on the survey's footprint, within this part.
    pub fn covers(&self, position: DVec2) -> bool {
        self.region.contains(position)
            && self.scope.footprint.as_deref().unwrap_or(&self.footprint).contains(position)
    }

    pub fn ground_size(&self) -> DVec2 {
        self.region.size() * self.metric
    }

    /// As [`Cloud::first_twins`]. It takes a sort, which repeated splits share.
    pub fn first_twins(&self) -> &[u32] {
        self.first_twins.get_or_init(|| self.cloud.first_twins())
    }

    pub fn spike_rows(&self) -> Vec<usize> {
        (0..self.trust.as_ref().map_or(0, Vec::len)).filter(|&row| self.is_spike(row)).collect()
    }

    /// The spikes that a fit which is not robust should warn of, from the worst. A key point is meant.
    pub fn gross_spikes(&self) -> Result<Vec<[f64; 3]>> {
        if self.trust.is_some() {
            return Ok(Vec::new());
        }
        let rows = spikes::gross(&self.cloud, self.region, &self.extent, self.cancel)?;
        let points = rows.into_iter().map(|row| self.cloud.points[row]);
        Ok(points.filter(|&point| !self.scope.constraints.key_points.contains(&point.into())).collect())
    }

    fn is_spike(&self, row: usize) -> bool {
        self.trust.as_ref().is_some_and(|trust| trust[row] == 0.0)
    }

    /// The rows in the region that are no spikes.
    pub fn used_rows(&self) -> Vec<usize> {
        let mut rows = self.cloud.rows_in(self.region);
        rows.retain(|&row| !self.is_spike(row));
        rows
    }

    pub fn used_count(&self) -> usize {
        self.extent.count - self.spike_rows().len()
    }

    /// Frees the points, if they are the part's own. No row may be asked for afterwards.
    pub fn forget_points(&mut self) {
        self.cloud = Cow::Owned(self.cloud.subset(&[]));
    }

    pub fn weight(&self, row: usize) -> f32 {
        let by_sigma = self.cloud.sigma_of(row).map_or(1.0, |sigma| (self.median_sigma / sigma).powi(2));
        by_sigma.clamp(WEIGHT_RANGE.recip(), WEIGHT_RANGE) as f32
            * self.trust.as_ref().map_or(1.0, |trust| trust[row])
    }

    /// The lattice under the first mesh, whose cells are about square unless they are given.
    pub fn frame(&self, mesh: &MeshLimits) -> Frame {
        let shape = self.ground_size() / self.ground_size().max_element();
        let with_longer_side =
            |count: f64| (shape * count).to_array().map(|cells| (cells.round() as u32).max(1));
        let affordable = [FIRST_CELLS, 2.0]
            .map(with_longer_side)
            .into_iter()
            .find(|&cells| mesh.tensor_dimension(cells) <= mesh.budget());
        let ([lowest, highest], Extent { count, min, max }) = (self.height_range(), self.extent);
        let extent = Extent { count, min: min.with_z(lowest), max: max.with_z(highest) };
        Frame::new(self.region, mesh.cells.or(affordable).unwrap_or([1, 1]), &extent).with_metric(self.metric)
    }
}
