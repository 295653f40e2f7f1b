//! The map between the area and the unit square. It is linear on each triangle, and none is flipped, so it
//! never folds.

pub(super) mod area;
mod locator;
mod mean_value;
mod merge;
mod mesh;

use glam::DVec2;

use self::area::region_of;
pub(super) use self::locator::Locator;
pub(super) use self::merge::merged;
pub(super) use self::mesh::StationMesh;
use crate::Region;
use crate::base::statistics::median;
use crate::geo::signed_area;

#[derive(Clone)]
pub(crate) struct Chart {
    /// In the input's coordinates, with the stations first.
    pub positions: Vec<DVec2>,
    pub parameters: Vec<DVec2>,
    /// Counter-clockwise in both.
    pub triangles: Vec<[u32; 3]>,
    pub domain: Region,
    locator: Locator,
}

impl Chart {
    /// `None` if a triangle is flipped or flat, or a parameter is off the square.
    pub fn new(positions: Vec<DVec2>, parameters: Vec<DVec2>, triangles: Vec<[u32; 3]>) -> Option<Self> {
        let domain = region_of(&positions).ok()?;
        let is_upright =
            |triangle: &[u32; 3]| area(&positions, triangle) > 0.0 && area(&parameters, triangle) > 0.0;
        let is_sound = positions.len() == parameters.len()
            && parameters.iter().all(|&at| at == at.clamp(DVec2::ZERO, DVec2::ONE))
            && triangles.iter().all(is_upright);
        let locator = is_sound.then(|| Locator::new(&positions, &parameters, &triangles))?;
        Some(Self { positions, parameters, triangles, domain, locator })
    }

    /// u and v, or NaN outside the outline. A station gets its own to the bit.
    #[inline]
    pub fn parameters_at(&self, position: DVec2) -> DVec2 {
        self.locator.image(position).map_or(DVec2::NAN, |at| at.clamp(DVec2::ZERO, DVec2::ONE))
    }
}

fn area(vertices: &[DVec2], triangle: &[u32; 3]) -> f64 {
    signed_area(&triangle.map(|vertex| vertices[vertex as usize]))
}

/// The different values that the vertices have along an axis, rising.
pub(super) fn lines(parameters: &[DVec2], axis: usize) -> Vec<f64> {
    let mut lines: Vec<f64> = parameters.iter().map(|at| at[axis]).collect();
    lines.sort_by(f64::total_cmp);
    lines.dedup();
    lines
}

fn median_edge(vertices: &[DVec2], triangles: &[[u32; 3]]) -> f64 {
    let edges = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    median(edges.map(|[a, b]| vertices[a as usize].distance(vertices[b as usize])))
}
