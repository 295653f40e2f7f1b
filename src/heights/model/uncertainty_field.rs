//! A model's uncertainty as it is kept.

use glam::DVec2;

use crate::maths::spline::{Patchwork, Quadtree};

#[derive(Clone)]
pub(crate) struct Uncertainty {
    /// The logarithm of the half-width.
    pub tree: Quadtree,
    /// The size of the tree's root, which starts at the domain's south-west corner and is square on the ground.
    pub side: DVec2,
    /// How far apart on the ground two errors of the surface must be to count as independent.
    pub correlation_length: f64,
    pub(super) patchwork: Patchwork,
}

impl Uncertainty {
    /// `None` if the tree is malformed.
    pub fn new(tree: Quadtree, side: DVec2, correlation_length: f64) -> Option<Self> {
        Some(Self { patchwork: tree.patchwork()?, tree, side, correlation_length })
    }
}
