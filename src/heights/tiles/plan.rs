//! All that is settled for a survey as a whole before its tiles are fitted.

use std::sync::{Arc, OnceLock};

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::cutting::{Census, Layout, Leaf};
use super::options::{MOST_BYTES_PER_POINT, TileOptions};
use super::pilot::{self, Pilot};
use super::store::folder::{Folder, damaged};
use crate::formats::input::{Gathered, Spool};
use crate::formats::sfit::bytes::{Reader, Writer};
use crate::geo::{Extent, Footprint, PointLattice, position};
use crate::heights::constraints::Constraints;
use crate::heights::files::sfit::footprint;
use crate::heights::options::{MeshLimits, Recipe};
use crate::heights::survey::{Common, Scope, levelling};
use crate::{Backend, CancelToken, Cloud, Error, FitOptions, LineOffset, Method, Region, Result, Weight};

const PLAN: &str = "plan.json";
const OUTLINE: &str = "plan.outline";
const SAMPLE: &str = "plan.sample";
/// A tile's points with its overlap, over its own.
const WITH_OVERLAP: f64 = 1.2;
/// The share of a budget of coefficients that the base gets.
pub(super) const SHARE_OF_BASE: f64 = 0.1;

pub(super) struct Plan {
    pub spool: Arc<Spool>,
    pub recipe: Recipe,
    pub constraints: Constraints,
    /// It is drawn as a whole fit draws it, unless a shore takes its place.
    pub footprint: Option<Arc<Footprint>>,
    pub settled: Settled,
}

/// What is kept in the folder, since it takes passes over the points.
#[derive(Serialize, Deserialize)]
pub(super) struct Settled {
    pub domain: Region,
    /// How many points are fitted.
    pub points: usize,
    /// There are none if the survey is fitted whole.
    pub leaves: Vec<Leaf>,
    /// The most points in a tile, and about what the fit of such a tile takes.
    pub tile_points: usize,
    pub tile_bytes: u64,
    pub common: Common,
    /// The weight of wQISA, and whether it filters.
    pub wqisa: Option<(Weight, bool)>,
    key_points: Vec<[f64; 3]>,
    pub lines: Vec<LineOffset>,
    pub disagreement: Option<[LineOffset; 2]>,
    /// The origin and the spacing of the points' lattice, if they have one.
    lattice: Option<([f64; 2], f64)>,
}

impl Plan {
    pub fn is_in(folder: &Folder) -> bool {
        folder.has(PLAN)
    }

    fn new(spool: Arc<Spool>, asked: &FitOptions, constraints: Constraints, settled: Settled) -> Self {
        let recipe = Recipe::new(asked, asked.implied_method().unwrap_or(Method::Lr), &spool.reference);
        Self { spool, recipe, constraints, footprint: None, settled }
    }

    /// Writes the plan into the folder.
    pub fn make(
        spool: Arc<Spool>,
        asked: &FitOptions,
        tiling: &TileOptions,
        folder: &Folder,
        backend: &Backend,
    ) -> Result<()> {
        asked.check_shoal_side(spool.reference.positive)?;
        let cancel = backend.cancel();
        let mut census = Census::of(&spool, (asked.region, None), tiling.most_in_tile(), cancel)?;
        // Each process places the lines by this sample, which has the points on land too.
        let by_sample = if asked.has_lines() { &census.sample.points[..] } else { &[] };
        folder.write(SAMPLE, &[bytemuck::cast_slice(by_sample)])?;
        let mut constraints = Constraints::placed(asked, &census.sample)?;
        if let Some(shore) = constraints.shore() {
            census = Census::of(&spool, (asked.region, Some(shore)), tiling.most_in_tile(), cancel)?;
        }
        let Census { extent, sample } = census;
        extent.check_area(sample.points.iter().map(position))?;
        let settled = Settled {
            domain: constraints.domain(asked, &sample, &extent)?,
            points: extent.count,
            leaves: Vec::new(),
            tile_points: extent.count,
            tile_bytes: 0,
            common: Common::default(),
            wqisa: None,
            key_points: constraints.key_points.iter().map(|&point| point.into()).collect(),
            lines: Vec::new(),
            disagreement: None,
            lattice: None,
        };
        let mut plan = Self::new(spool, asked, constraints, settled);
        if !tiling.is_whole(extent.count, asked) {
            if plan.constraints.shore().is_none() {
                plan.draw_footprint(&sample, &extent, folder, cancel)?;
            }
            let bytes_per_point = plan.try_patches(&sample, tiling, backend)?;
            if extent.count > tiling.most_whole(asked).min(tiling.points_in_room(bytes_per_point)) {
                plan.cut(&sample, tiling, bytes_per_point, cancel)?;
            }
        }
        folder.save(PLAN, &plan.settled)
    }

