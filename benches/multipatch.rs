//! 600,000 points of a raw scan, about 45,000 basis functions and three corrections, from a text file to a
//! model file on the CPU. It fails if that takes more than 20 s or 2 GB.
//!
//! The scan is of a knobbed ball. Given the path of an OBJ file, it is of that mesh's subdivided surface.
//! The inputs and a picture stay in `target/tmp`.

mod support;

use std::error::Error;
use std::path::Path;
use std::time::Instant;

use glam::DVec3;
use seafit::multipatch::{ExportOptions, Mesh, Options, fit};
use seafit::{Backend, Cloud, ReadOptions};

use self::support::peak_megabytes;

const POINTS: usize = 600_000;
const MOST_SECONDS: f64 = 20.0;
const MOST_MEGABYTES: f64 = 2000.0;
/// Each has about 16 basis functions.
const PATCHES: usize = 2800;
/// So many faces stand for a subdivided surface.
const FINE_FACES: usize = 500_000;

/// Uniform on [0, 1), and the same on each run.
fn uniform(state: &mut u64) -> f64 {
    *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
    (*state >> 11) as f64 / (1u64 << 53) as f64
}

fn on_ball(towards: DVec3) -> DVec3 {
    let direction = towards.normalize();
    direction * (1.0 + 0.15 * (9.0 * direction + 1.0).map(f64::sin).element_product())
}

/// A cube with 11 by 11 faces on each side and its vertices on the ball, and points all over that ball.
fn knobbed_ball() -> seafit::Result<(Mesh, Vec<[f64; 3]>)> {
    const NODES: u32 = 12;
    const STRIDES: [u32; 3] = [1, NODES, NODES * NODES];
    let vertex = |node: u32| {
        let in_cube = STRIDES.map(|stride| f64::from(node / stride % NODES) / f64::from(NODES - 1) - 0.5);
        on_ball(in_cube.into()).to_array()
    };
    let mut quads = Vec::new();
    for axis in 0..3 {
        let [outwards, next, last] = [0, 1, 2].map(|turn| STRIDES[(axis + turn) % 3]);
        for (base, along, across) in [(outwards * (NODES - 1), next, last), (0, last, next)] {
            let corners =
                (0..NODES - 1).flat_map(|x| (0..NODES - 1).map(move |y| base + x * along + y * across));
            quads.extend(corners.map(|at| [at, at + along, at + along + across, at + across]));
        }
    }
    let mesh = Mesh::new(&(0..NODES.pow(3)).map(vertex).collect::<Vec<_>>(), &quads)?;
    let mut state = 1;
    let in_cube = std::iter::repeat_with(|| DVec3::from([(); 3].map(|()| uniform(&mut state) - 0.5)));
    Ok((mesh, in_cube.filter(|at| at.length() < 0.5).take(POINTS).map(|at| on_ball(at).into()).collect()))
}

/// The mesh, and points that are spread evenly over the area of its subdivided surface.
fn subdivided(path: &str) -> seafit::Result<(Mesh, Vec<[f64; 3]>)> {
    let mesh = Mesh::read(path)?;
    let mut fine = mesh.refined();
    while fine.faces().len() < FINE_FACES {
        fine = fine.refined();
    }
    let vertices: Vec<DVec3> = fine.vertices().map(DVec3::from).collect();
    let quads: Vec<[DVec3; 4]> =
        fine.faces().map(|face| [0, 1, 2, 3].map(|at| vertices[face[at] as usize])).collect();
    let mut area = 0.0;
    let add = |&[a, b, c, d]: &[DVec3; 4]| {
        area += (c - a).cross(d - b).length();
        area
    };
    let (areas, mut state): (Vec<f64>, _) = (quads.iter().map(add).collect(), 1);
    let point = |_| {
        let [share, u, v] = [(); 3].map(|()| uniform(&mut state));
        let [a, b, c, d] = quads[areas.partition_point(|&so_far| so_far < share * area)];
        a.lerp(b, u).lerp(d.lerp(c, u), v).to_array()
    };
    Ok((mesh, (0..POINTS).map(point).collect()))
}

fn main() -> Result<(), Box<dyn Error>> {
    let (folder, backend) = (Path::new(env!("CARGO_TARGET_TMPDIR")), &Backend::cpu());
    let given = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let (mesh, points) = given.map_or_else(knobbed_ball, |path| subdivided(&path))?;
    Cloud::new(points).save(folder.join("scan.xyz"))?;
    let mut options = Options::default();
    options.corrections = Some(3);
    options.refine = (PATCHES as f64 / mesh.faces().len() as f64).log(4.0).round() as u32;

    let start = Instant::now();
    let scan = Cloud::read(folder.join("scan.xyz"), &ReadOptions::default(), |_| ())?.into();
    let fit = fit(&scan, Some(&mesh), &options, backend, |_| ())?;
    fit.surface.save(folder.join("scan.sfit"))?;
    let (seconds, peak) = (start.elapsed().as_secs_f64(), peak_megabytes().unwrap_or(f64::NAN));

    let report = &fit.report;
    println!("{report}\nseconds by stage: {:.2?}\nin all: {seconds:.1} s, {peak:.0} MB", report.seconds);
    fit.surface
        .picture(Some(&fit.residuals), &ExportOptions::default(), backend)?
        .save(folder.join("scan.png"))?;
    if report.max_normal_jump > 1e-10 || !report.folded_patches.is_empty() {
        return Err("the surface is not smooth".into());
    }
    if seconds > MOST_SECONDS || peak > MOST_MEGABYTES {
        return Err(format!("the limits are {MOST_SECONDS} s and {MOST_MEGABYTES} MB").into());
    }
    Ok(())
}
