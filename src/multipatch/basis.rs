//! A basis of the biquintic splines on a quad mesh that have a continuous tangent plane.
//!
//! Across an edge that leaves an extraordinary vertex, the two inward derivatives add up to a·(1 − s)² times
//! the derivative along the edge. Here a = 2 cos θ, and θ is the angle that each face takes up at the vertex.
//! Across any other edge they cancel. A function of a vertex is seeded in the control points next to it, and
//! these conditions then give the middle of each edge in closed form.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use super::mesh::{NodeNumbering, Topology};
use crate::base::ragged::Ragged;
use crate::compute::nets::{DEGREE, ORDER};

/// What a function contributes to a control point.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub node: u32,
    pub weight: f64,
}

/// The same within one face.
#[derive(Clone, Copy)]
pub(super) struct LocalShare {
    /// Its place among the functions of the face.
    pub function: u16,
    /// Its place in the net.
    pub point: u8,
    pub weight: f64,
}

pub(super) struct Basis {
    /// The control points of each function.
    shares: Ragged<Share>,
    /// For each face, the functions that reach it, in rising order.
    pub functions: Ragged<u32>,
    pub local_shares: Ragged<LocalShare>,
    nodes: usize,
}

/// How many basis functions a mesh of quads has, if no edge joins two extraordinary vertices.
pub(super) fn dimension(topology: &Topology) -> usize {
    let lost = |vertex: usize| {
        let faces = topology.fan(vertex).len();
        if topology.is_on_border(vertex) { faces - 1 } else { faces + 1 }
    };
    4 * (topology.vertices() + topology.edges() + topology.faces())
        - topology.extraordinary_vertices().map(lost).sum::<usize>()
}

impl Basis {
    pub fn new(topology: &Topology) -> Self {
        let numbering = NodeNumbering::of_nets(topology);
        let of_vertices = (0..topology.vertices()).flat_map(|vertex| Fan::new(numbering, vertex).functions());
        let of_edges = topology.leaders().flat_map(|side| edge_functions(numbering, side));
        let of_faces = topology.sides().map(|side| vec![share(numbering.node_from(side, [2, 2]), 1.0)]);
        let all: Vec<Vec<Share>> = of_vertices.chain(of_edges).chain(of_faces).collect();
        let shares = Ragged::build(all.len(), |function, list| list.extend(merged(&all[function])));

        let mut by_node = vec![Vec::new(); numbering.nodes()];
        for (function, shares) in (0u32..).zip(shares.lists()) {
            shares.iter().for_each(|share| by_node[share.node as usize].push((function, share.weight)));
        }
        let at = |face: usize, point: usize| &by_node[numbering.node(face, [point / ORDER, point % ORDER])];
        let functions = Ragged::build(topology.faces(), |face, list: &mut Vec<u32>| {
            list.extend((0..ORDER * ORDER).flat_map(|point| at(face, point)).map(|&(function, _)| function));
            list.sort_unstable();
            list.dedup();
        });
        let local_shares = Ragged::build(topology.faces(), |face, list| {
            for point in 0..ORDER * ORDER {
                list.extend(at(face, point).iter().map(|&(function, weight)| {
                    let function = functions[face].partition_point(|&other| other < function) as u16;
                    LocalShare { function, point: point as u8, weight }
                }));
            }
        });
        Self { shares, functions, local_shares, nodes: numbering.nodes() }
    }

    pub fn dimension(&self) -> usize {
        self.shares.len()
    }

    /// The control points of the surface that has these coefficients, by their nodes.
    pub fn control_points(&self, coefficients: &[DVec3]) -> Vec<DVec3> {
        let mut points = vec![DVec3::ZERO; self.nodes];
        for (shares, &coefficient) in self.shares.lists().zip(coefficients) {
            shares.iter().for_each(|share| points[share.node as usize] += share.weight * coefficient);
        }
        points
    }
}

fn share(node: usize, weight: f64) -> Share {
    Share { node: node as u32, weight }
}

/// One share for each node that gets anything.
fn merged(shares: &[Share]) -> Vec<Share> {
    let mut shares = shares.to_vec();
    shares.sort_by_key(|share| share.node);
    let sum = |run: &[Share]| Share { weight: run.iter().map(|share| share.weight).sum(), ..run[0] };
    shares.chunk_by(|a, b| a.node == b.node).map(sum).filter(|share| share.weight != 0.0).collect()
}

fn edge_functions(numbering: NodeNumbering, side: usize) -> Vec<Vec<Share>> {
    let topology = numbering.topology;
    let is_plain =
        !topology.is_extraordinary(topology.start(side)) && !topology.is_extraordinary(topology.end(side));
    let at_step = |along: usize| {
        let [on, left] = [0, 1].map(|across| numbering.node_from(side, [along, across]));
        match topology.twin(side).map(|twin| numbering.node_from(twin, [DEGREE - along, 1])) {
            None => vec![vec![share(on, 1.0)], vec![share(left, 1.0)]],
            Some(right) if is_plain => {
                [left, right].map(|node| vec![share(node, 1.0), share(on, 0.5)]).into()
            }
            Some(right) => vec![vec![share(left, 1.0), share(right, -1.0)]],
        }
    };
    [2, 3].into_iter().flat_map(at_step).collect()
}

/// The θ of an extraordinary vertex. On the border it keeps the outline smooth.
fn face_angle(topology: &Topology, vertex: usize) -> f64 {
    (if topology.is_on_border(vertex) { PI } else { TAU }) / topology.fan(vertex).len() as f64
}

