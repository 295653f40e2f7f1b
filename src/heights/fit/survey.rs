//! What is learnt of the points before any method runs.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use glam::{DVec2, DVec3};

use super::guides::{Guides, Soundings, take_land, widened};
use super::{key_points, spikes};
use crate::base::stopwatch::Stopwatch;
use crate::geo::{Extent, Footprint, Frame, Places};
use crate::{CancelToken, Cloud, FitOptions, Region, Result};

/// Cells along the longer side of the first mesh.
const FIRST_CELLS: f64 = 4.0;
/// Keeps the squares of weights within f32.
const WEIGHT_RANGE: f64 = 1e9;

pub(crate) struct Survey<'a> {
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
    pub key_points: Vec<DVec3>,
    /// How many discs a matched hold-out aims for.
    pub enough_discs: usize,
    pub guides: Option<Guides>,
    /// On the surface: those that were asked for, and the water's highest level.
    pub bounds: [f64; 2],
    /// For a robust fit, each row's weight from 1 down to 0 for a spike.
    trust: Option<Vec<f32>>,
    /// The sigma that has weight 1.
    median_sigma: f64,
    first_twins: OnceLock<Vec<u32>>,
}

impl<'a> Survey<'a> {
    pub fn new(
        mut given: Cow<'a, Cloud>,
        options: &FitOptions,
        cancel: &'a CancelToken,
        clock: &mut Stopwatch,
    ) -> Result<Self> {
        let placed = options.has_lines().then(|| options.with_lines_placed(&given)).transpose()?;
        let options = placed.as_ref().unwrap_or(options);
        let (bounds, on_land) = (options.bounds_under_water()?, take_land(&mut given, options)?);
        let cloud = &*given;
        let extent = Extent::spanning_area(cloud, options.region)?;
        let region = match (options.region, options.shore()) {
            (Some(region), _) => region,
            (None, Some(shore)) => widened(extent.region()?, shore)?,
            (None, None) => extent.region()?,
        };
        let key_points = key_points::checked(cloud, region, options)?;
        let region =
            key_points.iter().try_fold(region, |region, point| region.including(point.truncate()))?;
        let given_places = options.shared.places.clone();
        let mut footprint = match given_places {
            Some(_) => Footprint::whole(region),
            None => Footprint::of(cloud, region, &extent),
        };
        let area = given_places.as_ref().map_or_else(|| footprint.area(), |places| places.area());
        let metric = cloud.reference.metric(region);
        let spacing = (area * metric.element_product() / extent.count as f64).sqrt();
        let soundings = Soundings { cloud, count: extent.count, spacing, on_land };
        let guides = Guides::new(options, soundings, region, &mut footprint)?;
        let median_sigma = options.shared.median_sigma.unwrap_or_else(|| cloud.median_sigma());
        clock.lap("footprint");
        let trust = options
            .robust
            .then(|| spikes::trust(cloud, region, &extent, cancel))
            .transpose()?
            .inspect(|_| clock.lap("spikes"));
        let extent = match &trust {
            Some(trust) => extent.with_heights_of(cloud, region, |row| trust[row] > 0.0)?,
            None => extent.with_checked_heights(cloud, options.region)?,
        };
        Ok(Self {
            cloud: given,
            cancel,
            region,
            extent,
            places: given_places.or_else(|| footprint.places().map(Arc::new)),
            footprint,
            metric,
            spacing,
            key_points,
            enough_discs: options.shared.enough_discs(extent.count),
            guides,
            bounds,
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
        Ok(points.filter(|&point| !self.key_points.contains(&point.into())).collect())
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

    /// Frees the points, if they are the survey's own. No row may be asked for afterwards.
    pub fn forget_points(&mut self) {
        self.cloud = Cow::Owned(self.cloud.subset(&[]));
    }

    pub fn weight(&self, row: usize) -> f32 {
        let by_sigma =
            self.cloud.sigmas.as_ref().map_or(1.0, |sigmas| (self.median_sigma / sigmas[row]).powi(2));
        by_sigma.clamp(WEIGHT_RANGE.recip(), WEIGHT_RANGE) as f32
            * self.trust.as_ref().map_or(1.0, |trust| trust[row])
    }

    /// The lattice under the first mesh, whose cells are about square unless they are given.
    pub fn frame(&self, options: &FitOptions) -> Frame {
        let shape = self.ground_size() / self.ground_size().max_element();
        let with_longer_side =
            |count: f64| (shape * count).to_array().map(|cells| (cells.round() as u32).max(1));
        let affordable = [FIRST_CELLS, 2.0]
            .map(with_longer_side)
            .into_iter()
            .find(|&cells| options.tensor_dimension(cells) <= options.budget());
        let ([lowest, highest], Extent { count, min, max }) = (self.height_range(), self.extent);
        let extent = Extent { count, min: min.with_z(lowest), max: max.with_z(highest) };
        Frame::new(self.region, options.cells.or(affordable).unwrap_or([1, 1]), &extent)
            .with_metric(self.metric)
    }
}
