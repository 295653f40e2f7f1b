//! Tests against mathematics, and the shapes that they share.

mod automatic;
mod figures;
mod scans;
mod space;
mod unseen;

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

use super::mesh::NodeNumbering;
use super::projection::cell_centres;
use super::{Fit, Mesh, Options, Scan, Site, Surface, fit};
use crate::base::random::Random;
use crate::{Backend, Cloud};

/// Quads around a vertex at the origin, which is on the border unless they close up.
fn fan(faces: u32, closed: bool) -> Mesh {
    let (spokes, angle) = if closed { (faces, TAU) } else { (faces + 1, PI) };
    let angle = angle / f64::from(faces.max(2));
    let rim = |step: u32| {
        let radius = if step.is_multiple_of(2) { (angle / 2.0).cos() } else { 1.0 };
        (radius * DVec2::from_angle((f64::from(step) - 1.0) * angle / 2.0)).extend(0.0).to_array()
    };
    let vertices: Vec<[f64; 3]> = [[0.0; 3]].into_iter().chain((0..2 * spokes).map(rim)).collect();
    let quad = |face: u32| [0, 2 * face + 1, 2 * face + 2, 2 * ((face + 1) % spokes) + 1];
    Mesh::new(&vertices, &(0..faces).map(quad).collect::<Vec<_>>()).unwrap()
}

/// From −1 to 1.
fn cube() -> Mesh {
    let vertices: Vec<[f64; 3]> =
        (0..8).map(|corner| [0, 1, 2].map(|bit| f64::from(corner >> bit & 1) * 2.0 - 1.0)).collect();
    Mesh::new(
        &vertices,
        &[[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [1, 3, 7, 5], [3, 2, 6, 7], [2, 0, 4, 6]],
    )
    .unwrap()
}

fn moved(mesh: &Mesh, map: impl Fn(DVec3) -> DVec3) -> Mesh {
    Mesh { vertices: mesh.vertices.iter().copied().map(map).collect(), ..mesh.clone() }
}

fn ball() -> Mesh {
    moved(&cube().split().split(), DVec3::normalize)
}

fn on_quads(mesh: &Mesh, sites: &[Site]) -> Vec<DVec3> {
    sites.iter().map(|site| mesh.bilinear(site.face as usize, site.u, site.v)).collect()
}

/// A square grid on each face, with its borders.
fn closed_grid(mesh: &Mesh, per_side: usize) -> Vec<Site> {
    let stretched = |at: f64| (at * per_side as f64).floor() / (per_side - 1) as f64;
    let centres = cell_centres(mesh.topology.faces(), per_side);
    centres.into_iter().map(|site| Site { u: stretched(site.u), v: stretched(site.v), ..site }).collect()
}

fn cloud(points: impl IntoIterator<Item = DVec3>) -> Cloud {
    Cloud::new(points.into_iter().map(Into::into).collect())
}

/// The images of the bilinear points at these sites.
fn sampled(mesh: &Mesh, sites: Vec<Site>, map: impl Fn(DVec3) -> DVec3) -> Scan {
    Scan::with_sites(cloud(on_quads(mesh, &sites).into_iter().map(map)), sites)
}

fn sphere(count: u32) -> impl Iterator<Item = DVec3> {
    (0..count).map(move |step| {
        let z = 1.0 - f64::from(2 * step + 1) / f64::from(count);
        (DVec2::from_angle(f64::from(step) * PI * (3.0 - 5f64.sqrt())) * (1.0 - z * z).sqrt()).extend(z)
    })
}

fn fixed(smoothing: f64, corrections: u32) -> Options {
    Options { smoothing: Some(smoothing), corrections: Some(corrections), ..Options::default() }
}

fn fitted(scan: &Scan, mesh: Option<&Mesh>, options: &Options) -> Fit {
    fit(scan, mesh, options, &Backend::cpu(), |_| ()).unwrap()
}

/// The largest value of `miss` anywhere on the surface.
fn furthest(surface: &Surface, miss: impl Fn(DVec3) -> f64) -> f64 {
    let points = surface.evaluate(&cell_centres(surface.patches(), 9), &Backend::cpu()).unwrap();
    points.into_iter().map(|point| miss(point.position.into()).abs()).fold(0.0, f64::max)
}

fn refusal(scan: &Scan, mesh: Option<&Mesh>, options: &Options) -> String {
    fit(scan, mesh, options, &Backend::cpu(), |_| ()).unwrap_err().to_string()
}

fn ring(along: f64, round: f64) -> DVec3 {
    let tube = 0.35 * DVec2::from_angle(TAU * round);
    (DVec2::from_angle(TAU * along) * (1.0 + tube.x)).extend(tube.y)
}

fn scattered(count: usize, map: impl Fn(f64, f64) -> DVec3) -> Scan {
    let mut random = Random::new(7);
    cloud((0..count).map(|_| map(random.uniform(), random.uniform()))).into()
}

/// Three patches of a saddle.
pub(crate) fn small_fit() -> Fit {
    let mesh = fan(3, true);
    fitted(&sampled(&mesh, closed_grid(&mesh, 8), |at| at.with_z(at.x * at.y)), Some(&mesh), &fixed(0.0, 0))
}
