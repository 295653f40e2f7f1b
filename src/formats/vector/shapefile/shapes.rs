//! One record of a `.shp` file.

use glam::{DVec2, DVec3};

use crate::geo::feature::{Shape, nested, opened};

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
        vertices.iter_mut().filter(|vertex| !is_placed(vertex)).for_each(|vertex| *vertex = DVec3::NAN);
        return Ok(vec![Shape::Points(vertices)]);
    } else if !vertices.iter().all(is_placed) {
        return Err("has a vertex without a position");
    }
    starts.push(count);
    if !starts.is_sorted() || starts[0] != 0 {
        return Err("has its parts out of order");
    }
    let parts = starts.windows(2).map(|ends| vertices[ends[0]..ends[1]].to_vec());
    Ok(if kind == POLYLINE {
        parts.map(Shape::Line).collect()
    } else {
        nested(parts.map(opened)).into_iter().map(Shape::Polygon).collect()
    })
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
