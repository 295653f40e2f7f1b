//! All that is settled for a survey as a whole before its tiles are fitted.

use std::sync::{Arc, OnceLock};

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::cutting::{Census, Layout, Leaf, overlap};
use super::options::{FEWEST_TILE_POINTS, MOST_BYTES_PER_POINT, TileOptions, WITH_OVERLAP};
use super::pilot::{self, Pilot};
use super::store::folder::{Folder, damaged};
use crate::formats::input::{Gathered, Spool, Stack};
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
/// A position with more than a patch's or a tile's points over this is a stack.
const STACKS_IN_PATCH: usize = 4;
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
    pub stacks: Vec<Stack>,
    /// The most points in a tile, and about what the fit of such a tile takes.
    pub tile_points: usize,
    pub tile_bytes: u64,
    pub common: Common,
    /// The weight of wQISA, and whether it filters.
    pub wqisa: Option<(Weight, bool)>,
    key_points: Vec<[f64; 3]>,
    pub lines: Vec<LineOffset>,
    pub disagreement: Option<[LineOffset; 2]>,
    has_outline: bool,
    /// The origin and the spacing of the points' lattice, if they have one.
    lattice: Option<([f64; 2], f64)>,
}

impl Plan {
    /// Whether all its files are there, and sound.
    pub fn is_in(folder: &Folder) -> bool {
        let settled = folder.load::<Settled>(PLAN, "plan the tiles");
        settled.is_ok_and(|own| folder.is_sound(SAMPLE) && (!own.has_outline || folder.is_sound(OUTLINE)))
    }

