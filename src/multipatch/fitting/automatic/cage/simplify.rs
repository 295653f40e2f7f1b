//! Fewer triangles with the same pieces and handles, by collapsing the edges of least quadric error (Garland and
//! Heckbert, 1997).
//!
//! A vertex stands for a part of the fine surface, and its error is ∫ (n·d)² + ε |d|² over that part, where d
//! leads to the vertex. The second term keeps triangles from growing long on flat parts and along tubes.

use glam::{DMat3, DMat4, DVec3, DVec4};
use rayon::prelude::*;

use super::triangles::{Triangles, regularity};
use crate::base::sets::Sets;
use crate::{CancelToken, Result};

/// The ε. The two terms are alike where a part bends by about 0.3 radians.
const ISOTROPY: f64 = 0.01;
/// A border weighs as a wall upon it, which is this share of a final edge high.
const BORDER_HEIGHT: f64 = 0.1;
/// A pass tries this share of the edges, the cheapest, and no vertex twice.
const SHARE_PER_PASS: f64 = 0.2;
/// An edge with this share of the error of those that collapse is in a crumple, or on a pinhole, far smaller than
/// a face. It goes whatever that does to the shape of its triangles.
const NEGLIGIBLE: f64 = 0.02;
/// A piece keeps as many as an icosahedron has.
const FEWEST_VERTICES: usize = 12;
const HIGHEST_VALENCE: usize = 10;
/// No collapse makes a triangle less regular than this, unless one was already.
const LEAST_REGULARITY: f64 = 0.2;
/// The least cosine of the angle by which a collapse turns a triangle, and of that across an edge that flips.
const LEAST_KEPT_FACING: f64 = 0.3;
const FLAT_EDGE: f64 = 0.8;
/// Edges flip once there are no more than this many times the final triangles.
const FLIPPING_FROM: usize = 8;

/// It stops above `target` if no collapse is left that keeps the topology and folds nothing. `emphasis` has a factor on
/// each vertex's error.
pub(super) fn simplify(
    mesh: &mut Triangles,
    target: usize,
    emphasis: &[f64],
    cancel: &CancelToken,
) -> Result<()> {
    let mut parts = Parts::of(mesh, target);
    parts.quadrics.iter_mut().zip(emphasis).for_each(|(quadric, &factor)| *quadric *= factor);
    while mesh.count > target {
        cancel.check()?;
        let before = mesh.count;
        parts.collapse_cheapest(mesh, target);
        if mesh.count <= FLIPPING_FROM * target {
            flip_to_regular(mesh);
        }
        if mesh.count == before {
            break;
        }
    }
    Ok(())
}

/// What each vertex stands for.
struct Parts {
    /// The error as a quadratic form in x, y, z and 1.
    quadrics: Vec<DMat4>,
    normals: Vec<DVec3>,
    pieces: Sets,
    /// At the first vertex of each connected piece, how many it has left.
    piece_sizes: Vec<usize>,
}

/// The squared distance from a plane.
fn plane(normal: DVec3, through: DVec3) -> DMat4 {
    let row = normal.extend(-normal.dot(through));
    DMat4::from_cols(row * row.x, row * row.y, row * row.z, row * row.w)
}

impl Parts {
    fn of(mesh: &Triangles, target: usize) -> Self {
        let area: f64 = mesh.all().map(|triangle| mesh.normal(triangle).length() / 2.0).sum();
        let border_height = BORDER_HEIGHT * (2.0 * area / target as f64).sqrt();
        let quadric = |vertex: u32| {
            let at = mesh.at(vertex);
            let point: DMat4 = DVec3::AXES.into_iter().map(|axis| plane(axis, at)).sum();
            let share = |[next, last]: [u32; 2]| {
                let (normal, twice_area) = mesh.normal([vertex, next, last]).normalize_and_length();
                let sides = [[vertex, next], [last, vertex]].into_iter();
                let walls = sides.filter(|&[from, to]| mesh.apex(to, from).is_none()).map(|[from, to]| {
                    let side = mesh.at(to) - mesh.at(from);
                    plane(side.cross(normal).normalize_or_zero(), at) * (border_height * side.length() / 2.0)
                });
                (plane(normal, at) + point * ISOTROPY) * (twice_area / 6.0) + walls.sum::<DMat4>()
            };
            mesh.fan(vertex).map(share).sum()
        };
        let (mut pieces, mut piece_sizes) = (Sets::new(mesh.positions.len()), vec![0; mesh.positions.len()]);
        mesh.edges().into_iter().for_each(|[a, b]| pieces.join(a as usize, b as usize));
        mesh.vertices().for_each(|vertex| piece_sizes[pieces.find(vertex as usize)] += 1);
        let quadrics = mesh.vertices().into_par_iter().map(quadric).collect();
        Self { quadrics, normals: mesh.vertex_normals(), pieces, piece_sizes }
    }

