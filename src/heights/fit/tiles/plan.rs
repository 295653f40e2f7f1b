//! All that is settled for a survey as a whole before its tiles are fitted.

use std::sync::{Arc, OnceLock};

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::census::Census;
use super::folder::{Folder, damaged};
use super::layout::{Layout, Leaf};
use super::options::{MOST_BYTES_PER_POINT, TileOptions};
use super::pilot::{self, Pilot};
use crate::formats::input::{Gathered, Spool};
use crate::formats::sfit::bytes::{Reader, Writer};
use crate::geo::{Extent, Footprint, PointLattice, position};
use crate::heights::files::sfit::footprint;
use crate::heights::fit::guides::widened;
use crate::heights::fit::shared::Shared;
use crate::heights::fit::{key_points, lines};
use crate::{Backend, CancelToken, Cloud, Error, FitOptions, LineOffset, Method, Region, Result, Weight};

const PLAN: &str = "plan.json";
const OUTLINE: &str = "plan.outline";
const SAMPLE: &str = "plan.sample";
/// A tile's points with its overlap, over its own.
const WITH_OVERLAP: f64 = 1.2;
/// The share of a budget of coefficients that the base gets.
pub(super) const SHARE_OF_BASE: f64 = 0.1;

#[derive(Serialize, Deserialize)]
pub(super) struct Plan {
    pub spool: Spool,
    pub domain: Region,
    /// Of the points that are fitted: their count, and their least and greatest x, y and z.
    extent: (usize, [[f64; 3]; 2]),
    /// None if the survey is fitted whole.
    pub leaves: Vec<Leaf>,
    /// The most points in a tile, and about what the fit of such a tile takes.
    pub tile_points: usize,
    pub tile_bytes: u64,
    pub shared: Shared,
    /// The weight of wQISA, and whether it filters.
    pub wqisa: Option<(Weight, bool)>,
    pub key_points: Vec<[f64; 3]>,
    pub lines: Vec<LineOffset>,
    pub disagreement: Option<[LineOffset; 2]>,
    /// The origin and the spacing of the points' lattice, if they have one.
    lattice: Option<([f64; 2], f64)>,
    /// Drawn as a whole fit draws it. A shore takes its place.
    #[serde(skip)]
    pub footprint: Option<Footprint>,
    /// Those that were asked for, with the method named and the shore placed.
    #[serde(skip)]
    pub options: FitOptions,
}

impl Plan {
    pub fn is_in(folder: &Folder) -> bool {
        folder.has(PLAN)
    }

    /// Writes the plan into the folder.
    pub fn make(
        spool: Spool,
        asked: &FitOptions,
        tiling: &TileOptions,
        folder: &Folder,
        backend: &Backend,
    ) -> Result<()> {
        let (cancel, census) = (backend.cancel(), |shore| {
            Census::of(&spool, (asked.region, shore), tiling.most_in_tile(), backend.cancel())
        });
        let mut counted = census(None)?;
        if asked.has_lines() {
            folder.write(SAMPLE, &[bytemuck::cast_slice(&counted.sample.points)])?;
        }
        let options = settled(asked, || Ok(counted.sample.clone()))?;
        if options.shore().is_some() {
            counted = census(options.shore())?;
        }
        let Census { extent, sample } = counted;
        extent.check_area(sample.points.iter().map(position))?;
        let domain = match (asked.region, options.shore()) {
            (Some(region), _) => region,
            (None, Some(shore)) => widened(extent.region()?, shore)?,
            (None, None) => extent.region()?,
        };
        let key_points = key_points::checked(&sample, domain, &options)?;
        let mut plan = Self {
            spool,
            domain: key_points.iter().try_fold(domain, |domain, point| domain.including(point.truncate()))?,
            extent: (extent.count, [extent.min.into(), extent.max.into()]),
            leaves: Vec::new(),
            tile_points: extent.count,
            tile_bytes: 0,
            shared: Shared::default(),
            wqisa: None,
            key_points: key_points.into_iter().map(Into::into).collect(),
            lines: Vec::new(),
            disagreement: None,
            lattice: None,
            footprint: None,
            options,
        };
        if !tiling.is_whole(extent.count, asked) {
            if plan.options.shore().is_none() {
                plan.draw_footprint(&sample, folder, cancel)?;
            }
            let bytes_per_point = plan.try_patches(&sample, tiling, backend)?;
            if extent.count > tiling.most_whole(asked).min(tiling.points_in_room(bytes_per_point)) {
                plan.cut(&sample, tiling, bytes_per_point, cancel)?;
            }
        }
        folder.save(PLAN, &plan)
    }