    /// Of all that a tile's result depends on. A plan that is made again on another back end may differ.
    pub fn checksum(&self, tile: usize) -> u32 {
        let Settled { domain, leaves, common, wqisa, .. } = &self.settled;
        let near = leaves.iter().enumerate().filter(|(_, leaf)| overlap(leaf.reach(), leaves[tile].reach()));
        crc32fast::hash(format!("{domain:?} {common:?} {wqisa:?} {:?}", Vec::from_iter(near)).as_bytes())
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
        folder.write(SAMPLE, bytemuck::cast_slice(by_sample))?;
        let mut constraints = Constraints::placed(asked, &census.sample)?;
        if let Some(shore) = constraints.shore() {
            census = Census::of(&spool, (asked.region, Some(shore)), tiling.most_in_tile(), cancel)?;
        }
        let Census { extent, mut sample } = census;
        extent.check_area(sample.points.iter().map(position))?;
        let settled = Settled {
            domain: constraints.domain(asked, &sample, &extent)?,
            points: extent.count,
            leaves: Vec::new(),
            stacks: Vec::new(),
            tile_points: extent.count,
            tile_bytes: 0,
            common: Common::default(),
            wqisa: None,
            key_points: constraints.key_points.iter().map(|&point| point.into()).collect(),
            lines: Vec::new(),
            disagreement: None,
            has_outline: false,
            lattice: None,
        };
        let mut plan = Self::new(spool, asked, constraints, settled);
        if !tiling.is_whole(extent.count, asked) {
            if plan.constraints.shore().is_none() {
                plan.draw_footprint(&sample, &extent, folder, cancel)?;
            }
            let stride = extent.count as f64 / sample.points.len() as f64;
            let most_in_stack = plan.pilot_points(tiling).min(tiling.most_in_tile()) / STACKS_IN_PATCH;
            plan.settled.stacks = Stack::find(&mut sample.points, stride, most_in_stack);
            let bytes_per_point = plan.try_patches((&sample, stride), tiling, backend)?;
            let in_room = tiling.points_in_room(bytes_per_point).min(plan.points_to_level(tiling));
            if extent.count > tiling.most_whole(asked).min(in_room) {
                plan.cut((&sample, stride), tiling, bytes_per_point, cancel)?;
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
        if plan.settled.has_outline {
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
        (self.footprint, self.settled.has_outline) = (Some(Arc::new(drawn)), true);
        folder.write(OUTLINE, &outline.0)
    }

    fn pilot_points(&self, tiling: &TileOptions) -> usize {
        pilot::POINTS.min(tiling.points_in_room(MOST_BYTES_PER_POINT)).min(self.points_to_level(tiling))
    }

    /// How many points have room while the offsets of their lines are found.
    fn points_to_level(&self, tiling: &TileOptions) -> usize {
        let limited = self.spool.lines.as_ref().zip(tiling.room());
        limited.map_or(usize::MAX, |(names, room)| levelling::points_in(room, names.len()))
    }

    /// Settles what the tiles have in common, and returns what a point takes in a fit. A sample stands for `stride` points.
    fn try_patches(
        &mut self,
        (sample, stride): (&Cloud, f64),
        tiling: &TileOptions,
        backend: &Backend,
    ) -> Result<f64> {
        let (method, domain) = (self.recipe.method, self.settled.domain);
        if method.is_radial() {
            let cure = "leave out [[tile_points]] and [[memory]], or use [[method=lr]]";
            return Err(Error::option(format!("{method} is not fitted in tiles"), cure));
        }
        self.settled.common.longer_side = Some((domain.size() * self.metric()).max_element());
        let share =
            (self.pilot_points(tiling) as f64 / (stride * sample.points.len() as f64).round()).min(1.0);
        let mut pilots = Vec::new();
        for patch in pilot::patches(sample, self.footprint.as_deref(), share, domain) {
            let (cloud, (scope, recipe)) =
                (self.soundings(patch, backend.cancel())?.cloud, self.part(patch, share));
            pilots.extend(Pilot::fit(cloud, scope, &recipe, backend)?);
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
        (sample, stride): (&Cloud, f64),
        tiling: &TileOptions,
        bytes_per_point: f64,
        cancel: &CancelToken,
    ) -> Result<()> {
        let (with_overlap, metric, settled) =
            (WITH_OVERLAP * bytes_per_point, self.metric(), &mut self.settled);
        settled.tile_points = tiling.most_in_tile().min(tiling.points_in_room(2.0 * with_overlap));
        settled.tile_bytes = (settled.tile_points as f64 * with_overlap) as u64;
        let layout = Layout { domain: settled.domain, metric, stride, most_points: settled.tile_points };
        let leaves =
            |layout: Layout| layout.leaves(&mut sample.points.iter().map(position).collect::<Vec<DVec2>>());
        settled.leaves = leaves(layout);
        if let Some(names) = &self.spool.lines {
            // The other half of the room holds the windows that are kept.
            let parts = leaves(Layout {
                most_points: layout.most_points.min(self.points_to_level(tiling) / 2),
                ..layout
            });
            let mut parts = parts.iter().map(|leaf| self.own_points(leaf, cancel));
            let mut lines = levelling::of_parts(names, &mut parts, tiling.room(), cancel)?;
            self.spool.visit_surplus(&self.settled.stacks, cancel, |rows| {
                rows.iter().for_each(|row| lines[row.line as usize].points += 1)
            })?;
            self.settled.lines = lines;
        }
        Ok(())
    }

    /// Writes the plan again, with each of these tiles in two or more. A tile that cannot be cut ends the job with its error.
    pub fn split(&self, tiles: Vec<(usize, Error)>, folder: &Folder, cancel: &CancelToken) -> Result<()> {
        let mut settled: Settled = folder.load(PLAN, "plan the tiles")?;
        for (tile, error) in tiles {
            let (leaf, domain) = (settled.leaves[tile], settled.domain);
            let points = self.soundings(domain.clipped(leaf.reach()).unwrap_or(domain), cancel)?.cloud.points;
            let mut own = Vec::from_iter(points.iter().map(position).filter(|&at| leaf.owns(at, domain)));
            if own.len() < FEWEST_TILE_POINTS {
                return Err(error);
            }
            let layout =
                Layout { domain, metric: self.metric(), stride: 1.0, most_points: 2 * own.len() / 3 };
            let parts = layout.parts_of(&leaf, &mut own);
            if parts.len() < 2 {
                return Err(error);
            }
            settled.leaves[tile] = parts[0];
            settled.leaves.extend(&parts[1..]);
        }
        folder.save(PLAN, &settled)
    }

    /// As they were read, on land too, but with the stacks thinned.
    pub fn own_points(&self, leaf: &Leaf, cancel: &CancelToken) -> Result<Cloud> {
        let domain = self.settled.domain;
        let cloud = self
            .spool
            .gather_thinned(domain.clipped(leaf.reach()).unwrap_or(domain), &self.settled.stacks, cancel)?
            .cloud;
        let is_own = |&row: &usize| leaf.owns(position(&cloud.points[row]), domain);
        Ok(cloud.subset(&Vec::from_iter((0..cloud.points.len()).filter(is_own))))
    }

    /// The points of a region that are in the water, and are levelled if the offsets are known.
    pub fn soundings(&self, region: Region, cancel: &CancelToken) -> Result<Gathered> {
        let (mut gathered, lines) =
            (self.spool.gather_thinned(region, &self.settled.stacks, cancel)?, &self.settled.lines);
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
