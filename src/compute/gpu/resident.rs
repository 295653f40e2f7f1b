//! Samples that stay on the device, and the host's side of the kernels that read them.
//!
//! A kernel sums at most one task in f32. The tasks' sums are added here, in f64 and in a fixed order.

use std::cell::RefCell;

use glam::Vec2;

use super::device::{Binding, Dispatch, Gpu, Slot};
use super::kernels::{TEAM, kernel};
use super::layout::{ResidualSettings, Sample, TaskResiduals};
use super::tasks::{Chunk, MOST_PER_MEMBER, MOST_SAMPLES, USUAL_PIECES, for_each_batch};
use crate::Result;
use crate::compute::uniform::squares;
use crate::compute::{CellResiduals, Cells, MbaTotals, Probe, Resident, Tally, Tolerance, UniformCells};
use crate::geo::{Grouping, Rect, Run, Samples};
use crate::maths::spline::{Basis, TensorCells};

pub(super) struct OnDevice<'a> {
    gpu: &'a Gpu,
    samples: &'a Samples,
    chunks: Vec<(Chunk, Binding)>,
    slots: RefCell<Slots>,
}

#[derive(Default)]
struct Slots {
    tasks: Slot,
    runs: Slot,
    pieces: Slot,
    task_of_piece: Slot,
    shares: Slot,
    settings: Slot,
    results: Slot,
    staging: Slot,
}

impl<'a> OnDevice<'a> {
    pub fn new(gpu: &'a Gpu, samples: &'a Samples) -> Self {
        let (total, per_chunk) = (samples.all().len(), gpu.binding_capacity::<Sample>() - 1);
        let upload = |start: usize| {
            let (first_stored, end) = (start.saturating_sub(1), total.min(start + per_chunk));
            let chunk = Chunk {
                samples: Run { start: start as u32, end: end as u32 },
                first_stored: first_stored as u32,
            };
            let weighted = samples.weighted(Run { start: chunk.first_stored, ..chunk.samples });
            let stored: Vec<Sample> = weighted
                .map(|(sample, weight)| Sample { at: sample.at, height: sample.height, weight })
                .collect();
            (chunk, gpu.upload(&mut Slot::default(), &stored))
        };
        Self {
            gpu,
            samples,
            chunks: (0..total).step_by(per_chunk).map(upload).collect(),
            slots: RefCell::default(),
        }
    }

    /// Spells a uniform mesh out as the tables that the kernels take.
    fn tabulated<T>(&self, cells: UniformCells, stage: impl FnOnce(Cells, &dyn Basis) -> T) -> T {
        let (rects, runs): (Vec<Rect>, Vec<Run>) =
            cells.runs.iter().flat_map(|&run| squares(self.samples, run, cells.depth)).unzip();
        let basis = TensorCells { axes: &cells.surface.axes, rects: &rects, depth: cells.depth };
        let patches = basis.patches(&cells.surface.coefficients);
        stage(Cells { rects: &rects, patches: &patches, grouping: &Grouping::one_run_each(&runs) }, &basis)
    }
}

