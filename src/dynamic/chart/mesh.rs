//! The constrained Delaunay triangulation of the stations within the outline.

use std::ops::Range;

use glam::DVec2;
use spade::handles::{FixedFaceHandle, FixedVertexHandle, InnerTag};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

type Delaunay = ConstrainedDelaunayTriangulation<Point2<f64>>;

pub(in crate::dynamic) struct StationMesh {
    /// On the ground: the stations, the outline, and any helpers.
    pub vertices: Vec<DVec2>,
    pub outline: Range<usize>,
    /// Counter-clockwise.
    pub triangles: Vec<[u32; 3]>,
}

impl StationMesh {
    /// The outline is simple, runs counter-clockwise, and holds the stations. `None` if vertices coincide.
    pub fn new(stations: &[DVec2], ring: &[DVec2]) -> Option<Self> {
        let outline = stations.len()..stations.len() + ring.len();
        let mut mesh = Self { vertices: [stations, ring].concat(), outline, triangles: Vec::new() };
        mesh.triangulate()?;
        // An inner edge between two vertices of the outline could come to lie along a side of the square.
        let is_chord = |&[a, b]: &[usize; 2]| {
            mesh.outline.contains(&a)
                && mesh.outline.contains(&b)
                && a < b
                && b != mesh.following(a)
                && a != mesh.following(b)
        };
        let edges = mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let chords = edges.map(|edge| edge.map(|vertex| vertex as usize)).filter(is_chord);
        let helpers: Vec<DVec2> = chords.map(|[a, b]| mesh.vertices[a].midpoint(mesh.vertices[b])).collect();
        mesh.vertices.extend(helpers);
        mesh.triangulate().map(|()| mesh)
    }

    /// The places that are furthest from the stations: the outline, and the middles of the triangles.
    pub fn probes(&self) -> Vec<DVec2> {
        let middle =
            |triangle: &[u32; 3]| triangle.iter().map(|&at| self.vertices[at as usize]).sum::<DVec2>() / 3.0;
        self.triangles.iter().map(middle).chain(self.vertices[self.outline.clone()].iter().copied()).collect()
    }

    /// The next vertex of the outline.
    pub(super) fn following(&self, vertex: usize) -> usize {
        if vertex + 1 == self.outline.end { self.outline.start } else { vertex + 1 }
    }

    fn triangulate(&mut self) -> Option<()> {
        let mut delaunay = Delaunay::new();
        for (number, at) in self.vertices.iter().enumerate() {
            let handle = delaunay.insert(spade::mitigate_underflow(Point2::new(at.x, at.y))).ok()?;
            (handle.index() == number).then_some(())?;
        }
        let sides = || {
            self.outline
                .clone()
                .map(|vertex| [vertex, self.following(vertex)].map(FixedVertexHandle::from_index))
        };
        for [from, to] in sides() {
            delaunay.can_add_constraint(from, to).then(|| delaunay.add_constraint(from, to))?;
        }
        let left_of = |[from, to]: [FixedVertexHandle; 2]| {
            Some(delaunay.get_edge_from_neighbors(from, to)?.face().as_inner()?.fix())
        };
        let inside = flood(&delaunay, sides().map(left_of).collect::<Option<_>>()?);
        let faces = delaunay.inner_faces().filter(|face| inside[face.fix().index()]);
        self.triangles =
            faces.map(|face| face.vertices().map(|vertex| vertex.fix().index() as u32)).collect();
        Some(())
    }
}

/// For each face, whether it is reached from the pending ones without crossing a constraint.
fn flood(delaunay: &Delaunay, mut pending: Vec<FixedFaceHandle<InnerTag>>) -> Vec<bool> {
    let mut reached = vec![false; delaunay.num_all_faces()];
    while let Some(face) = pending.pop() {
        if !std::mem::replace(&mut reached[face.index()], true) {
            let open =
                delaunay.face(face).adjacent_edges().into_iter().filter(|edge| !edge.is_constraint_edge());
            pending.extend(open.filter_map(|edge| edge.rev().face().as_inner()).map(|face| face.fix()));
        }
    }
    reached
}
