//! A square grid on each quad, whose nodes have one number wherever quads meet.
//!
//! The frame at a corner has its origin there, and its first axis along the side that starts there.

use std::ops::Sub;

use glam::DVec3;

use super::Topology;
use crate::compute::nets::{DEGREE, Net, Site};

/// From a quad's u and v to the frame at a corner. Both run from zero to `end`.
#[inline]
pub(in crate::multipatch) fn to_frame<T: Copy + Sub<Output = T>>(
    corner: usize,
    [u, v]: [T; 2],
    end: T,
) -> [T; 2] {
    match corner {
        0 => [u, v],
        1 => [v, end - u],
        2 => [end - u, end - v],
        _ => [end - v, u],
    }
}

#[inline]
pub(in crate::multipatch) fn from_frame<T: Copy + Sub<Output = T>>(
    corner: usize,
    at: [T; 2],
    end: T,
) -> [T; 2] {
    to_frame((4 - corner) % 4, at, end)
}

/// The vertices come first, then the inner nodes of each edge, and then those of each face.
#[derive(Clone, Copy)]
pub(crate) struct NodeNumbering<'a> {
    pub topology: &'a Topology,
    /// Along each side.
    pub steps: usize,
}

impl<'a> NodeNumbering<'a> {
    /// The one whose nodes are the control points of the patches.
    pub fn of_nets(topology: &'a Topology) -> Self {
        Self { topology, steps: DEGREE }
    }

    pub fn nodes(&self) -> usize {
        self.first_within(self.topology.faces())
    }

    fn first_within(&self, face: usize) -> usize {
        let inner = self.steps - 1;
        self.topology.vertices() + self.topology.edges() * inner + face * inner * inner
    }

    /// By its steps in u and in v.
    pub fn node(&self, face: usize, at: [usize; 2]) -> usize {
        let (topology, inner) = (self.topology, self.steps - 1);
        for corner in 0..4 {
            let side = 4 * face + corner;
            match to_frame(corner, at, self.steps) {
                [0, 0] => return topology.start(side),
                [along, 0] if along < self.steps => {
                    let along = if topology.is_leader(side) { along } else { self.steps - along };
                    return topology.vertices() + topology.edge(side) * inner + along - 1;
                }
                _ => {}
            }
        }
        self.first_within(face) + (at[0] - 1) * inner + at[1] - 1
    }

    /// By its steps in the frame where a side starts.
    pub fn node_from(&self, side: usize, at: [usize; 2]) -> usize {
        self.node(side / 4, from_frame(side % 4, at, self.steps))
    }

    /// For each node, one of the places that it stands for.
    pub fn sites(&self) -> Vec<Site> {
        let mut sites = vec![Site { face: 0, u: 0.0, v: 0.0 }; self.nodes()];
        for face in 0..self.topology.faces() {
            for at in (0..=self.steps).flat_map(|in_u| (0..=self.steps).map(move |in_v| [in_u, in_v])) {
                let [u, v] = at.map(|step| step as f64 / self.steps as f64);
                sites[self.node(face, at)] = Site { face: face as u32, u, v };
            }
        }
        sites
    }

    /// Deals the control points out to the faces.
    pub fn nets(&self, points: &[DVec3]) -> Vec<Net> {
        let net = |face: usize| Net::from_fn(|in_u, in_v| points[self.node(face, [in_u, in_v])]);
        (0..self.topology.faces()).map(net).collect()
    }
}
