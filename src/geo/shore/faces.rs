//! The water beside open lines and polygons of land.
//!
//! The lines are the constraints of a triangulation, and part it into faces. Near ends are joined, which closes a
//! reach between two banks, or a gap in a ring. If the soundings still lie in the open, the water is closed by a box
//! round them, and the long lines are carried on to it.

use glam::DVec2;
use spade::handles::{FixedDirectedEdgeHandle, FixedVertexHandle};
use spade::{ConstrainedDelaunayTriangulation, Point2, PositionInTriangulation, Triangulation};

use super::water::{FEWEST_SOUNDINGS, Water};
use crate::base::sets::Sets;
use crate::geo::polyline::{Polyline, clipped, clipped_ring, closed, flat, length, spaced};
use crate::geo::{Neighbours, Reference, Region, Ring, bounds_of, signed_area};

/// A box is wider by this share of its diagonal on each side, since it is drawn round a sample of the soundings.
const PADDING: f64 = 0.03;
/// Two ends are joined over at most this share of the shorter line. The mouth of a half-round bay has 0.64, and stays open.
const LONGEST_JOIN: f64 = 0.5;
/// An end may be joined to one of this many nearest.
const NEAREST_ENDS: usize = 8;
/// A face with a smaller share of the soundings has only strays.
const STRAYS: f64 = 0.01;
/// The points that stand for a coast in the search for its nearest part.
const COAST_POINTS: f64 = 16_384.0;
/// A crossing that is within this share of the frame from a vertex is at that vertex.
const SNAP: f64 = 1e-9;
/// Lines that cross more often are no shore.
const MOST_CROSSINGS: usize = 1 << 16;

/// `None` if the lines lie further from the soundings than those are across.
pub(super) fn water(lines: &[Polyline], soundings: &[DVec2], reference: &Reference) -> Option<Water> {
    let vertices = lines.iter().flatten().map(|vertex| vertex.truncate());
    let all = Region::padded(bounds_of(vertices.chain(soundings.iter().copied())), PADDING)?;
    let metric = reference.metric(all);
    let mut faces = Faces::of(lines, all)?;
    let (joins, loose) = faces.join_ends(lines, metric)?;
    let mut rings = faces.sounded(soundings);
    if rings.iter().flatten().any(|&at| at == all.min()) {
        let window = window(lines, soundings, metric)?;
        let [min, max] = bounds_of(soundings);
        let long = lengths(lines, metric).fold(0.0, f64::max).min(((max - min) * metric).length()) / 2.0;
        // A line goes on along its chord, which is steadier than its last segment.
        let carried_on =
            loose.into_iter().filter(|end| end.length >= long).map(|End { at, far_end, .. }| {
                [at, at + (at - far_end).normalize_or_zero() * 2.0 * all.size().length()]
            });
        let added = joins.into_iter().chain(carried_on).map(|ends| ends.map(|at| at.extend(0.0)).into());
        let sides = closed(corners(window).map(|at| at.extend(0.0)).into());
        // The lines are cut beyond the box, so that rounding leaves no gap between them and its sides.
        let frame = Region::padded([window.min(), window.max()], PADDING)?;
        let within = clipped(&Vec::from_iter(lines.iter().cloned().chain(added).chain([sides])), frame);
        rings = Faces::of(&within, frame)?.sounded(soundings);
    }
    Water::of_rings(rings, reference).ok()
}

fn corners(region: Region) -> [DVec2; 4] {
    let (min, max) = (region.min(), region.max());
    [min, max.with_y(min.y), max, min.with_y(max.y)]
}

fn lengths(lines: &[Polyline], metric: DVec2) -> impl Iterator<Item = f64> {
    lines.chunks(1).map(move |line| length(line, metric))
}