impl Resident for OnDevice<'_> {
    fn residuals(&self, cells: Cells, tolerance: Tolerance, probe: Probe) -> Result<Vec<CellResiduals>> {
        let (gpu, slots) = (self.gpu, &mut *self.slots.borrow_mut());
        let settings = ResidualSettings {
            probe_even: probe.even.as_vec3().into(),
            probe_odd: probe.odd.as_vec2().into(),
            tolerance_squared: (tolerance.fixed.powi(2) as f32).min(1e30),
            per_depth: tolerance.per_depth as f32,
            sea_level: tolerance.sea_level as f32,
        };
        let settings = gpu.uniform(&mut slots.settings, settings);
        let counted = |cell| CellResiduals { count: cells.grouping.count(cell), ..Default::default() };
        let mut totals: Vec<CellResiduals> = (0..cells.rects.len()).map(counted).collect();
        for (chunk, samples) in &self.chunks {
            for_each_batch(gpu, cells, *chunk, None, |batch| {
                let tasks = gpu.upload(&mut slots.tasks, &batch.tasks);
                let runs = gpu.upload(&mut slots.runs, &batch.runs);
                let results = gpu.output::<TaskResiduals>(&mut slots.results, batch.tasks.len());
                let dispatch = Dispatch {
                    kernel: kernel!("residuals"),
                    bindings: vec![samples, &tasks, &runs, &settings, &results],
                    // A sample takes two polynomials and a dozen sums.
                    steps: 4 * MOST_PER_MEMBER,
                    invocations: batch.tasks.len() * TEAM,
                };
                for (&cell, sums) in
                    batch.cell_of_task.iter().zip(gpu.run(&[dispatch], &results, &mut slots.staging)?)
                {
                    totals[cell as usize] += widened(sums);
                }
                Ok(())
            })?;
        }
        Ok(totals)
    }

    fn mba(&self, cells: Cells, basis: &dyn Basis) -> Result<MbaTotals> {
        let (gpu, slots) = (self.gpu, &mut *self.slots.borrow_mut());
        let mut totals = MbaTotals::new(basis.dimension());
        for (chunk, samples) in &self.chunks {
            let shares =
                gpu.output::<f32>(&mut slots.shares, (chunk.samples.end - chunk.first_stored) as usize);
            for_each_batch(gpu, cells, *chunk, Some(basis), |batch| {
                let tasks = gpu.upload(&mut slots.tasks, &batch.tasks);
                let runs = gpu.upload(&mut slots.runs, &batch.runs);
                let pieces = gpu.upload(&mut slots.pieces, &batch.pieces);
                let task_of_piece = gpu.upload(&mut slots.task_of_piece, &batch.task_of_piece);
                let results = gpu.output::<[f32; 2]>(&mut slots.results, batch.pieces.len());
                let dispatches = [
                    Dispatch {
                        kernel: kernel!("mba_shares"),
                        bindings: vec![samples, &tasks, &runs, &pieces, &shares],
                        steps: MOST_PER_MEMBER * USUAL_PIECES,
                        invocations: batch.tasks.len() * TEAM,
                    },
                    Dispatch {
                        kernel: kernel!("mba_sums"),
                        bindings: vec![samples, &tasks, &runs, &pieces, &shares, &task_of_piece, &results],
                        steps: MOST_SAMPLES as usize,
                        invocations: batch.pieces.len(),
                    },
                ];
                let sums: Vec<[f32; 2]> = gpu.run(&dispatches, &results, &mut slots.staging)?;
                for (&function, sums) in batch.function_of_piece.iter().zip(sums) {
                    totals.add(function as usize, Vec2::from(sums).as_dvec2());
                }
                Ok(())
            })?;
        }
        Ok(totals)
    }

    fn uniform_residuals(&self, cells: UniformCells, tolerance: Tolerance) -> Result<Tally> {
        let mut tally = Tally::default();
        let by_cell = self.tabulated(cells, |cells, basis| {
            self.residuals(cells, tolerance, Probe::for_degree(basis.degree()))
        })?;
        by_cell.into_iter().for_each(|cell| tally.add(cell));
        Ok(tally)
    }

    fn uniform_mba(&self, cells: UniformCells) -> Result<MbaTotals> {
        self.tabulated(cells, |cells, basis| self.mba(cells, basis))
    }
}

fn widened(sums: TaskResiduals) -> CellResiduals {
    CellResiduals {
        count: 0,
        outside: sums.outside,
        worst: sums.worst.into(),
        absolute: sums.absolute.into(),
        squares: sums.squares.into(),
        weighted_squares: sums.weighted_squares.into(),
        shared: sums.shared_with_previous.into(),
        detail: Vec2::from(sums.detail).as_dvec2(),
        tilted_detail: Vec2::from(sums.tilted_detail).as_dvec2(),
        probe_squares: Vec2::from(sums.probe_squares).as_dvec2(),
    }
}
