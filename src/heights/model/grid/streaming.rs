//! A grid of any size, written as it is sampled.

use std::borrow::Cow;
use std::path::Path;

use glam::DVec2;

use super::sampling::Sampling;
use crate::formats::layer::{Layer, Window};
use crate::formats::output::scratch_folder;
use crate::{Backend, Band, Cloud, Error, Grid, GridOptions, GridReport, Message, Model, Region, Result};

/// The most places that are evaluated at once, and the bytes that each takes where tiles are blended, with its bands.
const MOST_PLACES: usize = 1 << 22;
const BYTES_PER_PLACE: u64 = 200;
/// What a window of a tiled model takes, unless a job has less.
const USUAL_ROOM: u64 = 400_000_000;

/// What is known of a grid that was written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SavedGrid {
    /// Its size and place.
    pub report: GridReport,
    /// As [`Grid::warning_messages`].
    pub warnings: Vec<Message>,
}

/// The points that bands and masks are made from.
pub(crate) trait Soundings {
    fn is_empty(&self) -> bool;
    /// Whether those of a region are few enough to hold.
    fn fit_in_memory(&self, region: Region) -> bool;
    /// Those of a region, and perhaps more.
    fn within(&self, region: Region) -> Result<Cow<'_, Cloud>>;
}

impl Soundings for Cloud {
    fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    fn fit_in_memory(&self, _: Region) -> bool {
        true
    }

    fn within(&self, region: Region) -> Result<Cow<'_, Cloud>> {
        let rows = self.rows_in(region);
        Ok(if 2 * rows.len() > self.points.len() {
            Cow::Borrowed(self)
        } else {
            Cow::Owned(self.subset(&rows))
        })
    }
}

impl Model {
    /// Does what [`grid_with`](Self::grid_with) and [`Grid::save`] do, in bounded memory. A large grid takes 5 bytes
    /// of disk beside `path` for each cell and band while it is written. Only a BAG is put together in memory.
    ///
    /// # Errors
    /// As those two.
    pub fn save_grid(
        &self,
        path: impl AsRef<Path>,
        cloud: &Cloud,
        options: &GridOptions,
        backend: &Backend,
    ) -> Result<SavedGrid> {
        self.stream_grid(path.as_ref(), cloud, options, None, backend)
    }

    /// `room` is the memory that it may take.
    pub(crate) fn stream_grid(
        &self,
        path: &Path,
        points: &dyn Soundings,
        options: &GridOptions,
        room: Option<u64>,
        backend: &Backend,
    ) -> Result<SavedGrid> {
        let room = room.unwrap_or(USUAL_ROOM).min(USUAL_ROOM);
        let places = if self.tiles.is_some() { (room / BYTES_PER_PLACE) as usize } else { MOST_PLACES };
        // A slope is taken from four places.
        let per_cell = if options.bands.contains(&Band::Slope) { 4 } else { 1 };
        self.stream_in_windows(places / per_cell, path, points, options, backend)
    }

    pub(super) fn stream_in_windows(
        &self,
        most_cells: usize,
        path: &Path,
        points: &dyn Soundings,
        options: &GridOptions,
        backend: &Backend,
    ) -> Result<SavedGrid> {
        options.check_name(path)?;
        let sampling = Sampling::new(self, options, !points.is_empty())?;
        let whole = &sampling.whole;
        let around = |window: &Window| {
            options.needs_points().then(|| self.around(&whole.part(window), options)).flatten()
        };
        let is_small = |window: &Window| {
            window[0].len() * window[1].len() <= most_cells
                && around(window).is_none_or(|near| points.fit_in_memory(near))
        };
        let fill = |window: &Window| {
            let cloud = around(window).map(|near| points.within(near)).transpose()?.unwrap_or_default();
            sampling.fill(window, &cloud, false, backend)
        };
        let (windows, warnings) = (windows(sampling.all(), &is_small), whole.warnings.clone());
        if let [only] = &windows[..] {
            let grid = fill(only)?;
            sampling.check_border()?;
            return grid.save(path).map(|()| SavedGrid { report: grid.report(), warnings });
        }

        let failed = |error| Error::writing(path, &error);
        let on_disk = |_| Layer::on_disk(whole.size, &scratch_folder(path)).map_err(failed);
        let mut layers = (0..=options.bands.len()).map(on_disk).collect::<Result<Vec<_>>>()?;
        let mut report = whole.report();
        for window in windows {
            let part = fill(&window)?;
            report.add(part.report());
            for (layer, (_, values)) in layers.iter_mut().zip(part.layers()) {
                layer.write(window.clone(), values).map_err(failed)?;
            }
        }
        sampling.check_border()?;
        let bands = options.bands.iter().map(|&band| (band, Vec::new())).collect();
        Grid { bands, ..whole.clone() }.save_layers(path, &layers).map(|()| SavedGrid { report, warnings })
    }

    /// Where the points lie that tell on a grid.
    fn around(&self, grid: &Grid, options: &GridOptions) -> Option<Region> {
        let metric = self.header.reference.metric(self.domain());
        let distance = options.mask_distance(&self.header.reference, self.domain());
        let DVec2 { x, y } = grid.spacing + distance.unwrap_or(0.0) / metric;
        let [west, east, south, north] = grid.edges();
        let around = Region::new(west - x, east + x, south - y, north + y).ok()?;
        // Round the globe, the two ends of a window may both lie on the survey.
        let [domain_west, domain_east, ..] = self.domain().edges();
        match self.header.reference.geographic && around.size().x + self.domain().size().x > 360.0 {
            true => Region::new(domain_west - x, domain_east + x, south - y, north + y).ok(),
            false => Some(self.align(around)),
        }
    }
}

/// Halves a window along its longer side until the parts are small. Neighbours then mostly follow each other.
fn windows(window: Window, is_small: &dyn Fn(&Window) -> bool) -> Vec<Window> {
    let axis = usize::from(window[1].len() > window[0].len());
    if window[axis].len() == 1 || is_small(&window) {
        return vec![window];
    }
    let [mut first, mut second] = [window.clone(), window];
    first[axis].end = first[axis].start.midpoint(first[axis].end);
    second[axis].start = first[axis].end;
    [windows(first, is_small), windows(second, is_small)].concat()
}
