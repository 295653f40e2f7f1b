//! The coarse mesh whose faces become patches.

mod manifold;
mod numbering;
mod refinement;
mod topology;

use std::path::PathBuf;

use glam::DVec3;

pub(super) use self::manifold::FURTHEST;
pub(crate) use self::numbering::NodeNumbering;
pub(super) use self::numbering::{from_frame, to_frame};
pub(crate) use self::topology::Topology;
use crate::base::numbers::counted;
use crate::formats::points::ply::Polygons;
use crate::{Error, Result};

/// About 800,000 basis functions.
pub(crate) const MOST_FACES: usize = 50_000;

/// Polygons that form an oriented manifold, with or without a border.
#[derive(Clone)]
pub struct Mesh {
    pub(super) vertices: Vec<DVec3>,
    pub(crate) topology: Topology,
    /// The file that errors about it should name.
    pub(crate) file: Option<PathBuf>,
}

impl Mesh {
    /// Each face lists its vertices, counted from 0 and counter-clockwise as seen from outside. Vertices
    /// that no face uses are dropped. Messages count both from 1.
    ///
    /// # Errors
    /// Names the face at which the mesh is no oriented manifold, or has a vertex that is missing, not
    /// finite, or enclosed by only two faces.
    pub fn new(vertices: &[[f64; 3]], faces: &[impl AsRef<[u32]>]) -> Result<Self> {
        Self::checked(vertices, &faces.iter().map(AsRef::as_ref).collect::<Vec<_>>(), &[])
    }

    pub(super) fn of_polygons(Polygons { vertices, faces, lines }: &Polygons) -> Result<Self> {
        Self::checked(vertices, &faces.iter().map(Vec::as_slice).collect::<Vec<_>>(), lines)
    }

    /// `lines` tells where each face stands in its file, if it has one.
    fn checked(vertices: &[[f64; 3]], faces: &[&[u32]], lines: &[u64]) -> Result<Self> {
        if faces.is_empty() {
            return Err(Error::format(
                "the mesh has no faces",
                "give an OBJ or PLY file with vertices and faces",
            ));
        }
        check_size(faces.len())?;
        let explained = |flaw: manifold::Flaw| {
            let error = Error::format(format!("face {} {}", flaw.face + 1, flaw.cause), flaw.cure);
            lines.get(flaw.face).into_iter().fold(error, |error, &line| error.on_line(line))
        };
        let used = manifold::used_vertices(vertices, faces).map_err(explained)?;
        let topology = manifold::checked(faces, &used).map_err(explained)?;
        let vertices = used.iter().map(|&vertex| vertices[vertex as usize].into()).collect();
        Ok(Self { vertices, topology, file: None })
    }

    /// The positions of the vertices.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = [f64; 3]> {
        self.vertices.iter().map(DVec3::to_array)
    }

    /// The vertices of each face.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        (0..self.topology.faces()).map(|face| self.topology.corners(face))
    }

    /// The point of a quad that is linear in u and in v.
    pub(super) fn bilinear(&self, face: usize, u: f64, v: f64) -> DVec3 {
        let corner = |corner: usize| self.vertices[self.topology.corners(face)[corner] as usize];
        corner(0).lerp(corner(1), u).lerp(corner(3).lerp(corner(2), u), v)
    }

    /// Whether it is closed, and its faces look inwards.
    pub(super) fn is_inside_out(&self) -> bool {
        let cones = |corners: &[u32]| -> f64 {
            let at = |corner: usize| self.vertices[corners[corner] as usize] - self.vertices[0];
            (2..corners.len()).map(|last| at(0).dot(at(last - 1).cross(at(last)))).sum()
        };
        self.topology.is_closed() && self.faces().map(cones).sum::<f64>() < 0.0
    }

    /// Each face keeps its first corner, so u and v change places.
    pub(super) fn turned_round(&self) -> Self {
        let reversed =
            |corners: &[u32]| corners[..1].iter().chain(corners[1..].iter().rev()).copied().collect();
        let faces: Vec<Vec<u32>> = self.faces().map(reversed).collect();
        Self { topology: Topology::new(faces.iter().map(Vec::as_slice), self.vertices.len()), ..self.clone() }
    }
}

pub(super) fn check_size(faces: usize) -> Result<()> {
    if faces <= MOST_FACES {
        return Ok(());
    }
    let cause =
        format!("there would be {} patches, and the limit is {}", counted(faces), counted(MOST_FACES));
    Err(Error::option(cause, "give a coarser mesh or fewer [[faces]], or refine it less"))
}

impl std::fmt::Debug for Mesh {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = out.debug_struct("Mesh");
        fields.field("vertices", &self.vertices.len()).field("faces", &self.topology.faces()).finish()
    }
}
