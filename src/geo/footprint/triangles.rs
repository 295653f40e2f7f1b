//! The Delaunay triangulation of the places, as plain tables.

use glam::DVec2;
use spade::{DelaunayTriangulation, Point2, Triangulation};

/// The face beyond the convex hull.
pub(super) const OUTSIDE: usize = usize::MAX;

/// Edges are directed, and `edge ^ 1` is the reverse of `edge`.
pub(super) struct Triangles {
    pub places: Vec<DVec2>,
    edges: Vec<Edge>,
    /// For each place, an edge that starts there.
    leaving: Vec<Option<u32>>,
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
        let by_width = rising(edges_of.iter().map(width)).collect();
        let leaving = mesh.vertices().map(|place| Some(place.out_edge()?.index() as u32)).collect();
        let widths = edges_of.iter().map(|sides| width(sides).into()).collect();
        Self { places, edges, leaving, edges_of, circumcentres, widths, by_width }
    }

    pub fn len(&self) -> usize {
        self.edges_of.len()
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// One of each pair of edges, from the shortest to the longest.
    pub fn edges_by_length(&self) -> impl Iterator<Item = usize> {
        rising(self.edges.iter().step_by(2).map(|edge| edge.length)).map(|pair| 2 * pair)
    }

    /// The edges that start at a place.
    pub fn leaving(&self, place: usize) -> impl Iterator<Item = usize> {
        let first = self.leaving[place].map(|edge| edge as usize);
        std::iter::successors(first, move |&edge| {
            Some(self.next(edge ^ 1)).filter(|&next| Some(next) != first)
        })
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

    /// The triangles that share an edge with this one.
    pub fn beside(&self, triangle: usize) -> impl Iterator<Item = usize> {
        self.edges_of[triangle].into_iter().map(|edge| self.across(edge)).filter(|&next| next != OUTSIDE)
    }

    pub fn corners(&self, triangle: usize) -> [usize; 3] {
        self.edges_of[triangle].map(|edge| self.edges[edge].from as usize)
    }

    pub fn centroid(&self, triangle: usize) -> DVec2 {
        self.corners(triangle).into_iter().map(|place| self.places[place]).sum::<DVec2>() / 3.0
    }

    pub fn area(&self, triangle: usize) -> f64 {
        let [a, b, c] = self.corners(triangle).map(|place| self.places[place]);
        (b - a).perp_dot(c - a) / 2.0
    }
}

/// The numbers of the lengths, from the shortest up. Positive reals sort as their bits do.
fn rising(lengths: impl Iterator<Item = f32>) -> impl Iterator<Item = usize> {
    let key = |(number, length): (usize, f32)| u64::from(length.to_bits()) << 32 | number as u64;
    let mut keys: Vec<u64> = lengths.enumerate().map(key).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| key as u32 as usize)
}
