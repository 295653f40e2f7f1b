//! Points between the vertices of lines, so that a contour counts along its whole length.

use glam::{DVec2, DVec3};

use crate::base::statistics::median;
use crate::geo::feature::Shape;
use crate::geo::is_marker;

/// So many points to the distance between two lines leave a surface no room to sag between them.
const POINTS_PER_GAP: f64 = 4.0;
/// The lines get at least about this many points, since the box round a few of them overstates their distance.
const FEWEST_POINTS: f64 = 1024.0;
/// They get at most this many, or as many as they have vertices if that is more.
const MOST_POINTS: usize = 1 << 18;

/// A run of vertices. A polygon has one for each ring.
pub(super) struct Path<'a> {
    pub vertices: &'a [DVec3],
    pub kind: PathKind,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum PathKind {
    Points,
    Line,
    Ring,
}

impl Path<'_> {
    pub fn of(shape: &Shape) -> impl Iterator<Item = Path<'_>> {
        let (paths, kind) = match shape {
            Shape::Points(vertices) => (std::slice::from_ref(vertices), PathKind::Points),
            Shape::Line(vertices) => (std::slice::from_ref(vertices), PathKind::Line),
            Shape::Polygon(rings) => (&rings[..], PathKind::Ring),
        };
        paths.iter().map(move |vertices| Path { vertices, kind })
    }

    /// The vertex that a segment joins this one to.
    pub fn after(&self, vertex: usize) -> Option<usize> {
        match self.kind {
            PathKind::Points => None,
            PathKind::Line => Some(vertex + 1).filter(|&next| next < self.vertices.len()),
            PathKind::Ring => Some((vertex + 1) % self.vertices.len()),
        }
    }

    pub fn is_closed(&self) -> bool {
        let ends = [self.vertices.first(), self.vertices.last()].map(|end| end.map(|end| end.truncate()));
        self.vertices.len() >= 3
            && (self.kind == PathKind::Ring || (self.kind == PathKind::Line && ends[0] == ends[1]))
    }

    fn lengths(&self) -> impl Iterator<Item = f64> {
        let length =
            |from: usize| Some((self.vertices[self.after(from)?] - self.vertices[from]).truncate().length());
        (0..self.vertices.len()).filter_map(length)
    }
}

/// The measure of all the lines of a file.
pub(super) struct Segments {
    length: f64,
    vertices: usize,
    bounds: [DVec2; 2],
}

impl Default for Segments {
    fn default() -> Self {
        Self { length: 0.0, vertices: 0, bounds: [DVec2::INFINITY, DVec2::NEG_INFINITY] }
    }
}

impl Segments {
    pub fn add(&mut self, path: &Path) {
        if path.kind != PathKind::Points {
            self.length += path.lengths().filter(|length| length.is_finite()).sum::<f64>();
            self.vertices += path.vertices.len();
            for at in path.vertices.iter().map(|vertex| vertex.truncate()).filter(|at| at.is_finite()) {
                self.bounds = [self.bounds[0].min(at), self.bounds[1].max(at)];
            }
        }
    }

    /// The usual distance from one line to the next.
    fn gap(&self) -> f64 {
        (self.bounds[1] - self.bounds[0]).element_product() / self.length
    }

    /// Whether a path with these heights was drawn. A contour was, and so was a line with vertices twice as far apart
    /// as the lines are. On any other the vertices are soundings, and the bed between them is not known.
    pub fn is_drawn(&self, path: &Path, heights: &[f64]) -> bool {
        path.kind != PathKind::Points
            && heights.iter().all(|&z| z.is_finite() && !is_marker(z))
            && (is_level(heights)
                || (path.kind == PathKind::Line && median(path.lengths()) > 2.0 * self.gap()))
    }

    /// The points that a segment gets between its ends. One across the antimeridian gets none.
    pub fn between(&self, [from, to]: [DVec3; 2], may_be_degrees: bool) -> impl Iterator<Item = DVec3> {
        let step = (self.gap() / POINTS_PER_GAP).min(self.length / FEWEST_POINTS);
        let step = step.max(self.length / MOST_POINTS.max(self.vertices) as f64);
        let pieces = ((to - from).truncate().length() / step).round();
        let wraps = may_be_degrees && (to.x - from.x).abs() > 180.0;
        let count = if pieces.is_finite() && !wraps { pieces as usize } else { 0 };
        (1..count).map(move |piece| from + (to - from) * (piece as f64 / pieces))
    }
}

pub(super) fn is_level(heights: &[f64]) -> bool {
    heights.iter().all(|&z| z == heights[0])
}
