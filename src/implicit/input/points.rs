//! The points as the caller gives them.

use std::path::PathBuf;

use glam::{DVec2, DVec3};

use crate::compute::field::Tangent;

/// An outline in the plane, or a scan in space.
#[derive(Clone)]
pub struct Points {
    /// 2 or 3. In the plane, z is zero.
    pub(crate) dimension: usize,
    pub(crate) positions: Vec<DVec3>,
    pub(crate) normals: Option<Vec<DVec3>>,
    pub(crate) constraints: Vec<Tangent>,
    pub(crate) rows_skipped: usize,
    pub(crate) file: Option<PathBuf>,
}

impl Points {
    /// The corners of a closed outline, in order, either way round. Without normals, each is taken to be
    /// perpendicular to the chord between the point's two neighbours.
    pub fn outline(positions: &[[f64; 2]], normals: Option<&[[f64; 2]]>) -> Self {
        let lifted = |vectors: &[[f64; 2]]| vectors.iter().map(|&at| DVec2::from(at).extend(0.0)).collect();
        Self::new(2, lifted(positions), normals.map(lifted))
    }

    /// Points on a surface, in any order. Without normals, they are estimated and oriented.
    pub fn scan(positions: &[[f64; 3]], normals: Option<&[[f64; 3]]>) -> Self {
        let copied = |vectors: &[[f64; 3]]| vectors.iter().copied().map(DVec3::from).collect();
        Self::new(3, copied(positions), normals.map(copied))
    }

    pub(crate) fn new(dimension: usize, positions: Vec<DVec3>, normals: Option<Vec<DVec3>>) -> Self {
        Self { dimension, positions, normals, constraints: Vec::new(), rows_skipped: 0, file: None }
    }

    /// 2 for an outline, and 3 for a scan.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// Asks the field to have this value here: a negative one inside, or a positive one outside. An
    /// outline ignores z.
    pub fn constrain(&mut self, position: [f64; 3], value: f64) {
        self.constraints.push(Tangent::plain(self.flattened(position), value));
    }

    fn flattened(&self, [x, y, z]: [f64; 3]) -> DVec3 {
        DVec3::new(x, y, if self.dimension == 2 { 0.0 } else { z })
    }
}

impl std::fmt::Debug for Points {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = out.debug_struct("Points");
        fields
            .field("dimension", &self.dimension)
            .field("count", &self.positions.len())
            .finish_non_exhaustive()
    }
}
