//! A smooth surface in the shape of the mesh, and the first sites of a scan on it.

use glam::DVec3;

use super::least_squares::{Fairing, LeastSquares, Targets};
use crate::base::numbers::rounded;
use crate::base::random::Random;
use crate::base::statistics::median;
use crate::compute::nets::{DEGREE, Net, ORDER, Site};
use crate::multipatch::mesh::Mesh;
use crate::multipatch::projection::{Projector, cell_centres, root_mean_square};
use crate::multipatch::quality;
use crate::{CancelToken, Error, Result};

const SAMPLES_PER_SIDE: usize = 8;
/// Enough to round the creases between the faces, on which the sites would otherwise pile up.
const ROUNDING: f64 = 1.0;
const POINTS_TO_JUDGE: usize = 500;
/// As a share of the scan's radius. A cube with its corners on a sphere is, once rounded, 0.53 away.
const TOO_FAR: f64 = 0.6;
const MOST_APPROACHES: usize = 12;
const POINTS_PER_FACE_TO_APPROACH: usize = 64;
/// The quantile of the distances that an approach goes by. The rest may be outliers.
const DISTANCE_QUANTILE: f64 = 0.99;
/// As a share of a face's side, a distance from which the closest site is a sound guess.
const NEAR: f64 = 0.02;
/// An approach has the stiffness max(`BENDING_LENGTH` × distance, `SHORTEST_BEND`)⁴, in sides of a face.
const BENDING_LENGTH: f64 = 3.0;
const SHORTEST_BEND: f64 = 0.25;
/// An approach that folds a patch is tried again, with that patch this many times stiffer.
const STIFFENING: f64 = 100.0;
const MOST_TRIES: usize = 3;
/// An approach that leaves more than this share of the distance has reached the noise or the detail.
const STALLED: f64 = 0.9;

/// A seeded choice of about `count` points, or all. It takes the same rows of any list that is as long.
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
pub(super) fn check_near(mesh: &Mesh, nets: &[Net], points: &[DVec3], cancel: &CancelToken) -> Result<()> {
    let points = thinned(points, POINTS_TO_JUDGE);
    let centre = points.iter().sum::<DVec3>() / points.len() as f64;
    let radius = median(points.iter().map(|point| point.distance(centre)));
    let distance = median(Projector::new(&mesh.topology, nets, cancel).locate(&points)?.1);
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
pub(super) fn approach(
    mut nets: Vec<Net>,
    points: &[DVec3],
    normals: Option<&[DVec3]>,
    solver: &mut LeastSquares,
) -> Result<Vec<Net>> {
    let count = POINTS_PER_FACE_TO_APPROACH * nets.len();
    let (points, normals) = (&thinned(points, count), normals.map(|normals| thinned(normals, count)));
    let mut before = f64::INFINITY;
    for _ in 0..MOST_APPROACHES {
        let projector = Projector::new(solver.topology, &nets, solver.cancel);
        let (sites, distances) = match &normals {
            Some(normals) => projector.locate_facing(points, normals)?,
            None => projector.locate(points)?,
        };
        let (distance, relative_distance) =
            (root_mean_square(&distances), relative_distance(&nets, &sites, &distances));
        if !(relative_distance > NEAR && relative_distance.is_finite()) || distance > STALLED * before {
            break;
        }
        let mut stiffness = vec![(BENDING_LENGTH * relative_distance).max(SHORTEST_BEND).powi(4); nets.len()];
        let mut drawn = Vec::new();
        for _ in 0..MOST_TRIES {
            let fairing = Fairing { smoothing: 0.0, rest: &nets, stiffness: &stiffness };
            drawn = solver.solve(Targets { points, weights: None }, &sites, fairing)?.nets;
            let folded = quality::folded(&drawn);
            if folded.is_empty() {
                break;
            }
            folded.into_iter().for_each(|face| stiffness[face] *= STIFFENING);
        }
        (nets, before) = (drawn, distance);
    }
    Ok(nets)
}

/// How far all but the furthest few points are, in sides of their faces.
fn relative_distance(nets: &[Net], sites: &[Site], distances: &[f64]) -> f64 {
    let side = |net: &Net| {
        let points = net.points();
        (points[0].distance(points[ORDER * ORDER - 1]) + points[DEGREE].distance(points[ORDER * DEGREE]))
            / 8f64.sqrt()
    };
    let sides: Vec<f64> = nets.iter().map(side).collect();
    let mut lags: Vec<f64> =
        sites.iter().zip(distances).map(|(site, distance)| distance / sides[site.face as usize]).collect();
    let place = (DISTANCE_QUANTILE * (lags.len() - 1) as f64) as usize;
    *lags.select_nth_unstable_by(place, f64::total_cmp).1
}
