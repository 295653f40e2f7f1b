//! A smooth surface in the shape of the mesh, and the first sites of a scan on it.

use glam::DVec3;

use super::least_squares::{Fairing, LeastSquares, Targets};
use super::mesh::Mesh;
use super::projection::{Projector, cell_centres, root_mean_square};
use crate::compute::nets::{DEGREE, Net, ORDER, Site};
use crate::implicit::median;
use crate::random::Random;
use crate::render::rounded;
use crate::{Error, Result};

const SAMPLES_PER_SIDE: usize = 8;
/// Enough to round the creases between the faces, on which the sites would otherwise pile up.
const ROUNDING: f64 = 1.0;
const POINTS_TO_JUDGE: usize = 500;
/// As a share of the scan's radius. A cube with its corners on a sphere is, once rounded, 0.53 away.
const TOO_FAR: f64 = 0.6;
const MOST_APPROACHES: usize = 12;
const POINTS_PER_FACE_TO_APPROACH: usize = 64;
/// As a share of a face's side, an RMS distance from which the closest site is a sound guess.
const NEAR: f64 = 0.02;
/// An approach bends the surface over this many times the distance that is left.
const BENDING_LENGTH: f64 = 3.0;
/// An approach that leaves more than this share of the distance has reached the noise or the detail.
const STALLED: f64 = 0.9;

/// A seeded choice of about `count` points, or all.
pub(super) fn thinned(points: &[DVec3], count: usize) -> Vec<DVec3> {
    let (mut random, share) = (Random::new(0), count as f64 / points.len() as f64);
    points.iter().copied().filter(|_| random.uniform() < share).collect()
}

/// The mesh with its creases rounded.
pub(super) fn rounded_mesh(mesh: &Mesh, solver: &mut LeastSquares) -> Result<Vec<Net>> {
    let faces = mesh.topology.faces();
    let sites = cell_centres(faces, SAMPLES_PER_SIDE);
    let points: Vec<DVec3> =
        sites.iter().map(|site| mesh.bilinear(site.face as usize, site.u, site.v)).collect();
    let fairing =
        Fairing { smoothing: ROUNDING, rest: &vec![Net::default(); faces], stiffness: &vec![0.0; faces] };
    Ok(solver.solve(Targets { points: &points, weights: None }, &sites, fairing)?.nets)
}

/// Refuses a mesh that is in another place, or in another unit.
pub(super) fn check_near(mesh: &Mesh, nets: &[Net], points: &[DVec3]) -> Result<()> {
    let points = thinned(points, POINTS_TO_JUDGE);
    let centre = points.iter().sum::<DVec3>() / points.len() as f64;
    let radius = median(points.iter().map(|point| point.distance(centre)).collect());
    let distance = median(Projector::new(&mesh.topology, nets).locate(&points).1);
    if distance <= TOO_FAR * radius {
        return Ok(());
    }
    let cause = format!(
        "the mesh is far from the scan: the median distance is {}, and the scan's radius is {}",
        rounded(distance),
        rounded(radius)
    );
    Err(Error::points(cause, "move and scale the mesh onto the scan").in_file(mesh.file.as_deref()))
}

/// Draws the surface towards the points, stiffly while it is far. Sites taken from afar crowd on what
/// sticks out, and a close fit to them would fold.
pub(super) fn approach(mut nets: Vec<Net>, points: &[DVec3], solver: &mut LeastSquares) -> Result<Vec<Net>> {
    let points = &thinned(points, POINTS_PER_FACE_TO_APPROACH * nets.len());
    let mut before = f64::INFINITY;
    for _ in 0..MOST_APPROACHES {
        let (sites, distances) = Projector::new(solver.topology, &nets).locate(points);
        let distance = root_mean_square(&distances);
        let in_faces = distance / mean_side(&nets, &sites);
        if !(in_faces > NEAR && in_faces.is_finite()) || distance > STALLED * before {
            break;
        }
        let stiffness = &vec![(BENDING_LENGTH * in_faces).powi(4); nets.len()];
        let fairing = Fairing { smoothing: 0.0, rest: &nets, stiffness };
        (nets, before) = (solver.solve(Targets { points, weights: None }, &sites, fairing)?.nets, distance);
    }
    Ok(nets)
}

/// Of the faces that the sites are on.
fn mean_side(nets: &[Net], sites: &[Site]) -> f64 {
    let side = |site: &Site| {
        let points = nets[site.face as usize].points();
        let diagonals =
            points[0].distance(points[ORDER * ORDER - 1]) + points[DEGREE].distance(points[ORDER * DEGREE]);
        diagonals / 8f64.sqrt()
    };
    sites.iter().map(side).sum::<f64>() / sites.len() as f64
}
