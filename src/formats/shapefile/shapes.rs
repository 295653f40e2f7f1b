//! One record of a `.shp` file.

use glam::{DVec2, DVec3};

use crate::geo::feature::{Shape, opened};
use crate::geo::{Border, Ring, bounds_of, signed_area};

/// The kinds of shape. Each has a form with z, 10 higher, and one with only a measure, 20 higher.
const POINT: u32 = 1;
const POLYLINE: u32 = 3;
const POLYGON: u32 = 5;
const MULTIPOINT: u32 = 8;
const BOX_BYTES: usize = 32;
const RANGE_BYTES: usize = 16;
const CUT_SHORT: &str = "is cut short";

type Parsed<T> = Result<T, &'static str>;

/// From the record's header on. A failure says what is wrong with it.
pub(super) fn parse(record: &[u8]) -> Parsed<Vec<Shape>> {
    let (&[.., a, b, c, d], rest) = record.split_first_chunk::<8>().ok_or(CUT_SHORT)?;
    let mut fields = Fields(rest.get(..2 * u32::from_be_bytes([a, b, c, d]) as usize).ok_or(CUT_SHORT)?);
    let code = fields.count()? as u32;
    let (kind, has_z) = (code % 10, code / 10 == 1);
    if code == 0 {
        return Ok(Vec::new());
    } else if code >= 30 || ![POINT, POLYLINE, POLYGON, MULTIPOINT].contains(&kind) {
        return Err("is no point, line or polygon");
    }
    fields.take::<BOX_BYTES>(usize::from(kind != POINT))?;
    let parts = if matches!(kind, POLYLINE | POLYGON) { fields.count()? } else { 0 };
    let count = if kind == POINT { 1 } else { fields.count()? };
    let mut starts: Vec<usize> =
        fields.take(parts)?.iter().map(|&start| u32::from_le_bytes(start) as usize).collect();
    let positions = fields.take::<8>(2 * count)?.as_chunks().0.iter();
    let mut vertices: Vec<DVec3> =
        positions.map(|at| DVec2::from(at.map(f64::from_le_bytes)).extend(f64::NAN)).collect();
    if has_z {
        fields.take::<RANGE_BYTES>(usize::from(kind != POINT))?;
        vertices
            .iter_mut()
            .zip(fields.take(count)?)
            .for_each(|(vertex, &z)| vertex.z = f64::from_le_bytes(z));
    }
    // Writers mark an empty point with NaN, or with the least number there is.
    let is_placed = |vertex: &DVec3| vertex.truncate().abs().cmplt(DVec2::splat(1e38)).all();
    if matches!(kind, POINT | MULTIPOINT) {
        vertices.retain(is_placed);
        return Ok(vec![Shape::Points(vertices)]);
    } else if !vertices.iter().all(is_placed) {
        return Err("has a vertex without a position");
    }
    starts.push(count);
    if !starts.is_sorted() || starts[0] != 0 {
        return Err("has its parts out of order");
    }
    let parts = starts.windows(2).map(|ends| vertices[ends[0]..ends[1]].to_vec());
    Ok(if kind == POLYLINE { parts.map(Shape::Line).collect() } else { polygons(parts.map(opened)) })
}

struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn take<const N: usize>(&mut self, count: usize) -> Parsed<&'a [[u8; N]]> {
        let (taken, rest) = self.0.split_at_checked(count.saturating_mul(N)).ok_or(CUT_SHORT)?;
        self.0 = rest;
        Ok(taken.as_chunks().0)
    }

    fn count(&mut self) -> Parsed<usize> {
        Ok(u32::from_le_bytes(self.take(1)?[0]) as usize)
    }
}

/// The rings come in any order. By the format an outer one runs clockwise and a hole the other way, but not all writers
/// keep to that, so a ring is a hole if the smallest ring around it is an outer one.
fn polygons(rings: impl Iterator<Item = Vec<DVec3>>) -> Vec<Shape> {
    let flat = |ring: &[DVec3]| ring.iter().map(|vertex| vertex.truncate()).collect::<Ring>();
    let mut rings: Vec<_> =
        rings.filter(|ring| ring.len() >= 3).map(|ring| (signed_area(&flat(&ring)).abs(), ring)).collect();
    rings.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Each ring so far with its box, and its polygon if it is an outer one.
    let mut larger: Vec<([DVec2; 2], Border, Option<usize>)> = Vec::new();
    let mut polygons: Vec<Vec<Vec<DVec3>>> = Vec::new();
    for (_, ring) in rings {
        let (outline, count) = (flat(&ring), ring.len());
        let [min, max] = bounds_of(&outline);
        // Rings may touch, so one place on the ring does not settle it.
        let probes = [0, count / 3, 2 * count / 3].map(|at| outline[at].midpoint(outline[(at + 1) % count]));
        let around = larger.iter().rev().find(|([low, high], area, _)| {
            low.cmple(min).all()
                && high.cmpge(max).all()
                && probes.iter().filter(|&&at| area.contains(at)).count() >= 2
        });
        let holed = around.and_then(|around| around.2);
        larger.push(([min, max], Border::of(vec![vec![outline]]), holed.is_none().then_some(polygons.len())));
        match holed {
            Some(polygon) => polygons[polygon].push(ring),
            None => polygons.push(vec![ring]),
        }
    }
    polygons.into_iter().map(Shape::Polygon).collect()
}