/// The box round the soundings and the nearest shore of each.
fn window(lines: &[Polyline], soundings: &[DVec2], metric: DVec2) -> Option<Region> {
    let near = clipped(lines, Region::padded(bounds_of(soundings), 1.0)?);
    let coast = flat(&spaced(&near, metric, length(&near, metric) / COAST_POINTS));
    let search = (!coast.is_empty()).then(|| Neighbours::<2>::new(coast.iter().map(|&at| at * metric)))?;
    let nearest = soundings.iter().map(|&at| coast[search.closest(at * metric).index]);
    Region::padded(bounds_of(nearest.chain(soundings.iter().copied())), PADDING)
}

/// An end of an open line.
#[derive(Clone, Copy)]
struct End {
    at: DVec2,
    far_end: DVec2,
    /// Of its line, on the ground.
    length: f64,
}

struct Faces(ConstrainedDelaunayTriangulation<Point2<f64>>);

impl Faces {
    /// The lines lie within the frame. `None` if a coordinate, or the count of crossings, is beyond all reason.
    fn of(lines: &[Polyline], frame: Region) -> Option<Self> {
        let mut faces = Self(Default::default());
        corners(frame).into_iter().try_for_each(|corner| faces.vertex(corner).map(drop))?;
        let mut due = Vec::new();
        for line in lines {
            let vertices: Vec<_> =
                line.iter().map(|at| faces.vertex(at.truncate())).collect::<Option<_>>()?;
            due.extend(vertices.windows(2).map(|ends| [ends[0], ends[1]]));
        }
        for _ in 0..MOST_CROSSINGS {
            let is_blocked = |faces: &mut Self, [from, to]: [_; 2]| {
                from != to && faces.0.try_add_constraint(from, to).is_empty()
            };
            let Some(blocked) = std::iter::from_fn(|| due.pop()).find(|&ends| is_blocked(&mut faces, ends))
            else {
                return Some(faces);
            };
            due.extend(faces.split(blocked, SNAP * frame.size().length())?);
        }
        None
    }

    /// Takes out the first constraint that a segment crosses, and returns the halves of both. The triangulation's own
    /// way to do so panics where three lines meet within rounding.
    fn split(
        &mut self,
        [from, to]: [FixedVertexHandle; 2],
        snap: f64,
    ) -> Option<[[FixedVertexHandle; 2]; 4]> {
        let crossed = self.0.get_conflicting_edges_between_vertices(from, to).next()?;
        let (edge, ends) =
            (crossed.fix().as_undirected(), [from, to, crossed.from().fix(), crossed.to().fix()]);
        let positions @ [a, b, c, d] =
            ends.map(|end| DVec2::from(<[f64; 2]>::from(self.0.vertex(end).position())));
        let [near, far] = [a, b].map(|at| (d - c).perp_dot(at - c).abs());
        let crossing = a + (b - a) * (near / (near + far).max(f64::MIN_POSITIVE));
        self.0.remove_constraint_edge(edge);
        let vertex =
            self.vertex(positions.into_iter().find(|at| at.distance(crossing) <= snap).unwrap_or(crossing))?;
        Some(ends.map(|end| [end, vertex]))
    }

    fn vertex(&mut self, at: DVec2) -> Option<FixedVertexHandle> {
        self.0.insert(spade::mitigate_underflow(Point2::new(at.x, at.y))).ok()
    }

    /// Joins ends in pairs, the nearest first, and never across a line. It returns the joins and the ends that are left.
    fn join_ends(&mut self, lines: &[Polyline], metric: DVec2) -> Option<(Vec<[DVec2; 2]>, Vec<End>)> {
        let ends_of = |(line, length): (&Polyline, f64)| {
            let (first, last) = (line.first()?.truncate(), line.last()?.truncate());
            (first != last).then_some([(first, last), (last, first)].map(|(at, far_end)| End {
                at,
                far_end,
                length,
            }))
        };
        let ends: Vec<End> = lines.iter().zip(lengths(lines, metric)).filter_map(ends_of).flatten().collect();
        let mut pairs = Vec::new();
        if !ends.is_empty() {
            let search = Neighbours::<2>::new(ends.iter().map(|end| end.at * metric));
            for (own, end) in ends.iter().enumerate() {
                let near = search.nearest(end.at * metric, NEAREST_ENDS).filter(|other| {
                    other.index != own
                        && other.distance() <= LONGEST_JOIN * end.length.min(ends[other.index].length)
                });
                pairs.extend(near.map(|other| (other.distance(), [own, other.index])));
            }
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut is_loose, mut joins) = (vec![true; ends.len()], Vec::new());
        for (_, [a, b]) in pairs {
            let (from, to) = (self.vertex(ends[a].at)?, self.vertex(ends[b].at)?);
            if is_loose[a] && is_loose[b] && (from == to || !self.0.try_add_constraint(from, to).is_empty()) {
                (is_loose[a], is_loose[b]) = (false, false);
                joins.push([ends[a].at, ends[b].at]);
            }
        }
        Some((
            joins,
            ends.into_iter().zip(is_loose).filter_map(|(end, is_loose)| is_loose.then_some(end)).collect(),
        ))
    }

