//! Points and triangle meshes in space.

use glam::DVec3;

/// Triangles that share their vertices.
#[derive(Clone, Debug, Default)]
pub struct TriangleMesh {
    pub(crate) vertices: Vec<[f64; 3]>,
    /// Counter-clockwise, seen from outside.
    pub(crate) triangles: Vec<[u32; 3]>,
    /// A word for its files' headers.
    pub(crate) remark: Option<&'static str>,
}

impl TriangleMesh {
    /// The positions of the vertices.
    pub fn vertices(&self) -> &[[f64; 3]] {
        &self.vertices
    }

    /// The vertices of each triangle, counted from 0, and counter-clockwise as seen from outside.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    pub(crate) fn corners(&self, triangle: [u32; 3]) -> [DVec3; 3] {
        triangle.map(|vertex| self.vertices[vertex as usize].into())
    }
}

/// The lowest and the highest corner of the box around the positions.
pub(crate) fn bounds(positions: impl IntoIterator<Item = impl Into<DVec3>>) -> [DVec3; 2] {
    let grown = |[min, max]: [DVec3; 2], at: DVec3| [min.min(at), max.max(at)];
    positions.into_iter().map(Into::into).fold([DVec3::INFINITY, DVec3::NEG_INFINITY], grown)
}
