//! Points and triangle meshes in space.

/// Triangles that share their vertices.
#[derive(Clone, Debug, Default)]
pub struct TriangleMesh {
    pub(crate) vertices: Vec<[f64; 3]>,
    /// Counter-clockwise, seen from outside.
    pub(crate) triangles: Vec<[u32; 3]>,
}
