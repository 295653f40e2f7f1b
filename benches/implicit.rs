//! A million points, from a text file to a mesh file, at resolution 256 on the CPU. It fails if that takes
//! more than 20 s or 2 GB. The input stays in `target/tmp`, for other programs to try.

mod support;

use std::error::Error;
use std::f64::consts::{PI, TAU};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::Instant;

use glam::{DVec2, DVec3};
use seafit::implicit::{DrawOptions, Options, Points, Shape, reconstruct};
use seafit::{Backend, Column};

use self::support::peak_megabytes;

const POINTS: u32 = 1_000_000;
const MOST_SECONDS: f64 = 20.0;
const MOST_MEGABYTES: f64 = 2000.0;
/// A ring of radius 1, whose tube has knobs on it.
const TUBE: f64 = 0.35;
const KNOBS: f64 = 0.04;
const VOLUME: f64 = 2.0 * PI * PI * (TUBE * TUBE + KNOBS * KNOBS / 4.0);
/// Each point is off by up to this much, which is a fifth of a cell.
const NOISE: f64 = 0.002;

fn tube_radius(along: f64, round: f64) -> f64 {
    TUBE + KNOBS * (17.0 * along).sin() * (6.0 * round).cos()
}

/// How far a position is outside the tube, measured from its core.
fn excess(at: DVec3) -> f64 {
    let from_core = DVec2::new(at.truncate().length() - 1.0, at.z);
    from_core.length() - tube_radius(at.truncate().to_angle(), from_core.to_angle())
}

fn write_scan(path: &Path) -> io::Result<()> {
    let mut state = 1u64;
    let mut uniform = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 11) as f64 / (1u64 << 53) as f64
    };
    let mut out = BufWriter::new(File::create(path)?);
    for _ in 0..POINTS {
        let (along, round) = (TAU * uniform(), TAU * uniform());
        let tube = DVec2::from_angle(round) * tube_radius(along, round);
        let at = (DVec2::from_angle(along) * (1.0 + tube.x)).extend(tube.y);
        let normal = DVec3::from(DVec3::AXES.map(|axis| excess(at + 1e-7 * axis))).normalize();
        let at = at + normal * NOISE * (2.0 * uniform() - 1.0);
        writeln!(out, "{:.6} {:.6} {:.6} {:.4} {:.4} {:.4}", at.x, at.y, at.z, normal.x, normal.y, normal.z)?;
    }
    out.flush()
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let input = folder.join("ring.xyzn");
    write_scan(&input)?;
    let mut options = Options::default();
    options.resolution = Some(256);
    for (normals, columns) in [("given", None), ("estimated", Some([1, 2, 3].map(Column::Number)))] {
        let start = Instant::now();
        let points = Points::read(&input, columns.as_ref().map(|columns| &columns[..]))?;
        let result = reconstruct(&points, &options, &Backend::cpu())?;
        result.save(folder.join("ring.ply"), &DrawOptions::default())?;
        let (seconds, peak) = (start.elapsed().as_secs_f64(), peak_megabytes().unwrap_or(f64::NAN));

        let (Shape::Mesh(mesh), report) = (&result.shape, &result.report) else {
            return Err("no mesh".into());
        };
        let squares: f64 = mesh.vertices().iter().map(|&at| excess(at.into()).powi(2)).sum();
        println!(
            "normals {normals}: {seconds:.1} s, {peak:.0} MB so far, {} triangles, \
             RMS error {:.6}, volume off by {:.3} %",
            mesh.triangles().len(),
            (squares / mesh.vertices().len() as f64).sqrt(),
            100.0 * (report.enclosed.unwrap_or(f64::NAN) / VOLUME - 1.0),
        );
        println!("  seconds by stage: {:.2?}", report.seconds);
        if (report.components, report.genus) != (1, Some(1)) {
            return Err(format!("the mesh is not one ring:\n{report}").into());
        }
        if seconds > MOST_SECONDS || peak > MOST_MEGABYTES {
            return Err(format!("the limits are {MOST_SECONDS} s and {MOST_MEGABYTES} MB").into());
        }
    }
    Ok(())
}
