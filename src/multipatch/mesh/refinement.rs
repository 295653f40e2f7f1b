//! Catmull–Clark subdivision.

use glam::DVec3;

use super::{Mesh, Topology, to_frame};
use crate::multipatch::{Mending, Site};

impl Mesh {
    /// One step of Catmull–Clark subdivision. Each face in turn becomes one quad for each of its corners,
    /// which starts at that corner. A border is refined as a cubic B-spline, and keeps its corners.
    #[must_use]
    pub fn refined(&self) -> Self {
        let topology = &self.topology;
        let centres = self.centres();
        let moved = (0..topology.vertices()).map(|vertex| self.moved(vertex, &centres));
        let on_edge = |side: usize| {
            let middle = self.vertices[topology.start(side)].midpoint(self.vertices[topology.end(side)]);
            topology.twin(side).map_or(middle, |twin| {
                middle.midpoint(centres[topology.face(side)].midpoint(centres[topology.face(twin)]))
            })
        };
        self.quartered(moved.chain(topology.leaders().map(on_edge)).chain(centres.clone()).collect())
    }

    /// The same quads, with no vertex moved, and the new ones in the middles of the edges and faces.
    pub(in crate::multipatch) fn split(&self) -> Self {
        let topology = &self.topology;
        let middle =
            |side: usize| self.vertices[topology.start(side)].midpoint(self.vertices[topology.end(side)]);
        let old = self.vertices.iter().copied();
        self.quartered(old.chain(topology.leaders().map(middle)).chain(self.centres()).collect())
    }

    fn centres(&self) -> Vec<DVec3> {
        let centre = |corners: &[u32]| {
            corners.iter().map(|&vertex| self.vertices[vertex as usize]).sum::<DVec3>() / corners.len() as f64
        };
        self.faces().map(centre).collect()
    }

    /// `vertices` are one for each vertex, then for each edge, then for each face.
    fn quartered(&self, vertices: Vec<DVec3>) -> Self {
        let topology = &self.topology;
        let middle = |side: usize| topology.vertices() + topology.edge(side);
        let quad = |side: usize| {
            let centre = topology.vertices() + topology.edges() + topology.face(side);
            [topology.start(side), middle(side), centre, middle(topology.previous(side))].map(|at| at as u32)
        };
        let quads: Vec<[u32; 4]> = topology.sides().map(quad).collect();
        let topology = Topology::new(quads.iter().map(|quad| &quad[..]), vertices.len());
        Self { vertices, topology, file: self.file.clone() }
    }

    fn moved(&self, vertex: usize, centres: &[DVec3]) -> DVec3 {
        let (topology, at) = (&self.topology, self.vertices[vertex]);
        let fan = topology.fan(vertex);
        let neighbour = |side: u32| self.vertices[topology.end(side as usize)];
        match *fan {
            [_] => at,
            [first, .., last] if topology.is_on_border(vertex) => {
                let behind = self.vertices[topology.start(topology.previous(last as usize))];
                at.lerp(behind.midpoint(neighbour(first)), 0.25)
            }
            _ => {
                let pull = |&side: &u32| neighbour(side) + centres[topology.face(side as usize)] - 2.0 * at;
                at + fan.iter().map(pull).sum::<DVec3>() / (fan.len() as f64).powi(2)
            }
        }
    }

    /// Where a site on a quad lies once the mesh is refined.
    pub(in crate::multipatch) fn refined_site(&self, Site { face, u, v }: Site) -> Site {
        let corner = [[0, 3], [1, 2]][usize::from(u > 0.5)][usize::from(v > 0.5)];
        let [s, t] = to_frame(corner, [u, v], 1.0);
        Site { face: (self.topology.sides_of(face as usize).start + corner) as u32, u: 2.0 * s, v: 2.0 * t }
    }
}

impl Topology {
    /// Why it cannot carry the basis as it is. One refinement cures either.
    pub(crate) fn mending(&self) -> Option<Mending> {
        let is_crowded =
            |side| self.is_extraordinary(self.start(side)) && self.is_extraordinary(self.end(side));
        if (0..self.faces()).any(|face| self.corners(face).len() != 4) {
            Some(Mending::Polygons)
        } else {
            self.sides().any(is_crowded).then_some(Mending::AdjacentExtraordinaryVertices)
        }
    }
}
