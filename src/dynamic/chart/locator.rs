//! A piecewise linear map, with a grid of buckets to find a position's triangle.

use glam::{DVec2, DVec3};

use crate::geo::bounds_of;

/// A position is in a triangle if no barycentric coordinate is further below zero than this.
const SLACK: f64 = 1e-9;
const MOST_BUCKETS: f64 = 128.0;

#[derive(Clone)]
pub(in crate::dynamic) struct Locator {
    /// The corners of each triangle, and their images.
    triangles: Vec<[[DVec2; 3]; 2]>,
    corner: DVec2,
    per_unit: DVec2,
    side: usize,
    buckets: Vec<Vec<u32>>,
}

impl Locator {
    /// The triangles run counter-clockwise in `from`.
    pub fn new(from: &[DVec2], to: &[DVec2], triangles: &[[u32; 3]]) -> Self {
        let ([corner, far], side) =
            (bounds_of(from), (3.0 * (triangles.len() as f64).sqrt()).clamp(1.0, MOST_BUCKETS).floor());
        let corners = |triangle: &[u32; 3]| [from, to].map(|all| triangle.map(|vertex| all[vertex as usize]));
        let mut locator = Self {
            triangles: triangles.iter().map(corners).collect(),
            corner,
            per_unit: side / (far - corner),
            side: side as usize,
            buckets: vec![Vec::new(); (side * side) as usize],
        };
        for triangle in 0..triangles.len() {
            let [low, high] = bounds_of(locator.triangles[triangle][0]).map(|at| locator.bucket(at));
            for row in low[1]..=high[1] {
                let buckets = &mut locator.buckets[row * locator.side..][low[0]..=high[0]];
                buckets.iter_mut().for_each(|bucket| bucket.push(triangle as u32));
            }
        }
        locator
    }

    #[inline]
    fn bucket(&self, at: DVec2) -> [usize; 2] {
        ((at - self.corner) * self.per_unit).to_array().map(|place| (place as usize).min(self.side - 1))
    }

    /// `None` outside all triangles.
    #[inline]
    pub fn image(&self, at: DVec2) -> Option<DVec2> {
        let [column, row] = self.bucket(at);
        let mut nearly = None;
        for &triangle in &self.buckets[row * self.side + column] {
            let [corners, images] = &self.triangles[triangle as usize];
            // At a corner two of these are exactly zero.
            let [a, b, c] = corners.map(|corner| corner - at);
            let areas = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
            let (least, whole) = (areas.min_element(), areas.element_sum());
            if whole > 0.0 && least >= -SLACK * whole {
                let shares = areas / whole;
                nearly = Some(images[0] * shares.x + images[1] * shares.y + images[2] * shares.z);
                if least >= 0.0 {
                    break;
                }
            }
        }
        nearly
    }
}
