//! A shoreline or breaklines from a file of features.

use std::collections::HashMap;
use std::path::Path;

use glam::DVec3;

use super::layer::Layer;
use super::points::Table;
use crate::base::numbers::counted;
use crate::formats::bytes::stream::Stream;
use crate::formats::reader::Description;
use crate::geo::feature::{Shape, nested, opened};
use crate::geo::polyline::{Polyline, closed};
use crate::geo::{Breaklines, Linework, Shoreline, is_marker};
use crate::{Error, ReadOptions, Result, Unit};

/// A z beyond this marks a missing one, as the least number there is does in a Shapefile.
const WILDEST_Z: f64 = 1e30;

impl Shoreline {
    /// Reads the polygons and the lines of GeoJSON or of a Shapefile, with their CRS, and their z or their elevation.
    /// Lines that join up to rings stand for polygons.
    ///
    /// # Errors
    /// If the file cannot be read, is in neither format, or holds neither polygons nor lines.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        read(Stream::open(path.as_ref())?, shore)
            .map(|(polygons, lines)| Self::of(polygons).with_lines(lines))
    }
}

impl Breaklines {
    /// Reads the lines, and the rings of the polygons, of GeoJSON or of a Shapefile. Their z is that of the vertices, or
    /// else an attribute with a name such as `depth` or `elev`.
    ///
    /// # Errors
    /// If the file cannot be read, is in neither format, holds no line, or a line lacks its z.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        read(Stream::open(path.as_ref())?, lines).map(|(lines, ())| Self::of(lines))
    }
}

/// `fill` returns what it finds besides.
fn read<T>(stream: Stream, fill: fn(&Layer, &mut Linework) -> Result<T>) -> Result<(Linework, T)> {
    let name = stream.name.clone();
    let found = Layer::open(stream).and_then(|layer| {
        let Description { crs, warnings, .. } = layer.describe()?;
        let mut linework = Linework { crs, warnings, source: Some(name.clone()), ..Linework::default() };
        fill(&layer, &mut linework).map(|more| (linework, more))
    });
    found.map_err(|error| error.in_file(&*name))
}

fn has_z(vertex: &DVec3) -> bool {
    vertex.z.abs() < WILDEST_Z
}

/// The polygons become the parts, and the other lines are returned.
fn shore(layer: &Layer, linework: &mut Linework) -> Result<Vec<Polyline>> {
    let options = ReadOptions::default();
    let table = Table::of(layer, &options)?;
    let elevation = table.elevation();
    (linework.is_elevation, linework.z_unit) =
        (elevation.is_some(), elevation.and_then(|column| Unit::mentioned_in(&table.header[column])));
    let (Linework { parts, warnings, .. }, mut lines) = (linework, Vec::new());
    layer.visit(&mut |feature| {
        let level = elevation.map(|column| table.number(&feature, DVec3::ZERO, column, &options));
        let level = level.map(|z| if z.is_finite() && !is_marker(z) { z } else { f64::NAN });
        let at_level = |line: Polyline| -> Polyline {
            line.into_iter().map(|at| at.with_z(level.unwrap_or(at.z))).collect()
        };
        for shape in feature.shapes {
            match shape {
                Shape::Polygon(rings) if !rings.is_empty() => {
                    parts.push(rings.into_iter().map(at_level).collect())
                }
                Shape::Line(line) if line.len() >= 2 => lines.push(at_level(line)),
                _ => {}
            }
        }
        Ok(())
    })?;
    if parts.is_empty() {
        let rings: Vec<Polyline>;
        (rings, lines) =
            joined(lines).into_iter().partition(|line| line[0].truncate() == line[line.len() - 1].truncate());
        *parts = nested(rings.into_iter().map(opened));
    }
    if parts.is_empty() && lines.is_empty() {
        return Err(Error::format(
            "it holds no polygon and no line",
            "give GeoJSON or a Shapefile with the water as polygons, or its banks as lines",
        ));
    }
    let vertices = || parts.iter().flatten().chain(&lines).flatten();
    if elevation.is_none() && !vertices().all(has_z) {
        if vertices().any(|vertex| has_z(vertex) && vertex.z != 0.0) {
            warnings.push("only some of its vertices have a z, so that is disregarded".to_owned());
        }
        parts.iter_mut().flatten().chain(&mut lines).flatten().for_each(|vertex| vertex.z = 0.0);
    }
    Ok(lines)
}

/// The longer lines that these make where they end on each other's ends.
fn joined(mut lines: Vec<Polyline>) -> Vec<Polyline> {
    let key = |vertex: DVec3| [vertex.x, vertex.y].map(|value| (value + 0.0).to_bits());
    let mut ending_at: HashMap<[u64; 2], Vec<usize>> = HashMap::new();
    for (number, line) in lines.iter().enumerate() {
        for end in [line[0], line[line.len() - 1]] {
            ending_at.entry(key(end)).or_default().push(number);
        }
    }
    let mut chains = Vec::new();
    for first in 0..lines.len() {
        let mut chain = std::mem::take(&mut lines[first]);
        for _ in ["onwards", "backwards"] {
            while let Some(&end) = chain.last().filter(|&&end| key(end) != key(chain[0]))
                && let Some(&next) = ending_at[&key(end)].iter().find(|&&other| !lines[other].is_empty())
            {
                let mut next = std::mem::take(&mut lines[next]);
                if key(next[0]) != key(end) {
                    next.reverse();
                }
                chain.extend(&next[1..]);
            }
            chain.reverse();
        }
        chains.extend((!chain.is_empty()).then_some(chain));
    }
    chains
}

