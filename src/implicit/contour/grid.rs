//! The regular grid that a field is sampled on. Only the parts near the shape ever exist in memory.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasherDefault, Hasher};

use glam::{DVec3, IVec3};

use crate::geo::bounds;

const BITS: usize = 20;
/// The grid is set off by these parts of a cell, so that no node meets a point of a regular input,
/// where rounding would decide its sign.
const ASKEW: DVec3 = DVec3::new(0.381_966, 0.414_214, 0.267_949);

/// A node, or the cell whose lowest corner it is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Node(u64);

impl Node {
    pub fn new(index: IVec3) -> Self {
        Self(index.x as u64 | (index.y as u64) << BITS | (index.z as u64) << (2 * BITS))
    }

    pub fn index(self) -> IVec3 {
        IVec3::from([0, 1, 2].map(|axis| (self.0 >> (axis * BITS)) as i32 & ((1 << BITS) - 1)))
    }

    /// Bits 0, 1 and 2 of `corner` are steps along x, y and z.
    pub fn corner(self, corner: usize) -> Self {
        let corner = corner as u64;
        Self(self.0 + ((corner & 1) | (corner >> 1 & 1) << BITS | (corner >> 2) << (2 * BITS)))
    }

    /// A name for the edge that leaves this node along `axis`.
    pub fn edge(self, axis: usize) -> u64 {
        self.0 << 2 | axis as u64
    }
}

pub(super) type Map<K, V> = HashMap<K, V, BuildHasherDefault<NodeHasher>>;
pub(super) type Set<K> = HashSet<K, BuildHasherDefault<NodeHasher>>;

/// One multiplication is hash enough for nodes, and much quicker than the default.
#[derive(Default)]
pub(super) struct NodeHasher(u64);

impl Hasher for NodeHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, key: u64) {
        let product = u128::from(self.0 ^ key) * 0x9e37_79b9_7f4a_7c15;
        self.0 = (product >> 64) as u64 ^ product as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

pub(in crate::implicit) struct SamplingGrid {
    pub(super) origin: DVec3,
    pub cell: f64,
    /// Along each axis. In the plane there are none along z.
    pub(super) cells: IVec3,
    pub dimension: usize,
}

impl SamplingGrid {
    /// Around positions in the unit box, with `margin` to spare.
    pub fn around(positions: &[DVec3], dimension: usize, resolution: u32, margin: f64) -> Self {
        let [min, max] = bounds(positions.iter().copied());
        Self::over([min - margin, max + margin], dimension, 1.0 / f64::from(resolution))
    }

    /// Over a box, with a few cells to spare.
    pub fn over([min, max]: [DVec3; 2], dimension: usize, cell: f64) -> Self {
        let used = DVec3::new(1.0, 1.0, (dimension - 2) as f64);
        let origin = (min - (2.0 + ASKEW) * cell) * used;
        let cells = ((max - origin) / cell + 2.0).ceil() * used;
        Self { origin, cell, cells: cells.as_ivec3(), dimension }
    }

    /// About how many samples it takes to search the box, and to follow a round shape.
    pub fn likely_samples(&self) -> usize {
        (1 << 18) + (8.0 / self.cell.powi(self.dimension as i32 - 1)) as usize
    }

    pub(super) fn position(&self, node: Node) -> DVec3 {
        self.origin + node.index().as_dvec3() * self.cell
    }

    pub(super) fn cell_at(&self, position: DVec3) -> Node {
        self.clamped(((position - self.origin) / self.cell).as_ivec3())
    }

    /// The nearest cell that there is.
    pub(super) fn clamped(&self, index: IVec3) -> Node {
        Node::new(index.min(self.cells - 1).max(IVec3::ZERO))
    }

    pub(super) fn corners(&self, cell: Node) -> impl Iterator<Item = Node> + use<> {
        (0..1 << self.dimension).map(move |corner| cell.corner(corner))
    }
}
