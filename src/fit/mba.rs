//! Multilevel B-spline approximation (Lee, Wolberg and Shin), folded into one tensor-product surface.
//!
//! Each level halves every cell and makes one pass. Only cells with samples are ever visited.

use super::job::{Groups, Job, Measurement};
use super::outcome::Outcome;
use super::stopping::Referee;
use crate::cloud::{Parents, Tile};
use crate::model::Surface;
use crate::spline::{Basis, Mesh, TensorAxis, TensorCells, TensorSurface};
use crate::{Result, Solver, StopReason};

/// Unless levels are asked for. Most of a tensor mesh often lies where there are no points.
const MOST_COEFFICIENTS_PER_POINT: usize = 64;
/// A cell of 2⁴ lattice steps is not halved again.
const LEAST_DEPTH: u32 = 4;

pub(super) fn fit(job: &mut Job) -> Result<Outcome> {
    let budget = job.options.tensor_budget(MOST_COEFFICIENTS_PER_POINT * job.samples.all().len());
    let (mut referee, mut best) = (Referee::default(), None);
    let mut level = Level::first(job, false);
    let stop_reason = loop {
        level.pass(job)?;
        let (size, measurement) = (level.surface.coefficients.len(), level.measure(job)?);
        job.record(size, (Solver::Mba, 1), &measurement);
        let verdict = referee.judge(job, size, &measurement);
        let next_size = job
            .options
            .tensor_dimension(level.surface.axes.each_ref().map(|axis| 2 * axis.span_count() as u32));
        let next = match verdict.stop {
            Some(reason) => Err(reason),
            None if next_size > budget => Err(StopReason::MaxCoefficients),
            None if level.depth <= LEAST_DEPTH => Err(StopReason::NoImprovement),
            None => Ok(level.halved(job)),
        };
        if verdict.keep {
            best = Some((level, measurement.training, measurement.held_out));
        }
        match next {
            Ok(finer) => level = finer,
            Err(reason) => break reason,
        }
    };
    let (mut level, mut all, held_out) = best.expect("the first level is kept");
    if held_out.is_some() {
        level = on_all_samples(job, level.depth)?;
        all = level.measure(job)?.training;
    }
    let surface = TensorSurface { coefficients: job.heights(&level.surface.coefficients), ..level.surface };
    Ok(job.outcome(Surface::Tensor(surface), all, held_out, stop_reason))
}

/// Runs the levels again, down to cells of 2^`depth` steps, with nothing held out.
fn on_all_samples(job: &mut Job, depth: u32) -> Result<Level> {
    let mut level = Level::first(job, true);
    level.pass(job)?;
    while level.depth > depth {
        level = level.halved(job);
        level.pass(job)?;
    }
    Ok(level)
}

struct Level {
    surface: TensorSurface,
    /// The cells that hold samples, each 2^`depth` lattice steps a side.
    tiles: Vec<Tile>,
    depth: u32,
    groups: Groups,
}

impl Level {
    /// The mean height on the first mesh.
    fn first(job: &mut Job, trains_on_all: bool) -> Self {
        let frame = job.frame;
        let lines = frame.cells.map(|count| (0..=count).map(|line| line << frame.depth).collect::<Vec<_>>());
        let tiles = Mesh::tensor([&lines[0], &lines[1]]).cells().to_vec();
        let mut groups = Groups::new(job.samples, &tiles);
        if trains_on_all {
            groups.release();
        }
        let axes = [0, 1].map(|axis| {
            TensorAxis::uniform(job.options.degree, frame.cells[axis] as usize, frame.region.size()[axis])
        });
        let surface = TensorSurface::constant(axes, job.mean_height(&groups.training, tiles.len()));
        Self { surface, tiles, depth: frame.depth, groups }.without_empty_cells(job)
    }

    fn halved(&self, job: &mut Job) -> Self {
        let half = |tile: Tile, axis: usize| tile.cut(axis, tile.min[axis] + tile.width(axis) / 2);
        let tiles: Vec<Tile> =
            self.tiles.iter().flat_map(|&tile| half(tile, 1)).flat_map(|tile| half(tile, 0)).collect();
        let parents = Parents((0..tiles.len() as u32).map(|cell| cell / 4).collect());
        let groups = self.groups.map(|grouping| grouping.refined(job.samples, &tiles, &parents));
        Self { surface: self.surface.halved(), tiles, depth: self.depth - 1, groups }.without_empty_cells(job)
    }

    fn without_empty_cells(self, job: &mut Job) -> Self {
        let Groups { training, held_out } = &self.groups;
        let is_occupied = |&cell: &usize| {
            std::iter::once(training).chain(held_out).any(|grouping| !grouping.runs(cell).is_empty())
        };
        let occupied: Vec<usize> = (0..self.tiles.len()).filter(is_occupied).collect();
        let (tiles, groups) = (
            occupied.iter().map(|&cell| self.tiles[cell]).collect(),
            self.groups.map(|all| all.of_cells(&occupied)),
        );
        job.clock.lap("refinement");
        Self { tiles, groups, ..self }
    }

    fn pass(&mut self, job: &mut Job) -> Result<()> {
        let basis = TensorCells { axes: &self.surface.axes, tiles: &self.tiles, depth: self.depth };
        job.mba_pass(&basis, &self.groups.training, &mut self.surface.coefficients)
    }

    fn measure(&self, job: &mut Job) -> Result<Measurement> {
        let basis = TensorCells { axes: &self.surface.axes, tiles: &self.tiles, depth: self.depth };
        job.measure(&self.tiles, &basis.patches(&self.surface.coefficients), &self.groups)
    }
}