fn lines(layer: &Layer, linework: &mut Linework) -> Result<()> {
    let options = ReadOptions::default();
    let table = Table::of(layer, &options)?;
    let column = table.z_of_lines().ok_or_else(|| {
        let cure = "give each vertex a z, or each line one attribute with a name such as depth or elev";
        Error::format("its vertices have no z, and no one attribute stands for it", cure)
    })?;
    let (mut count, mut points) = (0, 0);
    layer.visit(&mut |feature| {
        count += 1;
        for shape in &feature.shapes {
            let lines = match shape {
                Shape::Line(line) => vec![line.clone()],
                Shape::Polygon(rings) => rings.iter().cloned().map(closed).collect(),
                Shape::Points(vertices) => {
                    points += vertices.len();
                    continue;
                }
            };
            for mut line in lines.into_iter().filter(|line| line.len() >= 2) {
                line.iter_mut().for_each(|at| at.z = table.number(&feature, *at, column, &options));
                if let Some(at) = line.iter().find(|vertex| !has_z(vertex)) {
                    let cause = format!("feature {count} has no z at {} {}", at.x, at.y);
                    return Err(Error::format(cause, "complete that line, or remove it"));
                }
                linework.parts.push(vec![line]);
            }
        }
        Ok(())
    })?;
    if linework.parts.is_empty() {
        return Err(Error::format(
            "it holds no line",
            "give lines or polygons, or single points as [[key_points]]",
        ));
    }
    if points > 0 {
        let points = counted(points);
        linework
            .warnings
            .push(format!("its {points} single points are passed over; give them as [[key_points]]"));
    }
    linework.z_unit = Unit::mentioned_in(&table.header[column]);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::mutation::mutate;

    fn parse<T>(text: &[u8], fill: fn(&Layer, &mut Linework) -> Result<T>) -> Result<Linework> {
        read(Stream::of("a", text)?, fill).map(|found| found.0)
    }

    fn feature(kind: &str, coordinates: &str, properties: &str) -> Vec<u8> {
        let geometry = format!(r#"{{"type":"{kind}","coordinates":{coordinates}}}"#);
        format!(r#"{{"type":"Feature","properties":{{{properties}}},"geometry":{geometry}}}"#).into()
    }

    const IN_PIECES: &str = "[[[0,0],[9,0],[9,9]], [[2,2],[3,2],[3,3],[2,2]], [[0,0],[0,9]], [[9,9],[0,9]]]";

    #[test]
    fn lines_that_join_up_are_a_lake_with_an_island() {
        let lake = parse(&feature("MultiLineString", IN_PIECES, ""), shore).unwrap();
        assert_eq!(lake.parts.len(), 1);
        assert_eq!(lake.parts[0].iter().map(Vec::len).collect::<Vec<_>>(), [4, 3]);
    }

    #[test]
    fn the_pieces_of_a_bank_are_joined_both_ways() {
        let pieces = feature("MultiLineString", "[[[1,0],[2,0]], [[1,0],[0,0]], [[2,0],[3,0]]]", "");
        let (_, banks) = read(Stream::of("a", pieces).unwrap(), shore).unwrap();
        assert_eq!(banks, [[0.0, 1.0, 2.0, 3.0].map(|x| DVec3::X * x)]);
    }

    #[test]
    fn a_shore_s_level_is_its_z_or_its_elevation_and_never_its_depth() {
        for (ring, properties, z) in [
            ("[[[0,0],[1,0],[1,1]]]", r#""elevation":-2,"depth":9"#, -2.0),
            ("[[[0,0],[1,0],[1,1]]]", r#""depth":9,"area":5"#, 0.0),
            ("[[[0,0,3],[1,0,3],[1,1,3]]]", r#""elevation":-2"#, 3.0),
        ] {
            assert_eq!(parse(&feature("Polygon", ring, properties), shore).unwrap().parts[0][0][0].z, z);
        }
    }

    #[test]
    fn a_breakline_s_z_is_its_own_or_a_named_attribute() {
        for (coordinates, properties, z) in [
            ("[[0,0,3],[1,1,3]]", r#""depth":5"#, Some(3.0)),
            ("[[0,0,0],[1,1,0]]", r#""ELEV":5,"length":9"#, Some(5.0)),
            ("[[0,0,0],[1,1,0]]", r#""width":9"#, Some(0.0)),
            ("[[0,0],[1,1]]", r#""width":9"#, None),
            ("[[0,0],[1,1]]", r#""depth":null"#, None),
            ("[[0,0,3],[1,1]]", "", None),
        ] {
            let found = parse(&feature("LineString", coordinates, properties), lines);
            assert_eq!(found.ok().map(|found| found.parts[0][0][1].z), z, "{coordinates} {properties}");
        }
        let ring = parse(&feature("Polygon", "[[[0,0],[1,0],[1,1]]]", r#""depth_ft":2"#), lines).unwrap();
        assert_eq!((ring.parts[0][0].len(), ring.z_unit.map(Unit::metres)), (4, Some(0.3048)));
    }

    #[test]
    fn mutated_lines_are_read_or_refused() {
        let samples = [feature("MultiLineString", IN_PIECES, r#""depth":5"#)];
        mutate(&samples, 2000, |bytes| parse(bytes, shore).is_ok() | parse(bytes, lines).is_ok());
    }
}
