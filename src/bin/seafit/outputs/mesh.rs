//! The summary of a triangle mesh.

use std::path::Path;

use seafit::TriangleMesh;

use crate::console::complain;
use crate::outputs::ends_in;

/// Also warns if the file's positions were moved.
pub fn describe(mesh: &TriangleMesh, path: &Path) -> String {
    let is_stl = ends_in(path, "stl");
    if let Some([x, y, z]) = Some(mesh.stl_origin()).filter(|&origin| is_stl && origin != [0.0; 3]) {
        complain(
            "warning",
            format_args!("STL has single precision, so positions are relative to {x} {y} {z}"),
        );
    }
    format!("{} vertices and {} triangles", mesh.vertices().len(), mesh.triangles().len())
}
