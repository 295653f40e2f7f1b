//! An area that polygons enclose.

use std::borrow::Borrow;
use std::path::{Path, PathBuf};

use glam::{DVec2, DVec3};

use crate::geo::{Crs, Reference, reproject};
use crate::{CancelToken, Error, Result};

/// Polygons that lie this many times a survey's size from it are not reprojected, as its system may fold them over it.
const REMOTE: f64 = 10.0;

/// The corners of a closed line. The first is not repeated at the end.
pub(crate) type Ring = Vec<DVec2>;

/// An area that is the union of polygons, which may have holes. It is in the model's coordinates,
/// unless its file names another system.
#[derive(Clone, Debug)]
pub struct Border {
    /// For each polygon its outer ring, and then its holes. They may run either way round.
    pub(crate) polygons: Vec<Vec<Ring>>,
    /// The file that errors about it should name.
    pub(crate) source: Option<PathBuf>,
    pub(crate) crs: Option<Crs>,
    /// Of its reading and its reprojection.
    pub(crate) warnings: Vec<String>,
}

impl PartialEq for Border {
    fn eq(&self, other: &Self) -> bool {
        self.polygons == other.polygons
    }
}

impl Border {
    pub(crate) fn of(polygons: Vec<Vec<Ring>>) -> Self {
        Self { polygons, source: None, crs: None, warnings: Vec::new() }
    }

    /// In the system of a survey within these corners, and with warnings that name its file.
    pub(crate) fn placed(&self, reference: &Reference, survey: [DVec2; 2]) -> Result<Self> {
        let mut placed = self.clone();
        let placing = Placing { source: self.source.as_deref(), reference, survey };
        placing.place(&mut placed.polygons, placed.crs.take(), &mut placed.warnings).map(|()| placed)
    }

    /// The south-west and north-east corners of the box around it.
    pub(crate) fn bounds(&self) -> [DVec2; 2] {
        bounds_of(self.polygons.iter().flatten().flatten())
    }

    /// The stretches from west to east of the line at `y` that lie inside. They may overlap.
    pub(crate) fn stretches(&self, y: f64) -> Vec<[f64; 2]> {
        let mut stretches = Vec::new();
        for rings in &self.polygons {
            let crossing =
                rings.iter().flat_map(|ring| edges_of(ring)).filter(|[a, b]| (a.y <= y) != (b.y <= y));
            let mut crossings: Vec<f64> =
                crossing.map(|[a, b]| a.x + (y - a.y) / (b.y - a.y) * (b.x - a.x)).collect();
            crossings.sort_by(f64::total_cmp);
            stretches.extend_from_slice(crossings.as_chunks().0);
        }
        stretches
    }

    pub(crate) fn contains(&self, at: DVec2) -> bool {
        self.stretches(at.y).iter().any(|&[west, east]| (west..=east).contains(&at.x))
    }

    /// The rings of one polygon may touch, but not cross. Different polygons may overlap.
    pub(crate) fn check_crossings(&self) -> Result<()> {
        let found =
            self.polygons.iter().enumerate().find_map(|(polygon, rings)| Some((polygon, crossing(rings)?)));
        found.map_or(Ok(()), |(polygon, at)| {
            let [x, y] = at.to_array().map(|value| format!("{value:.8e}").parse().unwrap_or(value));
            let cause = format!("polygon {} of the border crosses itself at {x} {y}", polygon + 1);
            Err(Error::format(cause, "mend it there, or with ogr2ogr -makevalid"))
        })
    }
}

/// A position, with or without a z.
pub(super) trait Vertex: Copy {
    fn position(self) -> DVec2;
    fn moved_to(self, position: DVec2) -> Self;
}

impl Vertex for DVec2 {
    fn position(self) -> DVec2 {
        self
    }

    fn moved_to(self, position: DVec2) -> Self {
        position
    }
}

impl Vertex for DVec3 {
    fn position(self) -> DVec2 {
        self.truncate()
    }

    fn moved_to(self, position: DVec2) -> Self {
        position.extend(self.z)
    }
}

