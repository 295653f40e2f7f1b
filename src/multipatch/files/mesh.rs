//! A coarse mesh from and to OBJ and PLY.

use std::io::{self, Write};
use std::path::Path;

use super::obj;
use crate::Result;
use crate::formats::bytes::stream::Stream;
use crate::formats::output::{extension_among, write_whole};
use crate::formats::points::ply::{Ply, Polygons};
use crate::formats::reader::PointReader;
use crate::multipatch::{MOST_FACES, Mesh};

const MOST_OBJ_BYTES: u64 = 256 << 20;

impl Mesh {
    /// Reads the vertices and faces of an OBJ or PLY file, plain or gzipped.
    ///
    /// # Errors
    /// If the file cannot be read or is damaged, and as [`new`](Self::new), with the face's line.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let stream = Stream::open(path.as_ref())?;
        let name = stream.name.clone();
        let mesh = match Ply.recognises(stream.start()) {
            true => from_ply(stream),
            false => obj::parse(&stream.into_text(MOST_OBJ_BYTES)?),
        };
        let mut mesh = mesh.map_err(|error| error.in_file(&*name))?;
        mesh.file = Some(name);
        Ok(mesh)
    }

    /// Checks that the name is one that [`save`](Self::save) takes.
    ///
    /// # Errors
    /// If it does not end in `.obj` or `.ply`.
    #[doc(hidden)]
    pub fn check_name(path: impl AsRef<Path>) -> Result<()> {
        format_of(path.as_ref()).map(drop)
    }

    /// Writes OBJ or text PLY, as the name says, in digits that read back exactly.
    ///
    /// # Errors
    /// If the name tells neither format, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let is_ply = format_of(path.as_ref())? == "ply";
        write_whole(path.as_ref(), |out| self.write(out, is_ply))
    }

    fn write(&self, out: &mut impl Write, is_ply: bool) -> io::Result<()> {
        if is_ply {
            writeln!(out, "ply\nformat ascii 1.0\nelement vertex {}", self.vertices().len())?;
            writeln!(out, "property double x\nproperty double y\nproperty double z")?;
            writeln!(
                out,
                "element face {}\nproperty list int int vertex_indices\nend_header",
                self.faces().len()
            )?;
        }
        self.vertices()
            .try_for_each(|[x, y, z]| writeln!(out, "{}{x} {y} {z}", if is_ply { "" } else { "v " }))?;
        self.faces().try_for_each(|corners| {
            if is_ply { write!(out, "{}", corners.len()) } else { write!(out, "f") }?;
            corners.iter().try_for_each(|corner| write!(out, " {}", corner + u32::from(!is_ply)))?;
            writeln!(out)
        })
    }
}

fn format_of(path: &Path) -> Result<&'static str> {
    extension_among(path, &["obj", "ply"], "a mesh of quads")
}

fn from_ply(stream: Stream) -> Result<Mesh> {
    Mesh::of_polygons(&Polygons::from_ply(stream, MOST_FACES)?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::TriangleMesh;
    use crate::formats::mutation::mutate;

    const ROOF: &str = "ply\nformat ascii 1.0\nelement face 2\nproperty uchar red\nproperty list uchar int vertex_index\n\
        property list uchar float texcoord\nelement vertex 5\nproperty float z\nproperty float x\nproperty float y\n\
        end_header\n7 4 0 1 2 3 2 .5 .5\n7 3 1 4 2 0\n0 0 0\n0 1 0\n0 1 1\n0 0 1\n.1 2 0\n";

    fn parse(bytes: impl Into<Vec<u8>>) -> Result<Mesh> {
        from_ply(Stream::of("a.ply", bytes)?)
    }

    fn binary() -> Vec<u8> {
        let (vertices, folder) =
            (vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.5]], tempfile::tempdir().unwrap());
        TriangleMesh { vertices, triangles: vec![[2, 0, 1]], remark: None }
            .save(folder.path().join("a.ply"))
            .unwrap();
        std::fs::read(folder.path().join("a.ply")).unwrap()
    }

    #[test]
    fn ply_is_read_and_either_format_reads_back() {
        let (mesh, folder) = (parse(ROOF).unwrap(), tempfile::tempdir().unwrap());
        assert_eq!(mesh.faces().collect::<Vec<_>>(), [&[0, 1, 2, 3][..], &[1, 4, 2]]);
        assert_eq!(mesh.vertices().nth(4), Some([2.0, 0.0, 0.1]));
        for path in ["a.obj", "a.ply"].map(|name| folder.path().join(name)) {
            mesh.save(&path).unwrap();
            let back = Mesh::read(&path).unwrap();
            assert!(back.vertices().eq(mesh.vertices()) && back.faces().eq(mesh.faces()));
        }
        assert!(parse(binary()).unwrap().faces().eq([[2, 0, 1]]));
    }

    #[test]
    fn a_fault_in_ply_is_named_with_its_line() {
        let cases = [
            ("1 4 2 0", "1 -4 2 0", Some(13), "face 2 has the corner -4"),
            ("1 4 2 0", "1 5 2 0", Some(13), "face 2 uses vertex 6, and there are 5"),
            ("1 4 2 0", "1 x 2 0", Some(13), "\"x\" is not a number"),
            ("vertex_index", "corners", None, "no list vertex_indices"),
            ("element face", "element edge", None, "no faces"),
            (".1 2 0\n", "", None, "ends after 4"),
        ];
        for (old, new, line, cause) in cases {
            let error = parse(ROOF.replace(old, new)).unwrap_err();
            assert!(error.to_string().contains(cause) && error.line() == line, "{error:?}");
        }
    }

    #[test]
    fn mutated_ply_is_refused_or_can_be_mended() {
        mutate(&[ROOF.into(), binary()], 2000, |bytes| {
            parse(bytes).inspect(|mesh| assert_eq!(mesh.refined().topology.mending(), None)).is_ok()
        });
    }
}