/// A control point next to a vertex.
#[derive(Clone, Copy)]
enum Seed {
    Centre,
    /// The first along an edge. Spoke j lies between faces j − 1 and j.
    Spoke(usize),
    /// The first within a face.
    Twist(usize),
}

/// The faces around a vertex.
struct Fan<'a> {
    numbering: NodeNumbering<'a>,
    vertex: usize,
    sides: &'a [u32],
    spokes: usize,
}

impl<'a> Fan<'a> {
    fn new(numbering: NodeNumbering<'a>, vertex: usize) -> Self {
        let sides = numbering.topology.fan(vertex);
        Self {
            numbering,
            vertex,
            sides,
            spokes: sides.len() + usize::from(numbering.topology.is_on_border(vertex)),
        }
    }

    fn functions(&self) -> Vec<Vec<Share>> {
        let completed = |seeds: Vec<(Seed, f64)>| {
            let mut shares = Vec::new();
            seeds.into_iter().for_each(|(seed, value)| self.sow(seed, value, &mut shares));
            shares
        };
        self.seeds().into_iter().map(completed).collect()
    }

    fn seeds(&self) -> Vec<Vec<(Seed, f64)>> {
        use Seed::{Centre, Spoke, Twist};
        let faces = 0..self.sides.len();
        match (faces.len(), self.spokes) {
            (1, 2) => [Centre, Spoke(0), Spoke(1), Twist(0)].map(|seed| vec![(seed, 1.0)]).into(),
            (2, 3) => [(Spoke(0), Centre), (Spoke(2), Centre), (Twist(0), Spoke(1)), (Twist(1), Spoke(1))]
                .map(|(whole, half)| vec![(whole, 1.0), (half, 0.5)])
                .into(),
            (4, 4) => faces
                .map(|face| {
                    vec![(Twist(face), 1.0), (Spoke(face), 0.5), (Spoke((face + 1) % 4), 0.5), (Centre, 0.25)]
                })
                .collect(),
            _ => {
                let all = (0..self.spokes).map(Spoke).chain(faces.clone().map(Twist)).chain([Centre]);
                let plane =
                    [all.map(|seed| (seed, 1.0)).collect(), self.slope(f64::cos), self.slope(f64::sin)];
                plane.into_iter().chain(faces.map(|face| vec![(Twist(face), 1.0)])).collect()
            }
        }
    }

    /// One coordinate of the flat, even fan.
    fn slope(&self, coordinate: fn(f64) -> f64) -> Vec<(Seed, f64)> {
        let angle = face_angle(self.numbering.topology, self.vertex);
        let on_spoke = |spoke: usize| coordinate((spoke % self.spokes) as f64 * angle);
        let twists =
            (0..self.sides.len()).map(|face| (Seed::Twist(face), on_spoke(face) + on_spoke(face + 1)));
        (0..self.spokes).map(|spoke| (Seed::Spoke(spoke), on_spoke(spoke))).chain(twists).collect()
    }

    /// Sets a seed, and adds what it demands of the edges that it touches.
    fn sow(&self, seed: Seed, value: f64, shares: &mut Vec<Share>) {
        let node = |face: usize, at| self.numbering.node_from(self.sides[face] as usize, at);
        let node = match seed {
            Seed::Centre => {
                (0..self.spokes).for_each(|spoke| self.complete(spoke, [value, 0.0, 0.0], shares));
                node(0, [0, 0])
            }
            Seed::Spoke(spoke) => {
                self.complete(spoke, [0.0, value, 0.0], shares);
                if spoke < self.sides.len() { node(spoke, [1, 0]) } else { node(spoke - 1, [0, 1]) }
            }
            Seed::Twist(face) => {
                for spoke in [face, (face + 1) % self.spokes] {
                    self.complete(spoke, [0.0, 0.0, value], shares);
                }
                node(face, [1, 1])
            }
        };
        shares.push(share(node, value));
    }

    /// Fills the middle of an inner edge that has an extraordinary vertex at either end.
    fn complete(&self, spoke: usize, [centre, first, twists]: [f64; 3], shares: &mut Vec<Share>) {
        let topology = self.numbering.topology;
        let Some(side) = self.sides.get(spoke).map(|&side| side as usize) else { return };
        let Some(twin) = topology.twin(side) else { return };
        // The control points of the edge are counted from its extraordinary end.
        let ([outward, inward], [e0, e1, twists], [e4, e5]) = if topology.is_extraordinary(self.vertex) {
            ([side, twin], [centre, first, twists], [0.0; 2])
        } else if topology.is_extraordinary(topology.end(side)) {
            ([twin, side], [0.0; 3], [first, centre])
        } else {
            return;
        };
        let gluing = 2.0 * face_angle(topology, topology.start(outward)).cos();
        let e2 = (5.0 * e1 - e0) / 4.0 + 5.0 * (twists - 2.0 * e1) / (4.0 * gluing);
        let e3 = e2 + (e0 - 5.0 * e1 + 5.0 * e4 - e5) / 10.0;
        for (along, on, shear) in [(2, e2, 5.0 * e4 - 4.0 * e3 - e5), (3, e3, e5 - e4)] {
            let beside = on + gluing * shear / 20.0;
            shares.extend([
                share(self.numbering.node_from(outward, [along, 0]), on),
                share(self.numbering.node_from(outward, [along, 1]), beside),
                share(self.numbering.node_from(inward, [DEGREE - along, 1]), beside),
            ]);
        }
    }
}
