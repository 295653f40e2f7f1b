//! Pairs triangles into quads, which saves patches and extraordinary vertices.

use std::collections::HashSet;

use super::triangles::Triangles;
use crate::Result;
use crate::multipatch::Mesh;

/// The largest cosine of a quad's angle, either way: 35° to 145°.
const MOST_SKEW: f64 = 0.82;
/// The least cosine of the angle between its two triangles.
const LEAST_FLATNESS: f64 = 0.5;

/// The squarest quads are taken first. Triangles that find no partner stay.
pub(super) fn paired(mesh: &Triangles) -> Result<Mesh> {
    let quads = mesh.edges().into_iter().filter_map(|edge| mesh.quad(edge));
    let mut candidates: Vec<(f64, [u32; 4])> =
        quads.filter_map(|quad| Some((flaw(mesh, quad)?, quad))).collect();
    candidates.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut valences: Vec<usize> = mesh.vertices().map(|vertex| mesh.valence(vertex)).collect();
    let (mut faces, mut taken) = (Vec::new(), HashSet::new());
    for (_, quad @ [a, right, b, left]) in candidates {
        let halves = [[a, b, left], [b, a, right]].map(sorted);
        // Two faces alone allow no smooth join round an inner vertex.
        let can_spare = |end: u32| valences[end as usize] > 3 || mesh.is_on_border(end);
        if can_spare(a) && can_spare(b) && !halves.iter().any(|half| taken.contains(half)) {
            [a, b].into_iter().for_each(|end| valences[end as usize] -= 1);
            taken.extend(halves);
            faces.push(quad.to_vec());
        }
    }
    faces.extend(mesh.all().filter(|&triangle| !taken.contains(&sorted(triangle))).map(Vec::from));
    Mesh::new(&mesh.positions.iter().map(|at| at.to_array()).collect::<Vec<_>>(), &faces)
}

fn sorted(mut triangle: [u32; 3]) -> [u32; 3] {
    triangle.sort_unstable();
    triangle
}

/// 0 for a flat rectangle, and `None` for a quad that is too far from one.
fn flaw(mesh: &Triangles, quad: [u32; 4]) -> Option<f64> {
    let corner = |corner: usize| {
        let [next, last] = [1, 3].map(|step| mesh.at(quad[(corner + step) % 4]) - mesh.at(quad[corner]));
        (next.normalize_or_zero().dot(last.normalize_or_zero()).abs(), next.cross(last).normalize_or_zero())
    };
    let corners = [0, 1, 2, 3].map(corner);
    let skew = corners.iter().map(|corner| corner.0).fold(0.0, f64::max);
    let flatness = corners[0].1.dot(corners[2].1).min(corners[1].1.dot(corners[3].1));
    (skew <= MOST_SKEW && flatness >= LEAST_FLATNESS).then_some(skew + 1.0 - flatness)
}
