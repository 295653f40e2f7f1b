//! Triangle meshes as OBJ, binary PLY and binary STL.

use std::io::{self, Write};
use std::path::Path;

use glam::DVec3;
use rayon::prelude::*;

use super::output::{extension_among, write_whole};
use crate::geo::bounds;
use crate::{Result, TriangleMesh};

/// At this many times its own size from the origin, a mesh has lost 6 of f32's 24 bits.
const FAR_FOR_F32: f64 = 64.0;

impl TriangleMesh {
    /// Checks that the name is one that [`save`](Self::save) takes.
    ///
    /// # Errors
    /// If it does not end in `.obj`, `.ply` or `.stl`.
    #[doc(hidden)]
    pub fn check_name(path: impl AsRef<Path>) -> Result<()> {
        format_of(path.as_ref()).map(drop)
    }

    /// Writes OBJ, binary PLY or binary STL, as the name says. OBJ and PLY keep every bit of the
    /// coordinates. STL has single precision only, and is relative to [`stl_origin`](Self::stl_origin).
    ///
    /// # Errors
    /// If the name tells none of these formats, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let format = format_of(path.as_ref())?;
        write_whole(path.as_ref(), |out| match format {
            "obj" => self.write_obj(out),
            "ply" => self.write_ply(out),
            _ => self.write_stl(out),
        })
    }

    /// What an STL file has subtracted from each vertex, and states in its header. It is zero unless the
    /// mesh lies so far out, as in UTM, that single precision would wreck it.
    pub fn stl_origin(&self) -> [f64; 3] {
        let [min, max] = bounds(self.vertices.iter().copied());
        let size = (max - min).max_element();
        let step = 10f64.powi(size.log10().ceil() as i32);
        let is_far = |low: f64| size > 0.0 && low.abs() > FAR_FOR_F32 * size;
        min.to_array().map(|low| if is_far(low) { (low / step).floor() * step } else { 0.0 })
    }

    fn write_obj(&self, out: &mut impl Write) -> io::Result<()> {
        self.remark.iter().try_for_each(|remark| writeln!(out, "# {remark}"))?;
        write_each(out, &self.vertices, |text, [x, y, z]| writeln!(text, "v {x} {y} {z}"))?;
        write_each(out, &self.triangles, |text, [a, b, c]| writeln!(text, "f {} {} {}", a + 1, b + 1, c + 1))
    }

    fn write_ply(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "ply\nformat binary_little_endian 1.0")?;
        self.remark.iter().try_for_each(|remark| writeln!(out, "comment {remark}"))?;
        writeln!(out, "element vertex {}", self.vertices.len())?;
        writeln!(out, "property double x\nproperty double y\nproperty double z")?;
        writeln!(out, "element face {}", self.triangles.len())?;
        writeln!(out, "property list uchar int vertex_indices\nend_header")?;
        write_each(out, &self.vertices, |bytes, vertex| {
            bytes.write_all(vertex.map(f64::to_le_bytes).as_flattened())
        })?;
        write_each(out, &self.triangles, |bytes, triangle| {
            bytes.push(3);
            bytes.write_all(triangle.map(u32::to_le_bytes).as_flattened())
        })
    }

    fn write_stl(&self, out: &mut impl Write) -> io::Result<()> {
        let origin @ [x, y, z] = self.stl_origin();
        let count = u32::try_from(self.triangles.len()).map_err(io::Error::other)?;
        write!(out, "{:80.80}", format!("origin {x:?} {y:?} {z:?} {}", self.remark.unwrap_or_default()))?;
        out.write_all(&count.to_le_bytes())?;
        write_each(out, &self.triangles, |bytes, &triangle| {
            let [a, b, c] = self.corners(triangle).map(|corner| corner - DVec3::from(origin));
            for vector in [(b - a).cross(c - a).normalize_or_zero(), a, b, c] {
                bytes.extend(vector.as_vec3().to_array().map(f32::to_le_bytes).as_flattened());
            }
            bytes.write_all(&[0, 0])
        })
    }
}

fn format_of(path: &Path) -> Result<&'static str> {
    extension_among(path, &["obj", "ply", "stl"], "a mesh")
}

/// Encodes the items on all threads, and writes them in order.
fn write_each<T: Sync>(
    out: &mut impl Write,
    items: &[T],
    encode: impl Fn(&mut Vec<u8>, &T) -> io::Result<()> + Sync,
) -> io::Result<()> {
    let encoded = |items: &[T]| {
        let mut bytes = Vec::new();
        items.iter().try_for_each(|item| encode(&mut bytes, item)).map(|()| bytes)
    };
    for batch in items.chunks(1 << 18) {
        for bytes in batch.par_chunks(1 << 12).map(encoded).collect::<Vec<_>>() {
            out.write_all(&bytes?)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn triangle_at([x, y]: [f64; 2]) -> TriangleMesh {
        let vertices = vec![[x, y, -3.0], [x + 2.125, y, -3.0], [x, y + 1.001, -3.0]];
        TriangleMesh { vertices, triangles: vec![[0, 1, 2]], remark: None }
    }

    fn saved(mesh: &TriangleMesh, name: &str) -> Vec<u8> {
        let folder = tempfile::tempdir().unwrap();
        mesh.save(folder.path().join(name)).unwrap();
        std::fs::read(folder.path().join(name)).unwrap()
    }

    #[test]
    fn obj_and_ply_keep_utm_coordinates() {
        let mesh = triangle_at([500_012.0, 5_700_034.0]);
        let obj = "v 500012 5700034 -3\nv 500014.125 5700034 -3\nv 500012 5700035.001 -3\nf 1 2 3\n";
        assert_eq!(saved(&mesh, "a.obj"), obj.as_bytes());

        let ply = saved(&mesh, "a.PLY");
        let (header, body) = ply.split_at(ply.len() - 72 - 13);
        assert!(header.ends_with(b"element face 1\nproperty list uchar int vertex_indices\nend_header\n"));
        let coordinates = body[..72].as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes));
        assert!(coordinates.eq(mesh.vertices.as_flattened().iter().copied()));
        assert_eq!(body[72..], [3, 0, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0]);
    }

    #[test]
    fn stl_is_moved_only_when_it_lies_far_out() {
        assert_eq!(triangle_at([12.0, -34.0]).stl_origin(), [0.0; 3]);
        assert_eq!(TriangleMesh::default().stl_origin(), [0.0; 3]);

        let stl = saved(&triangle_at([500_012.0, 5_700_034.0]), "a.stl");
        assert_eq!(str::from_utf8(&stl[..80]).unwrap().trim_end(), "origin 500010.0 5700030.0 0.0");
        assert_eq!((&stl[80..84], stl.len()), (&[1, 0, 0, 0][..], 134));
        let numbers = stl[84..132].as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
        assert!(numbers.eq([0.0, 0.0, 1.0, 2.0, 4.0, -3.0, 4.125, 4.0, -3.0, 2.0, 5.001, -3.0]));
    }

    #[test]
    fn another_extension_is_refused() {
        let message = TriangleMesh::check_name("a.glb").unwrap_err().to_string();
        assert!(message.contains(".obj or .ply or .stl"), "{message}");
    }
}
