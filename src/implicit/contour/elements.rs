//! Segments or triangles that share their vertices.

use glam::DVec3;

/// Welded segments with the inside on their left, or triangles that face outwards.
pub(in crate::implicit) struct LevelSet {
    pub dimension: usize,
    pub vertices: Vec<DVec3>,
    /// The vertices of each element in turn: two in the plane, and three in space.
    pub corners: Vec<u32>,
}

impl LevelSet {
    pub fn vertex(&self, vertex: u32) -> DVec3 {
        self.vertices[vertex as usize]
    }

    pub fn add_vertex(&mut self, position: DVec3) -> u32 {
        self.vertices.push(position);
        self.vertices.len() as u32 - 1
    }

    pub fn element(&self, element: usize) -> &[u32] {
        &self.corners[element * self.dimension..][..self.dimension]
    }

    pub fn elements(&self) -> std::slice::ChunksExact<'_, u32> {
        self.corners.chunks_exact(self.dimension)
    }

    /// The part on the vertices that `keeps`, which must be whole components.
    pub fn restricted(&self, keeps: impl Fn(usize) -> bool) -> Self {
        let mut part = Self { dimension: self.dimension, vertices: Vec::new(), corners: Vec::new() };
        let vertices = self.vertices.iter().enumerate();
        let renumbered: Vec<_> =
            vertices.map(|(vertex, &at)| keeps(vertex).then(|| part.add_vertex(at))).collect();
        part.corners = self.corners.iter().filter_map(|&vertex| renumbered[vertex as usize]).collect();
        part
    }

    /// The curves of a contour in the plane, each as its vertices in order, and whether it is closed.
    pub fn chains(&self) -> Vec<(Vec<u32>, bool)> {
        let (mut next, mut is_start) = (vec![None; self.vertices.len()], vec![true; self.vertices.len()]);
        for segment in self.elements() {
            (next[segment[0] as usize], is_start[segment[1] as usize]) = (Some(segment[1]), false);
        }
        let all = 0..self.vertices.len() as u32;
        let mut chains = Vec::new();
        for start in all.clone().filter(|&vertex| is_start[vertex as usize]).chain(all) {
            let mut chain: Vec<u32> =
                std::iter::successors(Some(start), |&at| next[at as usize].take()).collect();
            if chain.len() > 1 {
                let is_closed = chain.pop_if(|last| *last == start).is_some();
                chains.push((chain, is_closed));
            }
        }
        chains
    }
}