    /// The rings round the faces that are water. A line has land on one side, so of two faces that adjoin, only the
    /// better sounded is water: the one with the greater product of count and density.
    fn sounded(&self, soundings: &[DVec2]) -> Vec<Ring> {
        let (count, inner) =
            (self.0.num_all_faces(), self.0.undirected_edges().filter(|edge| !edge.is_part_of_convex_hull()));
        let (mut sets, mut borders) = (Sets::new(count), Vec::new());
        for edge in inner {
            let sides = [edge.as_directed(), edge.as_directed().rev()].map(|edge| edge.face().index());
            if edge.is_constraint_edge() { borders.push(sides) } else { sets.join(sides[0], sides[1]) }
        }
        let face_of: Vec<usize> = (0..count).map(|triangle| sets.find(triangle)).collect();

        let (mut held, mut areas, bounds) = (vec![0usize; count], vec![0.0; count], bounds_of(soundings));
        for at in soundings {
            if let PositionInTriangulation::OnFace(triangle) = self.0.locate(Point2::new(at.x, at.y)) {
                held[face_of[triangle.index()]] += 1;
            }
        }
        for triangle in self.0.inner_faces().filter(|triangle| held[face_of[triangle.index()]] > 0) {
            let within = clipped_ring(&triangle.positions().map(|at| DVec2::new(at.x, at.y)), bounds);
            areas[face_of[triangle.index()]] += signed_area(&within);
        }
        let fewest = FEWEST_SOUNDINGS.max((STRAYS * soundings.len() as f64) as usize);
        let mut ranked: Vec<usize> = (0..count).filter(|&face| held[face] >= fewest).collect();
        let merit = |face: usize| (held[face] as f64).powi(2) / areas[face];
        ranked.sort_by(|&a, &b| merit(b).total_cmp(&merit(a)));
        let mut is_water = vec![false; count];
        for face in ranked {
            let sides = borders.iter().map(|sides| sides.map(|triangle| face_of[triangle]));
            is_water[face] =
                !sides.filter(|sides| sides.contains(&face)).flatten().any(|side| is_water[side]);
        }
        self.rings_round(|triangle| is_water[face_of[triangle]])
    }

    /// With the chosen triangles on their left.
    fn rings_round(&self, is_chosen: impl Fn(usize) -> bool) -> Vec<Ring> {
        let has_on_left =
            |edge: FixedDirectedEdgeHandle| is_chosen(self.0.directed_edge(edge).face().index());
        let mut is_due: Vec<bool> =
            self.0.fixed_directed_edges().map(|edge| has_on_left(edge) && !has_on_left(edge.rev())).collect();
        let mut rings = Vec::new();
        for mut edge in self.0.directed_edges() {
            let mut ring = Ring::new();
            while std::mem::take(&mut is_due[edge.index()]) {
                ring.push(<[f64; 2]>::from(edge.from().position()).into());
                edge = edge.next();
                while has_on_left(edge.rev().fix()) {
                    edge = edge.rev().next();
                }
            }
            rings.extend((!ring.is_empty()).then_some(ring));
        }
        rings
    }
}