    pub fn load(
        folder: &Folder,
        spool: impl FnOnce() -> Result<Arc<Spool>>,
        asked: &FitOptions,
    ) -> Result<Self> {
        let settled: Settled = folder.load(PLAN, "plan the tiles")?;
        let (spool, bytes) = (spool()?, folder.read(SAMPLE)?);
        let (points, []) = bytes.as_chunks::<24>() else { return Err(damaged(&folder.file(SAMPLE))) };
        let mut sample = Cloud::new(points.iter().map(|point| bytemuck::pod_read_unaligned(point)).collect());
        sample.reference = spool.reference.clone();
        let key_points = settled.key_points.iter().map(|&point| point.into()).collect();
        let constraints = Constraints { key_points, ..Constraints::placed(asked, &sample)? };
        let mut plan = Self::new(spool, asked, constraints, settled);
        if folder.has(OUTLINE) {
            let shape = footprint::read(&mut Reader(&folder.read(OUTLINE)?))
                .map_err(|_| damaged(&folder.file(OUTLINE)))?;
            let lattice = plan.settled.lattice;
            let lattice = lattice.map(|(origin, spacing)| PointLattice { origin: origin.into(), spacing });
            plan.footprint = Some(Arc::new(Footprint { shape, lattice }));
        }
        Ok(plan)
    }

    /// Points in the survey's coordinates.
    pub fn cloud(&self, points: Vec<[f64; 3]>) -> Cloud {
        let mut cloud = Cloud::new(points);
        cloud.reference = self.spool.reference.clone();
        cloud
    }

    pub fn metric(&self) -> DVec2 {
        self.spool.reference.metric(self.settled.domain)
    }

    fn draw_footprint(
        &mut self,
        sample: &Cloud,
        extent: &Extent,
        folder: &Folder,
        cancel: &CancelToken,
    ) -> Result<()> {
        let (failure, mut outline, domain) = (OnceLock::new(), Writer::default(), self.settled.domain);
        let pass = |visit: &mut dyn FnMut(&[[f64; 3]]) -> bool| {
            self.spool.visit(Some(domain), cancel, visit).unwrap_or_else(|error| drop(failure.set(error)));
        };
        let drawn = Footprint::of_stream(sample, &pass, domain, extent);
        failure.into_inner().map_or(Ok(()), Err)?;
        footprint::write(&drawn.shape, &mut outline);
        self.settled.lattice = drawn.lattice.map(|lattice| (lattice.origin.into(), lattice.spacing));
        self.footprint = Some(Arc::new(drawn));
        folder.write(OUTLINE, &[&outline.0])
    }

    /// Settles what the tiles have in common, and returns what a point takes in a fit.
    fn try_patches(&mut self, sample: &Cloud, tiling: &TileOptions, backend: &Backend) -> Result<f64> {
        let (method, domain) = (self.recipe.method, self.settled.domain);
        if method.is_radial() {
            let cure = "leave out [[tile_points]] and [[memory]], or use [[method=lr]]";
            return Err(Error::option(format!("{method} is not fitted in tiles"), cure));
        }
        self.settled.common.longer_side = Some((domain.size() * self.metric()).max_element());
        let points = pilot::POINTS.min(tiling.points_in_room(MOST_BYTES_PER_POINT));
        let share = (points as f64 / self.settled.points as f64).min(1.0);
        let mut pilots = Vec::new();
        for patch in pilot::patches(sample, self.footprint.as_deref(), share, domain) {
            let (cloud, (scope, recipe)) =
                (self.soundings(patch, backend.cancel())?.cloud, self.part(patch, share));
            pilots.extend(Pilot::fit(cloud, scope, &Recipe { shoal_safe: false, ..recipe }, backend)?);
        }
        let Settled { common, wqisa, disagreement, .. } = &mut self.settled;
        common.median_sigma = Pilot::median_sigma(&pilots);
        let is_filtered = pilots.iter().any(|pilot| pilot.is_filtered);
        *wqisa = pilots.iter().find_map(|pilot| Some((pilot.weight?, is_filtered)));
        *disagreement = pilots.iter().find_map(|pilot| pilot.disagreement.clone());
        Ok(pilots.iter().map(|pilot| pilot.bytes_per_point).reduce(f64::max).unwrap_or(MOST_BYTES_PER_POINT))
    }

