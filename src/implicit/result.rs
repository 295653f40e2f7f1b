//! What a reconstruction returns.

use glam::DVec3;

use super::Report;
use super::fields::Function;
use super::input::UnitBox;
use crate::TriangleMesh;

/// A shape, the field whose zero level it is, and the check of its topology.
pub struct Reconstruction {
    /// The curves or the mesh.
    pub shape: Shape,
    /// Its topology, and how it was made.
    pub report: Report,
    /// How each distinct point fares, in the given order.
    pub points: Vec<PlacedPoint>,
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
}

impl Reconstruction {
    /// The field at each position: negative inside, and positive outside. Curves ignore z.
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