    /// The place of least error for both ends together, and that error.
    fn merged(&self, mesh: &Triangles, [a, b]: [u32; 2]) -> (DVec3, f64) {
        let quadric = self.quadrics[a as usize] + self.quadrics[b as usize];
        let best = DMat3::from_mat4(quadric).inverse() * -quadric.w_axis.truncate();
        let at: DVec4 = if best.is_finite() { best } else { mesh.at(a).midpoint(mesh.at(b)) }.extend(1.0);
        (at.truncate(), at.dot(quadric * at))
    }

    fn collapse_cheapest(&mut self, mesh: &mut Triangles, target: usize) {
        let mut edges: Vec<(f64, [u32; 2])> =
            mesh.edges().into_par_iter().map(|edge| (self.merged(mesh, edge).1, edge)).collect();
        edges.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let mut quota = (SHARE_PER_PASS * edges.len() as f64).ceil() as usize;
        let mut is_changed = vec![false; mesh.positions.len()];
        let negligible = NEGLIGIBLE * edges[quota - 1].0;
        for (error, edge) in edges {
            let [a, b] = edge.map(|end| end as usize);
            if quota == 0 || mesh.count <= target {
                break;
            } else if is_changed[a] || is_changed[b] {
                quota -= 1;
                continue;
            }
            let (position, piece) = (self.merged(mesh, edge).0, self.pieces.find(a));
            if error < negligible {
                mesh.close_hole(edge);
            }
            if self.piece_sizes[piece] > FEWEST_VERTICES
                && mesh.may_collapse(edge)
                && (error < negligible || self.keeps_shape(mesh, edge, position))
            {
                mesh.collapse(edge, position);
                (self.quadrics[a], self.normals[a]) =
                    (self.quadrics[a] + self.quadrics[b], self.normals[a] + self.normals[b]);
                (is_changed[a], is_changed[b]) = (true, true);
                self.piece_sizes[piece] -= 1;
                quota -= 1;
            }
        }
    }

    /// Whether no triangle would turn over or become a sliver.
    fn keeps_shape(&self, mesh: &Triangles, [a, b]: [u32; 2], position: DVec3) -> bool {
        let others = |end: u32, gone: u32| {
            mesh.fan(end).filter(move |others| !others.contains(&gone)).map(move |it| (end, it))
        };
        let (mut valence, mut worst_before, mut worst_after) = (0, LEAST_REGULARITY, 1.0f64);
        for (end, [next, last]) in others(a, b).chain(others(b, a)) {
            let (old, new) =
                ([end, next, last].map(|corner| mesh.at(corner)), [position, mesh.at(next), mesh.at(last)]);
            let normal = (new[1] - position).cross(new[2] - position).normalize_or_zero();
            let outwards: DVec3 =
                [a, b, next, last].into_iter().map(|corner| self.normals[corner as usize]).sum();
            let kept_facing = normal.dot(mesh.normal([end, next, last]).normalize_or_zero());
            // A sliver's own normal says little.
            if normal.dot(outwards) <= 0.0
                || (kept_facing < LEAST_KEPT_FACING && regularity(old) > LEAST_REGULARITY)
            {
                return false;
            }
            valence += 1;
            (worst_before, worst_after) =
                (worst_before.min(regularity(old)), worst_after.min(regularity(new)));
        }
        valence <= HIGHEST_VALENCE.max(mesh.valence(a)).max(mesh.valence(b)) && worst_after >= worst_before
    }
}

/// Flips each nearly flat edge whose worse triangle becomes more regular by it.
fn flip_to_regular(mesh: &mut Triangles) {
    for edge in mesh.edges() {
        let Some(quad @ [a, right, b, left]) = mesh.quad(edge) else { continue };
        let (old, new) = ([[a, b, left], [b, a, right]], [[a, right, left], [b, left, right]]);
        let worst = |pair: [[u32; 3]; 2]| {
            let [first, second] = pair.map(|triangle| regularity(triangle.map(|corner| mesh.at(corner))));
            first.min(second)
        };
        let is_flat = |pair: [[u32; 3]; 2]| {
            let [first, second] = pair.map(|triangle| mesh.normal(triangle).normalize_or_zero());
            first.dot(second) > FLAT_EDGE
        };
        if worst(new) > worst(old) && is_flat(new) && is_flat(old) && mesh.may_flip(quad) {
            mesh.flip(quad);
        }
    }
}