/// Takes the polygons or the lines of a file to the system of a survey within two corners.
pub(super) struct Placing<'a> {
    pub source: Option<&'a Path>,
    pub reference: &'a Reference,
    pub survey: [DVec2; 2],
}

impl Placing<'_> {
    /// The warnings then name the file.
    pub fn place<V: Vertex>(
        &self,
        parts: &mut Vec<Vec<Vec<V>>>,
        mut crs: Option<Crs>,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let [min, max] = bounds_of(parts.iter().flatten().flatten().map(|at| at.position()));
        let fits_degrees = min.abs().max(max.abs()).cmple(DVec2::new(360.0, 90.0)).all();
        if crs.take_if(|crs| crs.is_geographic() && !fits_degrees).is_some() {
            warnings.push("its CRS is disregarded, since its positions are no degrees".to_owned());
        }
        // GeoJSON that names no system is in WGS 84 by its standard, which many files do not keep to.
        let is_elsewhere =
            fits_degrees && !self.reference.geographic && gap([min, max], self.survey, false) > 0.0;
        if let Some((from, to)) =
            crs.or_else(|| is_elsewhere.then(Crs::wgs84)).zip(self.reference.crs.as_ref())
            && !from.has_positions_of(to)
        {
            warnings.extend(self.reproject(parts, &from, to).map_err(|error| error.in_file(self.source))?);
        }
        let name = self.source.unwrap_or("the polygons".as_ref()).display();
        warnings.iter_mut().for_each(|text| *text = format!("{name}: {text}"));
        Ok(())
    }

    fn reproject<V: Vertex>(
        &self,
        parts: &mut Vec<Vec<Vec<V>>>,
        from: &Crs,
        to: &Crs,
    ) -> Result<Vec<String>> {
        let (mut corners, cancel) = (self.survey.map(Into::into), CancelToken::default());
        reproject::<2>(&mut corners, to, from, &cancel)?;
        let (survey, wraps) = (bounds_of(corners.map(DVec2::from)), from.is_geographic());
        let is_near = |rings: &Vec<Vec<V>>| {
            gap(bounds_of(rings[0].iter().map(|at| at.position())), survey, wraps)
                <= REMOTE * survey[0].distance(survey[1])
        };
        if parts.iter().any(is_near) {
            parts.retain(is_near);
        }
        let mut positions: Vec<[f64; 2]> =
            parts.iter().flatten().flatten().map(|at| at.position().into()).collect();
        let warnings = reproject(&mut positions, from, to, &cancel)?;
        parts
            .iter_mut()
            .flatten()
            .flatten()
            .zip(positions)
            .for_each(|(at, moved)| *at = at.moved_to(moved.into()));
        Ok(warnings)
    }
}

/// The distance between two boxes. If x `wraps`, it is a longitude.
fn gap([low, high]: [DVec2; 2], [min, max]: [DVec2; 2], wraps: bool) -> f64 {
    let turns: &[f64] = if wraps { &[-360.0, 0.0, 360.0] } else { &[0.0] };
    let apart = |turn: DVec2| (low + turn - max).max(min - high - turn).max(DVec2::ZERO).length();
    turns.iter().map(|&turn| apart(DVec2::X * turn)).fold(f64::INFINITY, f64::min)
}

/// The south-west and north-east corners of the box around positions.
pub(crate) fn bounds_of(positions: impl IntoIterator<Item = impl Borrow<DVec2>>) -> [DVec2; 2] {
    let widen = |[min, max]: [DVec2; 2], at: DVec2| [min.min(at), max.max(at)];
    positions.into_iter().map(|at| *at.borrow()).fold([DVec2::INFINITY, DVec2::NEG_INFINITY], widen)
}

pub(crate) fn edges_of(ring: &[DVec2]) -> impl Iterator<Item = [DVec2; 2]> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// Whether two edges cross at a point that is the end of neither.
pub(crate) fn cross(first: [DVec2; 2], second: [DVec2; 2]) -> bool {
    let parts = |edge, [a, b]: [DVec2; 2]| leftness(edge, a) * leftness(edge, b) < 0.0;
    parts(first, second) && parts(second, first)
}

