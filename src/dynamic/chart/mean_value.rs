//! Parameters by Floater's mean value coordinates: the outline goes to the square, and each inner vertex to
//! a weighted mean of its neighbours. With any positive weights no triangle flips.

use faer::Mat;
use glam::DVec2;

use super::{StationMesh, median_edge};
use crate::Result;
use crate::dynamic::equations;
use crate::geo::signed_area;
use crate::maths::solve::Entry;

/// In a mean value weight, (tan(α/2) + tan(β/2)) / length, the length is at least this × the median. Close
/// stations then move apart in the square, and the spline needs no crowd of knots to tell them apart.
const SHORTEST: f64 = 0.5;
/// The cap on tan(α/2), which grows without bound in a flat triangle.
const FLATTEST: f64 = 10.0;
const SQUARE: [DVec2; 4] = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y];

impl StationMesh {
    /// u and v of each vertex, and how long the sides along u are on the ground against those along v.
    pub fn parameters(&self) -> Result<(Vec<DVec2>, f64)> {
        let (on_square, aspect) = around_square(&self.vertices[self.outline.clone()]);
        let mut entries: Vec<Entry> =
            self.outline.clone().map(|vertex| Entry::new(vertex, vertex, 1.0)).collect();
        let shortest = SHORTEST * median_edge(&self.vertices, &self.triangles);
        for &[a, b, c] in &self.triangles {
            let corners =
                [[a, b, c], [b, c, a], [c, a, b]].map(|corner| corner.map(|vertex| vertex as usize));
            for [vertex, left, right] in
                corners.into_iter().filter(|corner| !self.outline.contains(&corner[0]))
            {
                let arms = [left, right].map(|other| self.vertices[other] - self.vertices[vertex]);
                let tangent = (arms[0].angle_to(arms[1]).abs() / 2.0).tan().min(FLATTEST);
                for (other, arm) in [left, right].into_iter().zip(arms) {
                    let weight = tangent * shortest / arm.length().max(shortest);
                    entries.extend([Entry::new(vertex, vertex, weight), Entry::new(vertex, other, -weight)]);
                }
            }
        }
        let fixed = |vertex: usize| on_square.get(vertex.wrapping_sub(self.outline.start)).copied();
        let mut solution =
            Mat::from_fn(self.vertices.len(), 2, |vertex, axis| fixed(vertex).map_or(0.0, |at| at[axis]));
        equations::solve(&entries, solution.as_mut())?;
        let parameters =
            |vertex| fixed(vertex).unwrap_or(DVec2::new(solution[(vertex, 0)], solution[(vertex, 1)]));
        Ok(((0..self.vertices.len()).map(parameters).collect(), aspect))
    }
}

/// Spreads the ring along the square's sides by chord length.
fn around_square(ring: &[DVec2]) -> (Vec<DVec2>, f64) {
    let (corners, count) = (corners(ring), ring.len());
    let (mut parameters, mut lengths) = (vec![DVec2::ZERO; count], [0.0; 2]);
    for side in 0..4 {
        let steps = (corners[(side + 1) % 4] + count - corners[side]) % count;
        let vertices = (0..steps).map(|step| (corners[side] + step) % count);
        let chord = |vertex: usize| ring[vertex].distance(ring[(vertex + 1) % count]);
        let (length, mut covered) = (vertices.clone().map(chord).sum::<f64>(), 0.0);
        for vertex in vertices {
            parameters[vertex] = SQUARE[side] + (SQUARE[(side + 1) % 4] - SQUARE[side]) * (covered / length);
            covered += chord(vertex);
        }
        lengths[side % 2] += length;
    }
    (parameters, lengths[0] / lengths[1])
}

/// The four vertices that enclose the most, which distorts the area least.
fn corners(ring: &[DVec2]) -> [usize; 4] {
    let count = ring.len();
    let area = |corners: &[usize; 4]| signed_area(&corners.map(|corner| ring[corner]));
    let across = |[first, third]: [usize; 2]| {
        let offset =
            |vertex: &usize| (ring[vertex % count] - ring[first]).perp_dot(ring[third] - ring[first]);
        let second = (first + 1..third).max_by(|a, b| offset(a).total_cmp(&offset(b)))?;
        let fourth = (third + 1..first + count).min_by(|a, b| offset(a).total_cmp(&offset(b)))?;
        Some([first, second, third, fourth % count])
    };
    let diagonals = (0..count).flat_map(|third| (0..third).map(move |first| [first, third]));
    diagonals
        .filter_map(across)
        .max_by(|a, b| area(a).total_cmp(&area(b)))
        .expect("an outline has four vertices")
}
