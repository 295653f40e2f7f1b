//! Cuts the cells into tasks of bounded length, and packs those into batches that fit the device.
//!
//! Drivers end long loops, some of them silently, so no invocation may see a whole large cell.

use std::cmp::Reverse;

use super::device::Gpu;
use super::kernels::TEAM;
use super::layout::{Piece, Task, polynomial_above};
use crate::compute::Cells;
use crate::geo::Run;
use crate::maths::spline::Basis;

pub(super) const MOST_SAMPLES: u32 = 1024;
const MOST_RUNS: usize = 32;
/// A cell under more B-splines than this gets tasks that are shorter in proportion.
pub(super) const USUAL_PIECES: usize = 32;
/// The most samples that one member of a team reads. Each run may leave it one more than its share.
pub(super) const MOST_PER_MEMBER: usize = MOST_SAMPLES as usize / TEAM + MOST_RUNS;
/// Keeps the difference from any sample's height within an i32.
const HIGHEST_BASE: f64 = (1 << 30) as f64;

/// The tables of one dispatch, over the samples of one chunk.
#[derive(Default)]
pub(super) struct TaskTables {
    pub tasks: Vec<Task>,
    pub runs: Vec<Run>,
    pub cell_of_task: Vec<u32>,
    pub pieces: Vec<Piece>,
    pub task_of_piece: Vec<u32>,
    pub function_of_piece: Vec<u32>,
}

/// Which samples a device buffer holds.
#[derive(Clone, Copy)]
pub(super) struct Chunk {
    pub samples: Run,
    /// The buffer starts one sample early, since the residual kernel looks one back.
    pub first_stored: u32,
}

/// Calls `run` with each batch of the chunk's tasks. They carry pieces if a basis is given.
pub(super) fn for_each_batch<E>(
    gpu: &Gpu,
    cells: Cells,
    chunk: Chunk,
    basis: Option<&dyn Basis>,
    mut run: impl FnMut(&TaskTables) -> Result<(), E>,
) -> Result<(), E> {
    let most_tasks = gpu.binding_capacity::<Task>();
    let most_runs = gpu.binding_capacity::<Run>();
    let most_pieces = gpu.binding_capacity::<Piece>();
    let (mut batch, mut pieces) = (TaskTables::default(), Vec::new());
    for cell in busiest_first(cells, chunk) {
        if let Some(basis) = basis {
            basis.pieces(cell, &mut pieces);
        }
        let shortening = pieces.len().div_ceil(USUAL_PIECES).max(1);
        let mut waiting = runs_in(cells, cell, chunk);
        let mut next = waiting.next();
        while next.is_some() {
            if batch.tasks.len() == most_tasks
                || batch.runs.len() + MOST_RUNS > most_runs
                || batch.pieces.len() + pieces.len() > most_pieces
            {
                run(&std::mem::take(&mut batch))?;
            }
            let runs = batch.take_runs(&mut next, &mut waiting, shortening);
            batch.push_task(cells, cell, runs, &pieces);
        }
    }
    if batch.tasks.is_empty() { Ok(()) } else { run(&batch) }
}

/// The cell's runs that lie in the chunk, numbered as in the chunk's buffer.
fn runs_in(cells: Cells<'_>, cell: usize, chunk: Chunk) -> impl Iterator<Item = Run> {
    cells.grouping.runs(cell).iter().filter_map(move |run| {
        let (start, end) = (run.start.max(chunk.samples.start), run.end.min(chunk.samples.end));
        (start < end).then(|| Run { start: start - chunk.first_stored, end: end - chunk.first_stored })
    })
}

/// The cells with samples in the chunk, by size class, so that neighbouring teams have about equal work.
fn busiest_first(cells: Cells, chunk: Chunk) -> impl Iterator<Item = usize> {
    let size_class = |cell| runs_in(cells, cell, chunk).map(|run| run.len()).sum::<u32>().checked_ilog2();
    let mut classed: Vec<_> =
        (0..cells.rects.len()).filter_map(|cell| Some((size_class(cell)?, cell))).collect();
    classed.sort_by_key(|&(class, _)| Reverse(class));
    classed.into_iter().map(|(_, cell)| cell)
}

impl TaskTables {
    /// Moves one task's worth of samples into the table of runs, and returns their place in it.
    fn take_runs(
        &mut self,
        next: &mut Option<Run>,
        waiting: &mut impl Iterator<Item = Run>,
        shortening: usize,
    ) -> Run {
        let first = self.runs.len();
        let mut room = MOST_SAMPLES.div_ceil(shortening as u32);
        while let Some(run) =
            next.filter(|_| room > 0 && self.runs.len() - first < MOST_RUNS.div_ceil(shortening))
        {
            let end = run.end.min(run.start + room);
            self.runs.push(Run { end, ..run });
            room -= end - run.start;
            *next = if end < run.end { Some(Run { start: end, ..run }) } else { waiting.next() };
        }
        Run { start: first as u32, end: self.runs.len() as u32 }
    }

    fn push_task(&mut self, cells: Cells, cell: usize, runs: Run, pieces: &[crate::maths::spline::Piece]) {
        let first_piece = self.pieces.len() as u32;
        for piece in pieces {
            self.pieces.push(Piece { in_u: piece.in_u.as_vec4().into(), in_v: piece.in_v.as_vec4().into() });
            self.task_of_piece.push(self.tasks.len() as u32);
            self.function_of_piece.push(piece.function);
        }
        let patch = &cells.patches[cell];
        let base_height = patch.0.x_axis.x.clamp(-HIGHEST_BASE, HIGHEST_BASE) as i32;
        self.tasks.push(Task {
            polynomial: polynomial_above(patch, base_height.into()),
            low: cells.rects[cell].min,
            high: cells.rects[cell].max,
            runs,
            pieces: Run { start: first_piece, end: self.pieces.len() as u32 },
            base_height,
            padding: [0; 3],
        });
        self.cell_of_task.push(cell as u32);
    }
}