fn leftness([from, to]: [DVec2; 2], at: DVec2) -> f64 {
    (to - from).perp_dot(at - from)
}

/// Sweeps from west to east over the edges, each with the vertex before it.
pub(crate) fn crossing(rings: &[Ring]) -> Option<DVec2> {
    let mut edges: Vec<[DVec2; 3]> = Vec::new();
    for mut ring in rings.iter().cloned() {
        ring.dedup();
        ring.truncate(ring.len() - usize::from(ring.first() == ring.last()));
        edges.extend((0..ring.len()).map(|first| [0, 1, 2].map(|step| ring[(first + step) % ring.len()])));
    }
    let west = |edge: &[DVec2; 3]| edge[1].x.min(edge[2].x);
    edges.sort_by(|a, b| west(a).total_cmp(&west(b)));
    edges.iter().enumerate().find_map(|(number, &edge @ [_, from, to])| {
        let mut beside = edges[number + 1..].iter().take_while(|other| west(other) <= from.x.max(to.x));
        beside.find_map(|&other @ [_, start, end]| {
            let [near, far] = [from, to].map(|at| leftness([start, end], at));
            let within = cross([from, to], [start, end]).then(|| from.lerp(to, near / (near - far)));
            within.or_else(|| crossing_at_vertex(edge, other)).or_else(|| crossing_at_vertex(other, edge))
        })
    })
}

/// The start of the first edge, if it lies on the second, and the ring passes there from one side to the other.
fn crossing_at_vertex(
    [before, vertex, after]: [DVec2; 3],
    [earlier, start, end]: [DVec2; 3],
) -> Option<DVec2> {
    if leftness([start, end], vertex) != 0.0 || vertex == end || (start - vertex).dot(end - vertex) > 0.0 {
        return None;
    }
    let turn = |to: DVec2| {
        let (ahead, arm) = (end - vertex, to - vertex);
        ahead.perp_dot(arm).atan2(ahead.dot(arm)).rem_euclid(std::f64::consts::TAU)
    };
    let (back, arms) = (turn(if vertex == start { earlier } else { start }), [before, after].map(turn));
    let runs_along = arms.iter().any(|&arm| arm == 0.0 || arm == back);
    (!runs_along && (arms[0] < back) != (arms[1] < back)).then_some(vertex)
}

/// Positive for a ring that runs counter-clockwise.
pub(crate) fn signed_area(ring: &[DVec2]) -> f64 {
    edges_of(ring).map(|[a, b]| (a - ring[0]).perp_dot(b - ring[0])).sum::<f64>() / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn crossing_of(rings: &[&[[i32; 2]]]) -> Option<[f64; 2]> {
        let ring = |ring: &&[[i32; 2]]| ring.iter().map(|at| at.map(f64::from).into()).collect();
        crossing(&rings.iter().map(ring).collect::<Vec<_>>()).map(Into::into)
    }

    #[test]
    fn rings_may_touch_but_not_cross() {
        let square = &[[0, 0], [4, 0], [4, 0], [4, 4], [2, 4], [0, 4]];
        assert_eq!(crossing_of(&[square]), None);
        assert_eq!(crossing_of(&[square, &[[0, 0], [2, 1], [1, 2]], &[[4, 2], [3, 3], [3, 1]]]), None);
        assert_eq!(crossing_of(&[&[[0, 0], [1, 1], [2, 0], [2, 2], [1, 1], [0, 2]]]), None);
        assert_eq!(crossing_of(&[&[[0, 0], [2, 2], [2, 0], [0, 2]]]), Some([1.0, 1.0]));
        assert_eq!(crossing_of(&[&[[0, 0], [1, 1], [2, 2], [2, 0], [0, 2]]]), Some([1.0, 1.0]));
        assert_eq!(crossing_of(&[&[[0, 0], [1, 1], [2, 2], [2, 0], [1, 1], [0, 2]]]), Some([1.0, 1.0]));
        assert!(crossing_of(&[square, &[[3, 1], [5, 2], [3, 3]]]).is_some());
    }
}
