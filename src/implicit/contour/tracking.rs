//! Finds the cells that the shape crosses, by following it from cell to cell.
//!
//! The search starts at the points, and at every change of sign on a coarse grid over the whole box,
//! which is what finds extra sheets. Each wave of cells is sampled in one batch.

use glam::{DVec3, IVec3};
use rayon::prelude::*;

use super::cubes::is_ambiguous;
use super::grid::{Map, Node, SamplingGrid, Set};
use crate::{Error, Result};

/// The most cells along a side of the coarse grid, in 2D and in 3D.
const COARSE_CELLS: [i32; 2] = [320, 64];
/// A mesh from this many cells needs gigabytes.
const MOST_CELLS: usize = 20_000_000;
/// For each axis, the corners on the low side of a cell, as bits.
const LOW_SIDES: [u8; 3] = [0b0101_0101, 0b0011_0011, 0b0000_1111];

/// The values of a field at some positions.
pub(in crate::implicit) type Values<'a> = dyn FnMut(&[DVec3]) -> Result<Vec<f64>> + 'a;

pub(in crate::implicit) struct NarrowBand<'a> {
    pub(super) grid: &'a SamplingGrid,
    /// The cells with corners on both sides, in rising order.
    pub(super) cells: Vec<Node>,
    values: Map<Node, f64>,
}

impl<'a> NarrowBand<'a> {
    /// With `everywhere`, the coarse grid is searched too.
    pub fn track(
        grid: &'a SamplingGrid,
        seeds: &[DVec3],
        everywhere: bool,
        sample: &mut Values,
    ) -> Result<Self> {
        let mut wave = if everywhere { scout(grid, sample)? } else { Vec::new() };
        wave.extend(seeds.iter().map(|&at| grid.cell_at(at)));
        let (mut band, mut seen) = (Self { grid, cells: Vec::new(), values: Map::default() }, Set::default());
        while !wave.is_empty() {
            wave.retain(|&cell| seen.insert(cell));
            let corners = wave.iter().flat_map(|&cell| grid.corners(cell));
            let fresh: Vec<Node> = corners.filter(|&node| band.reserve(node)).collect();
            band.fill(&fresh, sample)?;
            wave = band.advance(&wave);
            if band.cells.len() > MOST_CELLS {
                let cause = format!("the shape crosses more than {MOST_CELLS} cells");
                return Err(Error::option(cause, "lower the resolution or the margin"));
            }
        }
        band.cells.par_sort_unstable();
        Ok(band)
    }

    /// Samples again the corners of the cells whose topology hangs on more than the signs.
    pub fn settle(&mut self, exact: &mut Values) -> Result<()> {
        let dimension = self.grid.dimension;
        let doubtful = self.cells.par_iter().filter(|&&cell| is_ambiguous(self.signs(cell), dimension));
        let nodes: Vec<Node> = doubtful.flat_map_iter(|&cell| self.grid.corners(cell)).collect();
        self.fill(&nodes, exact)
    }

    /// Makes room for a node's value, and tells whether it had none.
    fn reserve(&mut self, node: Node) -> bool {
        let before = self.values.len();
        self.values.entry(node).or_default();
        self.values.len() > before
    }

    fn fill(&mut self, nodes: &[Node], sample: &mut Values) -> Result<()> {
        let positions: Vec<DVec3> = nodes.iter().map(|&node| self.grid.position(node)).collect();
        self.values.extend(nodes.iter().copied().zip(sample(&positions)?));
        Ok(())
    }

    /// Keeps the crossed cells of a wave, and returns the cells that the shape goes on into.
    fn advance(&mut self, wave: &[Node]) -> Vec<Node> {
        let grid = self.grid;
        let all_corners = u8::MAX >> (8 - (1 << grid.dimension));
        let signs: Vec<u8> = wave.par_iter().map(|&cell| self.signs(cell)).collect();
        let mut next = Vec::new();
        for (&cell, signs) in wave.iter().zip(signs) {
            let is_crossed = |corners: u8| signs & corners != 0 && !signs & corners & all_corners != 0;
            self.cells.extend(is_crossed(all_corners).then_some(cell));
            for (step, low_side) in IVec3::AXES.into_iter().zip(LOW_SIDES).take(grid.dimension) {
                next.extend(is_crossed(low_side).then(|| grid.clamped(cell.index() - step)));
                next.extend(is_crossed(!low_side).then(|| grid.clamped(cell.index() + step)));
            }
        }
        next
    }

    pub(super) fn value(&self, node: Node) -> f64 {
        self.values[&node]
    }

    /// A bit for each corner that is inside.
    fn signs(&self, cell: Node) -> u8 {
        let corners = self.grid.corners(cell).enumerate();
        corners.map(|(corner, node)| u8::from(self.value(node) < 0.0) << corner).sum()
    }
}

/// The cells along each edge of the coarse grid whose ends differ in sign.
fn scout(grid: &SamplingGrid, sample: &mut Values) -> Result<Vec<Node>> {
    let stride = 1 + (grid.cells.max_element() - 1) / COARSE_CELLS[grid.dimension - 2];
    let size = (grid.cells + stride - 1) / stride + 1;
    let coarse = |place: i32| IVec3::new(place % size.x, place / size.x % size.y, place / (size.x * size.y));
    let position = |place: i32| grid.position(Node::new((coarse(place) * stride).min(grid.cells)));
    let values = sample(&(0..size.element_product()).map(position).collect::<Vec<_>>())?;
    let is_inside = |place: i32| values[place as usize] < 0.0;

    let mut cells = Vec::new();
    for (axis, jump) in [1, size.x, size.x * size.y].into_iter().enumerate() {
        for place in (0..size.element_product()).filter(|&place| coarse(place)[axis] + 1 < size[axis]) {
            if is_inside(place) != is_inside(place + jump) {
                let along = |step: i32| grid.clamped(coarse(place) * stride + IVec3::AXES[axis] * step);
                cells.extend((0..stride).map(along));
            }
        }
    }
    Ok(cells)
}
