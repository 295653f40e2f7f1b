//! How the faces of a mesh meet.
//!
//! A side is an edge as one face sees it, and runs from one of its corners to the next. Sides are numbered
//! face by face, so among quads side m of face f is 4f + m.

use std::collections::HashMap;
use std::ops::Range;

use crate::base::ragged::{Ragged, running_total};

#[derive(Clone)]
pub(crate) struct Topology {
    first_sides: Vec<usize>,
    /// For each side: the vertex where it starts, its face, the side that runs against it, and its edge.
    starts: Vec<u32>,
    faces: Vec<u32>,
    twins: Vec<Option<u32>>,
    edges: Vec<u32>,
    /// For each edge, the first side that lies on it.
    leaders: Vec<u32>,
    /// For each vertex, the sides that start there, counter-clockwise, and from the border if it is on one.
    fans: Ragged<u32>,
}

impl Topology {
    /// Each vertex must be in a face, and no two sides may join the same vertices in the same direction.
    pub fn new<'a>(polygons: impl Iterator<Item = &'a [u32]> + Clone, vertices: usize) -> Self {
        let faces = (0..).zip(polygons.clone()).flat_map(|(face, corners)| corners.iter().map(move |_| face));
        let mut topology = Self {
            first_sides: running_total(polygons.clone().map(<[u32]>::len)),
            faces: faces.collect(),
            starts: polygons.flatten().copied().collect(),
            twins: Vec::new(),
            edges: Vec::new(),
            leaders: Vec::new(),
            fans: Ragged::build(0, |_, _| ()),
        };
        topology.pair_sides();
        topology.fans = topology.walk_fans(vertices);
        topology
    }

    fn pair_sides(&mut self) {
        let by_ends: HashMap<[usize; 2], u32> =
            self.sides().map(|side| ([self.start(side), self.end(side)], side as u32)).collect();
        self.twins =
            self.sides().map(|side| by_ends.get(&[self.end(side), self.start(side)]).copied()).collect();
        for side in self.sides() {
            match self.twin(side).filter(|&twin| twin < side) {
                Some(twin) => self.edges.push(self.edges[twin]),
                None => {
                    self.edges.push(self.leaders.len() as u32);
                    self.leaders.push(side as u32);
                }
            }
        }
    }

    fn walk_fans(&self, vertices: usize) -> Ragged<u32> {
        let mut firsts = vec![None; vertices];
        for side in self.sides() {
            if firsts[self.start(side)].is_none() || self.twin(side).is_none() {
                firsts[self.start(side)] = Some(side);
            }
        }
        Ragged::build(vertices, |vertex, fan| {
            let onwards =
                |&side: &usize| self.twin(self.previous(side)).filter(|&next| Some(next) != firsts[vertex]);
            fan.extend(std::iter::successors(firsts[vertex], onwards).map(|side| side as u32));
        })
    }

    pub fn vertices(&self) -> usize {
        self.fans.len()
    }

    pub fn edges(&self) -> usize {
        self.leaders.len()
    }

    pub fn faces(&self) -> usize {
        self.first_sides.len() - 1
    }

    pub fn sides(&self) -> Range<usize> {
        0..self.starts.len()
    }

    pub fn sides_of(&self, face: usize) -> Range<usize> {
        self.first_sides[face]..self.first_sides[face + 1]
    }

    pub fn corners(&self, face: usize) -> &[u32] {
        &self.starts[self.sides_of(face)]
    }

    pub fn face(&self, side: usize) -> usize {
        self.faces[side] as usize
    }

    pub fn start(&self, side: usize) -> usize {
        self.starts[side] as usize
    }

    pub fn end(&self, side: usize) -> usize {
        let round = self.sides_of(self.face(side));
        self.start(if side + 1 == round.end { round.start } else { side + 1 })
    }

    pub fn previous(&self, side: usize) -> usize {
        let round = self.sides_of(self.face(side));
        (if side == round.start { round.end } else { side }) - 1
    }

    #[inline]
    pub fn twin(&self, side: usize) -> Option<usize> {
        self.twins[side].map(|twin| twin as usize)
    }

    pub fn edge(&self, side: usize) -> usize {
        self.edges[side] as usize
    }

    /// For each edge, the side that gives it its direction.
    pub fn leaders(&self) -> impl Iterator<Item = usize> {
        self.leaders.iter().map(|&side| side as usize)
    }

    pub fn is_leader(&self, side: usize) -> bool {
        self.leaders[self.edge(side)] as usize == side
    }

    pub fn fan(&self, vertex: usize) -> &[u32] {
        &self.fans[vertex]
    }

    pub fn is_on_border(&self, vertex: usize) -> bool {
        self.twin(self.fan(vertex)[0] as usize).is_none()
    }

    /// Whether its faces cannot be laid out as part of a square grid with a convex outline.
    pub fn is_extraordinary(&self, vertex: usize) -> bool {
        let faces = self.fan(vertex).len();
        if self.is_on_border(vertex) { faces > 2 } else { faces != 4 }
    }

    pub fn extraordinary_vertices(&self) -> impl Iterator<Item = usize> {
        (0..self.vertices()).filter(|&vertex| self.is_extraordinary(vertex))
    }

    pub fn is_closed(&self) -> bool {
        !self.twins.contains(&None)
    }

    pub fn is_closed_around(&self, faces: &[usize]) -> bool {
        faces.iter().flat_map(|&face| self.sides_of(face)).all(|side| self.twin(side).is_some())
    }

    /// The faces of each connected piece.
    pub fn pieces(&self) -> Vec<Vec<usize>> {
        let (mut pieces, mut is_seen) = (Vec::new(), vec![false; self.faces()]);
        for first in 0..self.faces() {
            let (mut piece, mut pending) = (Vec::new(), vec![first]);
            while let Some(face) = pending.pop() {
                if !std::mem::replace(&mut is_seen[face], true) {
                    piece.push(face);
                    pending.extend(self.sides_of(face).filter_map(|side| Some(self.face(self.twin(side)?))));
                }
            }
            piece.sort_unstable();
            pieces.extend((!piece.is_empty()).then_some(piece));
        }
        pieces
    }
}
