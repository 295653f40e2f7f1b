//! The host's side of `kernels/evaluate.wgsl`.

use glam::{DVec2, Vec2};
use rayon::prelude::*;

use super::device::{Dispatch, Gpu, Slot, failed};
use super::kernels::kernel;
use super::layout::{Answer, Cell, TreeNode, polynomial_above};
use crate::Result;
use crate::compute::Queries;
use crate::maths::spline::{Node, Patchwork};

/// Positions cross to the device as integers, this many steps across the domain.
const STEPS: f64 = u32::MAX as f64 - 1.0;
const LEAF: u32 = 2;
/// Each cut about halves a side, of 32 bits.
const DEEPEST_TREE: usize = 64;

pub(super) fn evaluate(gpu: &Gpu, surface: &Patchwork, queries: Queries) -> Result<Vec<f64>> {
    if surface.nodes.len() > gpu.binding_capacity::<TreeNode>() {
        return Err(failed(format!("a model of {} cells is too large for it", surface.cells.len())));
    }
    let steps_per_unit = STEPS / surface.size;
    let nodes = gpu.upload(&mut Slot::default(), &tree(surface, steps_per_unit));
    let cells_per_part = gpu.binding_capacity::<Cell>();
    let parts: Vec<_> = (cells(surface, steps_per_unit).chunks(cells_per_part).enumerate())
        .map(|(part, cells)| {
            let first_cell = [(part * cells_per_part) as u32, 0, 0, 0];
            (gpu.upload(&mut Slot::default(), cells), gpu.uniform(&mut Slot::default(), first_cell))
        })
        .collect();

    let batch_size = gpu.binding_capacity::<Answer>();
    let [mut query_slot, mut answer_slot, mut staging] = [(); 3].map(|()| Slot::default());
    let mut values = vec![0.0; queries.count];
    for (batch, values) in values.chunks_mut(batch_size).enumerate() {
        let quantise = |(index, value): (usize, &mut f64)| {
            let position = (queries.position)(batch * batch_size + index);
            *value = if position.is_nan() { f64::NAN } else { 0.0 };
            to_steps(position * steps_per_unit)
        };
        let positions: Vec<[u32; 2]> = values.par_iter_mut().enumerate().map(quantise).collect();
        let positions = gpu.upload(&mut query_slot, &positions);
        let answers = gpu.output::<Answer>(&mut answer_slot, values.len());
        let dispatches: Vec<_> = (parts.iter())
            .map(|(cells, first_cell)| Dispatch {
                kernel: kernel!("evaluate"),
                bindings: vec![&positions, &nodes, cells, first_cell, &answers],
                invocations: values.len(),
                steps: DEEPEST_TREE,
            })
            .collect();
        let answers: Vec<Answer> = gpu.run(&dispatches, &answers, &mut staging)?;
        values.par_iter_mut().zip(answers).for_each(|(value, answer)| {
            *value += surface.patches[answer.cell as usize].0.x_axis.x + f64::from(answer.value);
        });
    }
    Ok(values)
}

fn to_steps(steps: DVec2) -> [u32; 2] {
    (steps + 0.5).to_array().map(|steps| steps as u32)
}

fn tree(surface: &Patchwork, steps_per_unit: DVec2) -> Vec<TreeNode> {
    let node = |node: &Node| match *node {
        Node::Cell(cell) => TreeNode { at: 0, link: cell << 2 | LEAF },
        Node::Cut { axis, at, upper } => {
            let steps = surface.rulers[usize::from(axis)].position(at) * steps_per_unit[usize::from(axis)];
            TreeNode { at: steps.round() as u32, link: upper << 2 | u32::from(axis) }
        }
    };
    surface.nodes.par_iter().map(node).collect()
}

fn cells(surface: &Patchwork, steps_per_unit: DVec2) -> Vec<Cell> {
    let cell = |cell: usize| {
        let [min, max] = surface.corners(cell).map(|corner| corner * steps_per_unit);
        let patch = &surface.patches[cell];
        Cell {
            polynomial: polynomial_above(patch, patch.0.x_axis.x),
            centre: to_steps(min.midpoint(max)),
            per_half_size: (2.0 / (max - min)).as_vec2().min(Vec2::ONE).into(),
        }
    };
    (0..surface.cells.len()).into_par_iter().map(cell).collect()
}
