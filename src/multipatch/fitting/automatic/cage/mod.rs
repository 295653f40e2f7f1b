//! A mesh for a scan of any shape: reconstruct it, simplify that with its topology kept, and turn it into quads.

mod quads;
mod simplify;
mod triangles;

use glam::DVec3;

use self::triangles::Triangles;
use super::template::{Guide, Template};
use crate::compute::nets::Net;
use crate::geo::{Neighbours, bounds};
use crate::implicit::{self, Points, Scheme, Shape};
use crate::multipatch::fitting::start::thinned;
use crate::multipatch::mesh::check_size;
use crate::multipatch::{Mesh, MeshSource};
use crate::scan::Neighbourhoods;
use crate::{Backend, CancelToken, Error, Result, TriangleMesh};

/// More points would show only detail that no cage has.
const POINTS_TO_RECONSTRUCT: usize = 200_000;
/// A neighbourhood's radius spans so many cells, within these bounds on their number.
const CELLS_PER_RADIUS: f64 = 3.0;
const RESOLUTIONS: [u32; 2] = [48, 256];
/// Most triangles pair up, and a pair gives four quads. The others give three each.
const QUADS_PER_TRIANGLE: f64 = 2.15;
/// An error grows with the fourth power of a face's side, so this halves the sides round a fold.
const EMPHASIS: f64 = 16.0;
/// About what that takes, so that the rest of the cage gets no coarser.
const TRIANGLES_PER_FOLD: usize = 16;
/// Among so many samples, one that faces the right way is looked for.
const SAMPLES_TO_FACE: usize = 64;

/// A scan's reconstruction, and how finely each part of it is to be meshed.
pub(in crate::multipatch) struct Cage {
    fine: TriangleMesh,
    /// For each of its vertices, the factor on its error.
    emphasis: Vec<f64>,
    triangles: usize,
}

impl Cage {
    /// Unless `is_open`, the cage is closed if that takes little guessing.
    pub(super) fn new(points: &[DVec3], faces: usize, is_open: bool, cancel: &CancelToken) -> Result<Self> {
        let fine = reconstructed(thinned(points, POINTS_TO_RECONSTRUCT), is_open, cancel)?;
        let triangles = (faces as f64 / QUADS_PER_TRIANGLE).ceil() as usize;
        Ok(Self { emphasis: vec![1.0; fine.vertices.len()], fine, triangles })
    }

    pub fn template(&self, cancel: &CancelToken) -> Result<Template> {
        let mut triangles = Triangles::new(&self.fine);
        let (positions, normals) = (triangles.positions.clone(), triangles.vertex_normals());
        simplify::simplify(&mut triangles, self.triangles, &self.emphasis, cancel)?;
        let mesh = laid_on(quads::paired(&triangles)?.split(), &positions, &normals);
        check_size(mesh.topology.faces())?;
        Ok(Template { source: MeshSource::Reconstructed, mesh, guide: Guide::Surface { positions, normals } })
    }

    /// Asks for smaller faces round these patches, which folded. A face that spans a limb or its tip cannot follow it.
    pub fn refine_round(&mut self, folded: &[&Net]) {
        let ball = |net: &&Net| {
            let [min, max] = bounds(net.points());
            (min.midpoint(max), min.distance(max))
        };
        let balls = Vec::from_iter(folded.iter().map(ball));
        for (&vertex, emphasis) in self.fine.vertices.iter().zip(&mut self.emphasis) {
            if balls.iter().any(|&(centre, radius)| centre.distance(vertex.into()) < radius) {
                *emphasis *= EMPHASIS;
            }
        }
        self.triangles += TRIANGLES_PER_FOLD * folded.len();
    }
}

/// Moves each vertex onto the tangent plane of the nearest sample that faces its way. Where flat faces stood off a
/// hollow, no point would have its foot on them, and they would be left as a fin.
fn laid_on(mesh: Mesh, positions: &[DVec3], normals: &[DVec3]) -> Mesh {
    let (tree, topology) = (Neighbours::new(positions.iter().copied()), &mesh.topology);
    let laid = |(vertex, &at): (usize, &DVec3)| {
        let corner = |&side: &u32| {
            let [next, last] =
                [topology.end(side as usize), topology.start(topology.previous(side as usize))];
            (mesh.vertices[next] - at).cross(mesh.vertices[last] - at)
        };
        let facing: DVec3 = topology.fan(vertex).iter().map(corner).sum();
        let sample = tree.nearest(at, SAMPLES_TO_FACE).find(|sample| normals[sample.index].dot(facing) > 0.0);
        sample.map_or(at, |sample| at - (at - positions[sample.index]).project_onto(normals[sample.index]))
    };
    Mesh { vertices: mesh.vertices.iter().enumerate().map(laid).collect(), ..mesh }
}

fn reconstructed(sample: Vec<DVec3>, is_open: bool, cancel: &CancelToken) -> Result<TriangleMesh> {
    let ([min, max], near) = (bounds(sample.iter().copied()), Neighbourhoods::new(&sample, None, 3));
    let cells = CELLS_PER_RADIUS * (max - min).max_element() / near.typical(|at| near.radius(at));
    let resolution = Some((cells as u32).clamp(RESOLUTIONS[0], RESOLUTIONS[1]));
    // The CPU, so that the patches do not depend on the back end.
    let (points, backend) = (Points::new(3, sample, None), Backend::cpu().with_cancel(cancel));
    let attempt = |open: bool| {
        let options = implicit::Options {
            scheme: Scheme::Local,
            resolution,
            open,
            keep_strays: true,
            drop_extra_sheets: true,
            ..implicit::Options::default()
        };
        implicit::reconstruct(&points, &options, &backend).ok()
    };
    let solid = if is_open { None } else { attempt(false).filter(|solid| !solid.report.seems_open()) };
    let result = solid.or_else(|| attempt(true));
    cancel.check()?;
    match result.map(|result| result.shape) {
        Some(Shape::Mesh(mesh)) => Ok(mesh),
        _ => Err(Error::points(
            "the points show no surface to make a mesh from",
            "give more of them, or a coarse mesh of their shape with [[mesh=QUADS.obj]]",
        )),
    }
}