    /// `paths` are those of the scattered files.
    pub fn load(folder: &Folder, paths: Vec<std::path::PathBuf>, asked: &FitOptions) -> Result<Self> {
        let mut plan: Self = folder.load(PLAN, "plan the tiles")?;
        plan.options = settled(asked, || plan.sample(folder))?;
        plan.spool.paths = paths;
        if folder.has(OUTLINE) {
            let shape = footprint::read(&mut Reader(&folder.read(OUTLINE)?))
                .map_err(|_| damaged(&folder.file(OUTLINE)))?;
            let lattice =
                plan.lattice.map(|(origin, spacing)| PointLattice { origin: origin.into(), spacing });
            plan.footprint = Some(Footprint { shape, lattice });
        }
        Ok(plan)
    }

    /// Of the points in the region, on land too. Each process places the shore by it.
    fn sample(&self, folder: &Folder) -> Result<Cloud> {
        let bytes = folder.read(SAMPLE)?;
        let (points, []) = bytes.as_chunks::<24>() else { return Err(damaged(&folder.file(SAMPLE))) };
        Ok(self.cloud(points.iter().map(|point| bytemuck::pod_read_unaligned(point)).collect()))
    }

    pub fn extent(&self) -> Extent {
        let (count, [min, max]) = self.extent;
        Extent { count, min: min.into(), max: max.into() }
    }

    /// Points in the survey's coordinates.
    pub fn cloud(&self, points: Vec<[f64; 3]>) -> Cloud {
        let mut cloud = Cloud::new(points);
        cloud.reference = self.spool.reference.clone();
        cloud
    }

    fn draw_footprint(&mut self, sample: &Cloud, folder: &Folder, cancel: &CancelToken) -> Result<()> {
        let (failure, mut outline) = (OnceLock::new(), Writer::default());
        let pass = |visit: &mut dyn FnMut(&[[f64; 3]]) -> bool| {
            self.spool
                .visit(Some(self.domain), cancel, visit)
                .unwrap_or_else(|error| drop(failure.set(error)));
        };
        let drawn = Footprint::of_stream(sample, &pass, self.domain, &self.extent());
        failure.into_inner().map_or(Ok(()), Err)?;
        footprint::write(&drawn.shape, &mut outline);
        self.lattice = drawn.lattice.map(|lattice| (lattice.origin.into(), lattice.spacing));
        self.footprint = Some(drawn);
        folder.write(OUTLINE, &[&outline.0])
    }

    /// Settles what the tiles share, and returns what a point takes in a fit.
    fn try_patches(&mut self, sample: &Cloud, tiling: &TileOptions, backend: &Backend) -> Result<f64> {
        let method = self.options.method;
        if method.is_radial() {
            let cure = "leave out [[tile_points]] and [[memory]], or use [[method=lr]]";
            return Err(Error::option(format!("{method} is not fitted in tiles"), cure));
        }
        self.shared.longer_side =
            Some((self.domain.size() * self.spool.reference.metric(self.domain)).max_element());
        let share =
            pilot::POINTS.min(tiling.points_in_room(MOST_BYTES_PER_POINT)) as f64 / self.extent.0 as f64;
        let (mut pilots, places) = (Vec::new(), self.footprint.as_ref().and_then(Footprint::places));
        for number in 0..if share < 1.0 { pilot::PATCHES } else { 1 } {
            let patch = if share < 1.0 {
                pilot::patch(number, sample, places.as_ref(), share, self.domain)
            } else {
                Some(self.domain)
            };
            if let Some(patch) = patch {
                let (cloud, options) =
                    (self.soundings(patch, backend.cancel())?.cloud, self.options_for(patch, share.min(1.0)));
                pilots.extend(Pilot::fit(cloud, &FitOptions { shoal_safe: false, ..options }, backend)?);
            }
        }
        (self.shared.smoothing, self.shared.median_sigma) =
            (Pilot::smoothing(&pilots), Pilot::median_sigma(&pilots));
        self.shared.shape = Pilot::shape(&pilots)
            .filter(|_| self.options.tolerance.is_none() && self.options.iho_order.is_none());
        let is_filtered = pilots.iter().any(|pilot| pilot.is_filtered);
        self.wqisa = pilots.iter().find_map(|pilot| Some((pilot.weight?, is_filtered)));
        self.disagreement = pilots.iter().find_map(|pilot| pilot.disagreement.clone());
        Ok(pilots.iter().map(|pilot| pilot.bytes_per_point).reduce(f64::max).unwrap_or(MOST_BYTES_PER_POINT))
    }

