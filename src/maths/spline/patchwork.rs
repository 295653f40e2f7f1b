//! A surface in the form that is quickest to evaluate: a search tree, and one polynomial a cell.

use glam::DVec2;

use super::mesh::descend;
use super::{Basis, LrMesh, LrSurface, Node, Patch, Ruler};
use crate::geo::Rect;

/// Positions are offsets from the south-west corner of the domain.
#[derive(Clone, Debug)]
pub(crate) struct Patchwork {
    pub rulers: [Ruler; 2],
    pub nodes: Vec<Node>,
    pub cells: Vec<Rect>,
    pub patches: Vec<Patch>,
    pub size: DVec2,
}

impl Patchwork {
    pub fn new(surface: &LrSurface) -> Self {
        let space = &surface.space;
        Self::on(&space.mesh, space.rulers.clone(), space.patches(&surface.coefficients))
    }

    pub(super) fn on(mesh: &LrMesh, rulers: [Ruler; 2], patches: Vec<Patch>) -> Self {
        let size = [0, 1].map(|axis| rulers[axis].position(mesh.domain().max[axis])).into();
        Self { rulers, nodes: mesh.nodes().to_vec(), cells: mesh.cells().to_vec(), patches, size }
    }

    /// The cell at a position in the domain. The north and east edges belong to the cells along them.
    #[inline(always)]
    pub fn locate(&self, position: DVec2) -> usize {
        descend(&self.nodes, |axis, cut| position[axis] < self.rulers[axis].position(cut))
    }

    /// At one position in the domain. The stages evaluate many far more quickly.
    pub fn value(&self, position: DVec2) -> f64 {
        let cell = self.locate(position);
        let [min, max] = self.corners(cell);
        self.patches[cell].value(2.0 * (position - min) / (max - min) - 1.0)
    }

    /// The south-west and north-east corners of a cell.
    #[inline(always)]
    pub fn corners(&self, cell: usize) -> [DVec2; 2] {
        let Rect { min, max } = self.cells[cell];
        let [x, y] = &self.rulers;
        [
            DVec2::new(x.position(min[0]), y.position(min[1])),
            DVec2::new(x.position(max[0]), y.position(max[1])),
        ]
    }
}
