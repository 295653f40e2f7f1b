//! A manifold of triangles, whose edges can be collapsed and flipped.

use glam::DVec3;

use crate::TriangleMesh;

pub(super) struct Triangles {
    /// Those of vertices that are gone stay in place.
    pub positions: Vec<DVec3>,
    corners: Vec<[u32; 3]>,
    /// For each vertex, the triangles that it is in.
    stars: Vec<Vec<u32>>,
    pub count: usize,
}

impl Triangles {
    pub fn new(mesh: &TriangleMesh) -> Self {
        let mut stars = vec![Vec::new(); mesh.vertices.len()];
        for (triangle, corners) in (0..).zip(&mesh.triangles) {
            corners.iter().for_each(|&vertex| stars[vertex as usize].push(triangle));
        }
        let positions = mesh.vertices.iter().copied().map(DVec3::from).collect();
        Self { positions, corners: mesh.triangles.clone(), stars, count: mesh.triangles.len() }
    }

    pub fn at(&self, vertex: u32) -> DVec3 {
        self.positions[vertex as usize]
    }

    pub fn vertices(&self) -> std::ops::Range<u32> {
        0..self.positions.len() as u32
    }

    /// For each triangle at a vertex, the two corners that follow it.
    pub fn fan(&self, vertex: u32) -> impl Iterator<Item = [u32; 2]> {
        self.stars[vertex as usize].iter().map(move |&triangle| match self.corners[triangle as usize] {
            [first, a, b] if first == vertex => [a, b],
            [b, second, a] if second == vertex => [a, b],
            [a, b, _] => [a, b],
        })
    }

    /// How many triangles meet at a vertex.
    pub fn valence(&self, vertex: u32) -> usize {
        self.stars[vertex as usize].len()
    }

    /// The third corner of the triangle that runs from one vertex to the other.
    pub fn apex(&self, from: u32, to: u32) -> Option<u32> {
        self.fan(from).find(|&[next, _]| next == to).map(|[_, apex]| apex)
    }

    pub fn is_on_border(&self, vertex: u32) -> bool {
        // Round an inner vertex, each neighbour starts one triangle and ends another.
        self.fan(vertex).fold(0, |unpaired, [next, last]| unpaired ^ next ^ last) != 0
    }

    fn are_joined(&self, a: u32, b: u32) -> bool {
        self.fan(a).any(|others| others.contains(&b))
    }

    pub fn all(&self) -> impl Iterator<Item = [u32; 3]> {
        let from = |first: u32| self.fan(first).map(move |[second, third]| [first, second, third]);
        self.vertices().flat_map(from).filter(|&[first, second, third]| first < second.min(third))
    }

    /// Each edge once, in the direction of one of its triangles.
    pub fn edges(&self) -> Vec<[u32; 2]> {
        let from = |from: u32| self.fan(from).map(move |[to, _]| [from, to]);
        self.vertices()
            .flat_map(from)
            .filter(|&[from, to]| from < to || self.apex(to, from).is_none())
            .collect()
    }

    /// Twice the area long.
    pub fn normal(&self, [a, b, c]: [u32; 3]) -> DVec3 {
        (self.at(b) - self.at(a)).cross(self.at(c) - self.at(a))
    }

    /// Each is six times its vertex's share of the area long.
    pub fn vertex_normals(&self) -> Vec<DVec3> {
        self.vertices().map(|a| self.fan(a).map(|[b, c]| self.normal([a, b, c])).sum()).collect()
    }

    /// The link condition of Dey and others (1999): the ends share no neighbour but those across the edge's own
    /// triangles, and an inner edge does not join two borders. A lone tetrahedron or triangle passes it too.
    pub fn may_collapse(&self, [a, b]: [u32; 2]) -> bool {
        let apexes = [self.apex(a, b), self.apex(b, a)];
        let is_shared =
            |other: u32| other != b && !apexes.contains(&Some(other)) && self.are_joined(b, other);
        !self.fan(a).flatten().any(is_shared)
            && (apexes.contains(&None) || !self.is_on_border(a) || !self.is_on_border(b))
    }

    /// If an edge is a side of a hole that has only three, closes that with a triangle.
    pub fn close_hole(&mut self, [a, b]: [u32; 2]) {
        let is_free = |from: u32, to: u32| self.apex(from, to).is_none() && self.apex(to, from).is_some();
        let third = self.fan(a).flatten().find(|&third| is_free(a, third) && is_free(third, b));
        if let Some(third) = third.filter(|_| is_free(b, a)) {
            [b, a, third]
                .into_iter()
                .for_each(|corner| self.stars[corner as usize].push(self.corners.len() as u32));
            self.corners.push([b, a, third]);
            self.count += 1;
        }
    }

    /// Merges `b` into `a`.
    pub fn collapse(&mut self, [a, b]: [u32; 2], position: DVec3) {
        for triangle in std::mem::take(&mut self.stars[b as usize]) {
            let corners = self.corners[triangle as usize];
            if corners.contains(&a) {
                corners
                    .iter()
                    .for_each(|&corner| self.stars[corner as usize].retain(|&other| other != triangle));
                self.count -= 1;
            } else {
                self.corners[triangle as usize] = corners.map(|corner| if corner == b { a } else { corner });
                self.stars[a as usize].push(triangle);
            }
        }
        self.positions[a as usize] = position;
    }

    /// The corners of the two triangles at an inner edge, counter-clockwise from its start.
    pub fn quad(&self, [a, b]: [u32; 2]) -> Option<[u32; 4]> {
        Some([a, self.apex(b, a)?, b, self.apex(a, b)?])
    }

    pub fn may_flip(&self, [_, right, _, left]: [u32; 4]) -> bool {
        right != left && !self.are_joined(right, left)
    }

    /// Gives a [`quad`](Self::quad) its other diagonal.
    pub fn flip(&mut self, [a, right, b, left]: [u32; 4]) {
        for (kept, lost, apex, gained) in [(a, b, left, right), (b, a, right, left)] {
            let is_old = |&triangle: &u32| {
                [kept, apex].iter().all(|corner| self.corners[triangle as usize].contains(corner))
            };
            let Some(triangle) = self.stars[lost as usize].iter().copied().find(is_old) else { continue };
            self.corners[triangle as usize] = [kept, gained, apex];
            self.stars[lost as usize].retain(|&other| other != triangle);
            self.stars[gained as usize].push(triangle);
        }
    }
}

/// 1 for an equilateral triangle, and 0 for one without area.
pub(super) fn regularity([a, b, c]: [DVec3; 3]) -> f64 {
    let squares = a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a);
    12f64.sqrt() * (b - a).cross(c - a).length() / squares.max(f64::MIN_POSITIVE)
}
