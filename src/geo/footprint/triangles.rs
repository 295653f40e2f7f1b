//! The Delaunay triangulation of the places, as plain tables.

use glam::DVec2;
use spade::{DelaunayTriangulation, Point2, Triangulation};

/// The face beyond the convex hull.
pub(super) const OUTSIDE: usize = usize::MAX;

/// Edges are directed, and `edge ^ 1` is the reverse of `edge`.
pub(super) struct Triangles {
    pub places: Vec<DVec2>,
    edges: Vec<Edge>,
    pub edges_of: Vec<[usize; 3]>,
    pub circumcentres: Vec<DVec2>,
    /// Each triangle's longest edge.
    pub widths: Vec<f64>,
    /// The triangles from the narrowest to the widest.
    pub by_width: Vec<usize>,
}

struct Edge {
    from: u32,
    /// The edge that follows around the face on the left.
    next: u32,
    /// That face's triangle plus one, or 0 outside.
    face: u32,
    length: f32,
}

impl Triangles {
    /// The places are distinct, and counted in quarters of a step.
    pub fn new(places: Vec<DVec2>) -> Self {
        let vertices = places.iter().map(|at| Point2::new(at.x, at.y)).collect();
        let mesh = DelaunayTriangulation::<Point2<f64>>::bulk_load_stable(vertices)
            .expect("spade takes any coordinate that is zero or from 1e-43 to 3e60");
        let edges: Vec<Edge> = (mesh.directed_edges())
            .map(|edge| Edge {
                from: edge.from().index() as u32,
                next: edge.next().index() as u32,
                face: edge.face().index() as u32,
                length: edge.length_2().sqrt() as f32,
            })
            .collect();
        let edges_of: Vec<[usize; 3]> =
            mesh.inner_faces().map(|face| face.adjacent_edges().map(|edge| edge.index())).collect();
        let circumcentres =
            mesh.inner_faces().map(|face| <[f64; 2]>::from(face.circumcenter()).into()).collect();
        let width = |sides: &[usize; 3]| sides.iter().map(|&edge| edges[edge].length).fold(0.0, f32::max);
        // Positive reals sort as their bits do.
        let key = |(triangle, sides)| u64::from(width(sides).to_bits()) << 32 | triangle as u64;
        let mut keys: Vec<u64> = edges_of.iter().enumerate().map(key).collect();
        keys.sort_unstable();
        let by_width = keys.into_iter().map(|key| key as u32 as usize).collect();
        let widths = edges_of.iter().map(|sides| width(sides).into()).collect();
        Self { places, edges, edges_of, circumcentres, widths, by_width }
    }

    pub fn len(&self) -> usize {
        self.edges_of.len()
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn ends(&self, edge: usize) -> [usize; 2] {
        [edge, edge ^ 1].map(|edge| self.edges[edge].from as usize)
    }

    pub fn length(&self, edge: usize) -> f64 {
        self.edges[edge].length.into()
    }

    pub fn next(&self, edge: usize) -> usize {
        self.edges[edge].next as usize
    }

    pub fn left_of(&self, edge: usize) -> usize {
        (self.edges[edge].face as usize).wrapping_sub(1)
    }

    pub fn across(&self, edge: usize) -> usize {
        self.left_of(edge ^ 1)
    }

    pub fn corners(&self, triangle: usize) -> [usize; 3] {
        self.edges_of[triangle].map(|edge| self.edges[edge].from as usize)
    }

    pub fn area(&self, triangle: usize) -> f64 {
        let [a, b, c] = self.corners(triangle).map(|place| self.places[place]);
        (b - a).perp_dot(c - a) / 2.0
    }
}
