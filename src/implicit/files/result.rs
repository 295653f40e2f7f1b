//! A reconstruction as files: its shape, its points, and its report.

use std::io::{self, Write};
use std::path::Path;

use crate::Result;
use crate::formats::json::save_json;
use crate::formats::output::{extension_among, write_whole};
use crate::implicit::{Curve, DrawOptions, PlacedPoint, Reconstruction, Report, Shape};

impl Reconstruction {
    /// Checks that the name is one that [`save`](Self::save) takes for a shape of this dimension, or of
    /// either if that is not known yet.
    ///
    /// # Errors
    /// If its extension is not.
    #[doc(hidden)]
    pub fn check_name(path: impl AsRef<Path>, dimension: Option<usize>) -> Result<()> {
        format_of(path.as_ref(), dimension).map(drop)
    }

    /// Writes what the name says: curves as SVG or OBJ, a mesh as OBJ, PLY or STL, or the
    /// [`picture`](Self::picture) of either as PNG.
    ///
    /// # Errors
    /// If the format does not suit the shape, an option makes no sense, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>, options: &DrawOptions) -> Result<()> {
        let path = path.as_ref();
        match (format_of(path, Some(self.report.dimension))?, &self.shape) {
            ("png", _) => self.picture(options)?.save(path),
            (_, Shape::Mesh(mesh)) => mesh.save(path),
            ("obj", Shape::Curves(curves)) => write_whole(path, |out| write_obj(out, curves)),
            (_, Shape::Curves(curves)) => {
                let text = self.svg(curves, options)?;
                write_whole(path, |out| out.write_all(text.as_bytes()))
            }
        }
    }

    /// Writes how each of the [`points`](Self::points) fares as CSV. Points and components count from 1.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save_points(&self, path: impl AsRef<Path>) -> Result<()> {
        let dimension = self.report.dimension;
        write_whole(path.as_ref(), |out| {
            let axes = if dimension == 2 { "x,y,nx,ny" } else { "x,y,z,nx,ny,nz" };
            writeln!(out, "point,{axes},component,distance,angle")?;
            self.points.iter().try_for_each(|point| write_point(out, point, dimension))
        })
    }
}

impl Report {
    /// Writes the report as JSON.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save_json(self, path.as_ref())
    }
}

fn format_of(path: &Path, dimension: Option<usize>) -> Result<&'static str> {
    match dimension {
        Some(2) => extension_among(path, &["svg", "png", "obj"], "curves, which an outline gives"),
        Some(_) => extension_among(path, &["obj", "ply", "stl", "png"], "a mesh, which a scan gives"),
        None => extension_among(path, &["svg", "png", "obj", "ply", "stl"], "a curve or a mesh"),
    }
}

/// A closed curve ends on its first vertex.
fn write_obj(out: &mut impl Write, curves: &[Curve]) -> io::Result<()> {
    let mut first = 1;
    for curve in curves {
        curve.vertices.iter().try_for_each(|[x, y]| writeln!(out, "v {x} {y} 0"))?;
        let numbers = (first..first + curve.vertices.len()).chain(curve.closed.then_some(first));
        writeln!(out, "l {}", numbers.map(|number| number.to_string()).collect::<Vec<_>>().join(" "))?;
        first += curve.vertices.len();
    }
    Ok(())
}

fn write_point(out: &mut impl Write, point: &PlacedPoint, dimension: usize) -> io::Result<()> {
    let position = point.position.into_iter().take(dimension).map(Some);
    let normal = (0..dimension).map(|axis| point.normal.map(|normal| normal[axis]));
    let outcome =
        [point.component.map(|component| (component + 1) as f64), Some(point.distance), point.angle];
    write!(out, "{}", point.index + 1)?;
    for field in position.chain(normal).chain(outcome) {
        out.write_all(b",")?;
        field.iter().try_for_each(|value| write!(out, "{value}"))?;
    }
    writeln!(out)
}