    fn cut(
        &mut self,
        sample: &Cloud,
        tiling: &TileOptions,
        bytes_per_point: f64,
        cancel: &CancelToken,
    ) -> Result<()> {
        let with_overlap = WITH_OVERLAP * bytes_per_point;
        self.tile_points = tiling.most_in_tile().min(tiling.points_in_room(2.0 * with_overlap));
        self.tile_bytes = (self.tile_points as f64 * with_overlap) as u64;
        let layout = Layout {
            domain: self.domain,
            metric: self.spool.reference.metric(self.domain),
            stride: self.extent.0 as f64 / sample.points.len() as f64,
            most_points: self.tile_points,
        };
        self.leaves = layout.leaves(&mut sample.points.iter().map(position).collect::<Vec<DVec2>>());
        if let Some(names) = &self.spool.lines {
            let mut parts = self.leaves.iter().map(|leaf| self.own_points(leaf, cancel));
            self.lines = lines::of_parts(names, &mut parts, cancel)?;
        }
        Ok(())
    }

    /// As they were read, on land too.
    pub fn own_points(&self, leaf: &Leaf, cancel: &CancelToken) -> Result<Cloud> {
        let cloud = self.spool.gather(self.domain.clipped(leaf.reach()), cancel)?.cloud;
        let is_own = |&row: &usize| leaf.owns(position(&cloud.points[row]), self.domain);
        Ok(cloud.subset(&Vec::from_iter((0..cloud.points.len()).filter(is_own))))
    }

    /// The points of a region that are in the water, and are levelled if the offsets are known.
    pub fn soundings(&self, region: Region, cancel: &CancelToken) -> Result<Gathered> {
        let mut gathered = self.spool.gather(Some(region), cancel)?;
        if let Some(shore) = self.options.shore() {
            gathered.retain(|point| shore.water.contains(position(point)));
        }
        if !self.lines.is_empty() {
            gathered.cloud.remove_offsets(&Vec::from_iter(self.lines.iter().map(|line| line.offset)));
        }
        Ok(gathered)
    }

    /// For the part of the survey in a region, which has this share of its points.
    pub fn options_for(&self, region: Region, share: f64) -> FitOptions {
        let (options, shrunk) = (&self.options, region.size() / self.domain.size());
        let key_points = self.key_points.iter().filter(|point| region.contains(position(point)));
        FitOptions {
            region: Some(region),
            cells: options
                .cells
                .map(|cells| [0, 1].map(|axis| (f64::from(cells[axis]) * shrunk[axis]).ceil() as u32)),
            max_coefficients: options
                .max_coefficients
                .map(|most| (most as f64 * (1.0 - SHARE_OF_BASE) * share) as usize),
            key_points: self.cloud(key_points.copied().collect()),
            weight: self.wqisa.map(|(weight, _)| weight).or(options.weight),
            quartile_filter: self.wqisa.map(|(_, is_filtered)| is_filtered).or(options.quartile_filter),
            shared: Shared {
                places: self
                    .footprint
                    .as_ref()
                    .and_then(|footprint| footprint.places_in(region))
                    .map(Arc::new),
                share: Some(share),
                ..self.shared.clone()
            },
            ..options.clone()
        }
    }
}

fn settled(asked: &FitOptions, sample: impl FnOnce() -> Result<Cloud>) -> Result<FitOptions> {
    let options = if asked.has_lines() { asked.with_lines_placed(&sample()?)? } else { asked.clone() };
    Ok(FitOptions { method: asked.implied_method().unwrap_or(Method::Lr), ..options })
}
