//! What a reconstruction returns.

use glam::DVec3;

use super::Report;
use super::contour::LevelSet;
use super::fields::Function;
use super::input::UnitBox;
use crate::{Cloud, TriangleMesh};

/// A shape, the field whose zero level it is, and the check of its topology.
pub struct Reconstruction {
    /// The curves or the mesh.
    pub shape: Shape,
    /// Its topology, and how it was made.
    pub report: Report,
    /// How each distinct point and each stray fares, in the given order.
    pub points: Vec<PlacedPoint>,
    /// The strays that were left out.
    pub strays: Cloud,
    /// For a mesh, how far each vertex is from the nearest point, and how far is still near.
    pub(crate) gaps: Option<(Vec<f64>, f64)>,
    pub(super) function: Function,
    pub(super) unit_box: UnitBox,
}

/// The zero level of a field.
#[derive(Clone, Debug)]
pub enum Shape {
    /// From an outline: one for each of the report's [`parts`](Report::parts).
    Curves(Vec<Curve>),
    /// From a scan.
    Mesh(TriangleMesh),
}

/// A polyline with the inside on its left.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Curve {
    /// In order. A closed curve does not repeat the first.
    pub vertices: Vec<[f64; 2]>,
    /// At each vertex, positive where the curve turns left.
    pub curvatures: Vec<f64>,
    /// Whether the last vertex leads back to the first.
    pub closed: bool,
}

impl Curve {
    /// From one of a contour's chains. Its curvature is taken over a cell.
    pub(super) fn along(
        (chain, closed): (Vec<u32>, bool),
        contour: &LevelSet,
        function: &Function,
        unit_box: UnitBox,
        cell: f64,
    ) -> Self {
        let positions: Vec<DVec3> = chain.into_iter().map(|vertex| contour.vertex(vertex)).collect();
        Self {
            vertices: positions.iter().map(|&at| unit_box.outward(at).truncate().into()).collect(),
            curvatures: function
                .curvatures(&positions, cell)
                .into_iter()
                .map(|unit| unit / unit_box.side)
                .collect(),
            closed,
        }
    }
}

/// One of the points, and how it lies to the shape. In the plane, z is zero.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PlacedPoint {
    /// Where it first stood among the given points, counted from 0.
    pub index: usize,
    /// Its position.
    pub position: [f64; 3],
    /// Its outward unit normal.
    pub normal: Option<[f64; 3]>,
    /// The angle in degrees between that normal and the gradient of the field.
    pub angle: Option<f64>,
    /// Its distance from the shape.
    pub distance: f64,
    /// Which of the report's [`parts`](Report::parts) it lies on, if any.
    pub component: Option<usize>,
    /// Whether it was left out as a stray.
    pub left_out: bool,
}

impl Reconstruction {
    /// The field at each position: negative inside, and positive outside. Curves ignore z. That of an open
    /// sheet is positive on the side of the normals, and zero far from the points.
    pub fn values(&self, positions: &[[f64; 3]]) -> Vec<f64> {
        let inward = |&position: &[f64; 3]| {
            let at = self.unit_box.inward(position.into());
            if self.report.dimension == 2 { at.with_z(0.0) } else { at }
        };
        let positions: Vec<DVec3> = positions.iter().map(inward).collect();
        self.function.exact(&positions).into_iter().map(|value| value * self.unit_box.side).collect()
    }
}

impl std::fmt::Debug for Reconstruction {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Reconstruction").field("report", &self.report).finish_non_exhaustive()
    }
}
