//! The zero level of a field, as segments or triangles.

mod cubes;
mod elements;
mod grid;
mod squares;
#[cfg(test)]
mod tests;
mod tracking;

use glam::DVec3;

use self::cubes::{BOTTOM, Crossing};
pub(super) use self::elements::LevelSet;
pub(super) use self::grid::SamplingGrid;
use self::grid::{Map, Node};
pub(super) use self::tracking::NarrowBand;

/// A vertex keeps this share of a cell away from the nodes, so that no two vertices coincide.
const CLEARANCE: f64 = 1.0 / 512.0;

impl LevelSet {
    pub fn through(band: &NarrowBand) -> Self {
        let dimension = band.grid.dimension;
        let mut contour = Self { dimension, vertices: Vec::new(), corners: Vec::new() };
        let mut on_edges = Map::with_capacity_and_hasher(band.cells.len(), Default::default());
        for &cell in &band.cells {
            let mut values = [0.0; 8];
            values
                .iter_mut()
                .zip(band.grid.corners(cell))
                .for_each(|(value, node)| *value = band.value(node));
            let mut vertex = |contour: &mut Self, crossing @ [a, b]: Crossing| {
                let edge = cell.corner(a & b).edge((a ^ b).ilog2() as usize);
                let make = || contour.add_vertex(zero_on(band.grid, cell, &values, crossing));
                *on_edges.entry(edge).or_insert_with(make)
            };
            if dimension == 3 {
                cubes::triangulate(&values, &mut contour, vertex);
                continue;
            }
            for crossing in cubes::cuts(&values, BOTTOM).flatten() {
                let end = vertex(&mut contour, crossing);
                contour.corners.push(end);
            }
        }
        contour
    }
}

fn zero_on(grid: &SamplingGrid, cell: Node, values: &[f64; 8], crossing: Crossing) -> DVec3 {
    let [inside, outside] = crossing.map(|corner| values[corner]);
    let [from, to] = crossing.map(|corner| grid.position(cell.corner(corner)));
    from.lerp(to, (inside / (inside - outside)).clamp(CLEARANCE, 1.0 - CLEARANCE))
}