    fn cut(
        &mut self,
        sample: &Cloud,
        tiling: &TileOptions,
        bytes_per_point: f64,
        cancel: &CancelToken,
    ) -> Result<()> {
        let (with_overlap, metric, settled) =
            (WITH_OVERLAP * bytes_per_point, self.metric(), &mut self.settled);
        settled.tile_points = tiling.most_in_tile().min(tiling.points_in_room(2.0 * with_overlap));
        settled.tile_bytes = (settled.tile_points as f64 * with_overlap) as u64;
        let stride = settled.points as f64 / sample.points.len() as f64;
        let layout = Layout { domain: settled.domain, metric, stride, most_points: settled.tile_points };
        settled.leaves = layout.leaves(&mut sample.points.iter().map(position).collect::<Vec<DVec2>>());
        if let Some(names) = &self.spool.lines {
            let mut parts = self.settled.leaves.iter().map(|leaf| self.own_points(leaf, cancel));
            self.settled.lines = levelling::of_parts(names, &mut parts, cancel)?;
        }
        Ok(())
    }

    /// As they were read, on land too.
    pub fn own_points(&self, leaf: &Leaf, cancel: &CancelToken) -> Result<Cloud> {
        let domain = self.settled.domain;
        let cloud = self.spool.gather(domain.clipped(leaf.reach()), cancel)?.cloud;
        let is_own = |&row: &usize| leaf.owns(position(&cloud.points[row]), domain);
        Ok(cloud.subset(&Vec::from_iter((0..cloud.points.len()).filter(is_own))))
    }

    /// The points of a region that are in the water, and are levelled if the offsets are known.
    pub fn soundings(&self, region: Region, cancel: &CancelToken) -> Result<Gathered> {
        let (mut gathered, lines) = (self.spool.gather(Some(region), cancel)?, &self.settled.lines);
        if let Some(shore) = self.constraints.shore() {
            gathered.retain(|point| shore.water.contains(position(point)));
        }
        if !lines.is_empty() {
            gathered.cloud.remove_offsets(&Vec::from_iter(lines.iter().map(|line| line.offset)));
        }
        Ok(gathered)
    }

    /// For the part of the survey in a region, which has this share of its points.
    pub fn part(&self, region: Region, share: f64) -> (Scope, Recipe) {
        let Settled { domain, common, wqisa, .. } = self.settled;
        let scope = Scope {
            footprint: self.footprint.clone(),
            share: Some(share),
            common,
            ..Scope::whole(region, self.constraints.keeping(|at| region.contains(at)))
        };
        let (mesh, shrunk) = (self.recipe.mesh, region.size() / domain.size());
        let cells =
            |cells: [u32; 2]| [0, 1].map(|axis| (f64::from(cells[axis]) * shrunk[axis]).ceil() as u32);
        let budget = |most: usize| (most as f64 * (1.0 - SHARE_OF_BASE) * share) as usize;
        let recipe = Recipe {
            mesh: MeshLimits {
                cells: mesh.cells.map(cells),
                max_coefficients: mesh.max_coefficients.map(budget),
                ..mesh
            },
            weight: wqisa.map(|(weight, _)| weight).or(self.recipe.weight),
            quartile_filter: wqisa.map(|(_, is_filtered)| is_filtered).or(self.recipe.quartile_filter),
            ..self.recipe
        };
        (scope, recipe)
    }
}
