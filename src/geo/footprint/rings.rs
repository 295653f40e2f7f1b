//! The closed lines around the filled triangles and the tracks.

use glam::DVec2;

use super::gaps::Cover;
use super::outline::squared_distance;
use super::thinning::Place;
use super::triangles::Triangles;
use crate::base::statistics::median;

pub(super) struct Ring {
    pub corners: Vec<DVec2>,
    /// The median along the ring.
    pub point_spacing: f64,
}

/// Rings with the survey on their left, through the outermost points of the places. A track has one that runs
/// out and back, and a lone place one of a single corner.
pub(super) fn trace(triangles: &Triangles, cover: &Cover, places: &[Place]) -> Vec<Ring> {
    let is_covered: Vec<bool> = (0..triangles.edge_count())
        .map(|edge| {
            cover.fills(triangles.left_of(edge))
                || cover.fills(triangles.across(edge))
                || cover.joins_neighbours(triangles, edge)
        })
        .collect();
    let mut is_due: Vec<bool> =
        (0..is_covered.len()).map(|edge| is_covered[edge] && !cover.fills(triangles.left_of(edge))).collect();
    let mut rings = Vec::new();
    for first in 0..is_due.len() {
        let (mut corners, mut spacings, mut edge) = (Vec::new(), Vec::new(), first);
        while std::mem::take(&mut is_due[edge]) {
            let mut next = triangles.next(edge);
            while !is_covered[next] {
                next = triangles.next(next ^ 1);
            }
            let ([before, _], [corner, after]) = (triangles.ends(edge), triangles.ends(next));
            let outwards = outwards([before, corner, after].map(|place| triangles.places[place]));
            let further = |a: DVec2, b: DVec2| if (b - a).dot(outwards) > 0.0 { b } else { a };
            corners.extend(places[corner].outermost().into_iter().reduce(further));
            spacings.push(cover.sampling[corner].point_spacing);
            edge = next;
        }
        if !corners.is_empty() {
            corners.reverse();
            rings.push(Ring { corners, point_spacing: median(spacings) });
        }
    }

    let mut is_alone = vec![true; places.len()];
    (0..is_covered.len())
        .filter(|&edge| is_covered[edge])
        .for_each(|edge| is_alone[triangles.ends(edge)[0]] = false);
    rings.extend((0..places.len()).filter(|&place| is_alone[place]).map(|place| Ring {
        corners: vec![triangles.places[place]],
        point_spacing: cover.sampling[place].point_spacing,
    }));
    rings
}

/// The bisector on the left of a corner, even where the path turns right back.
fn outwards([before, corner, after]: [DVec2; 3]) -> DVec2 {
    let (arriving, leaving) = ((corner - before).normalize(), (after - corner).normalize());
    let turn = if (corner - before).perp_dot(after - corner) > 0.0 { -1.0 } else { 1.0 };
    (arriving + leaving).perp() + turn * (arriving - leaving)
}

/// By Douglas and Peucker's method.
pub(super) fn simplified(ring: &[DVec2], tolerance: f64) -> Vec<DVec2> {
    let mut kept = Vec::new();
    let mut spans = vec![(0, ring.len())];
    while let Some((start, end)) = spans.pop() {
        let off = |at: usize| (squared_distance(ring[at], [ring[start], ring[end % ring.len()]]), at);
        match (start + 1..end).map(off).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((squared, at)) if squared > tolerance * tolerance => spans.extend([(at, end), (start, at)]),
            _ => kept.push(ring[start]),
        }
    }
    kept
}

/// The points' bounding box, from the origin to `size`. Where a ring runs along it, the survey was cut there,
/// and the ring is drawn on the box so that it meets the next tile's.
pub(super) struct Seam {
    pub size: DVec2,
    /// A corner this near the box touches it.
    pub touch: f64,
    /// A ring that stays this near the box runs along it.
    pub depth: f64,
    /// The most that it may cut off a corner, along x and y.
    pub corner: DVec2,
}

impl Seam {
    pub fn straighten(&self, ring: &[DVec2]) -> Vec<DVec2> {
        let touches: Vec<usize> =
            (0..ring.len()).filter(|&at| self.nearest(ring[at]).0 <= self.touch).collect();
        let Some(first) = touches.first() else { return ring.to_vec() };
        let ends = touches[1..].iter().copied().chain([first + ring.len()]);
        let mut straight = Vec::new();
        for (&start, end) in touches.iter().zip(ends) {
            let stretch: Vec<DVec2> = (start..=end).map(|at| ring[at % ring.len()]).collect();
            match self.along_box(&stretch) {
                Some(path) => straight.extend(path),
                None => straight.extend(&stretch[..stretch.len() - 1]),
            }
        }
        straight
    }

    /// The path on the box from the stretch's start to its end, if the stretch follows it anticlockwise.
    fn along_box(&self, stretch: &[DVec2]) -> Option<Vec<DVec2>> {
        let is_shallow = |at: DVec2| self.nearest(at).0 <= self.depth;
        let [(_, side, start), (_, last_side, end)] =
            [0, stretch.len() - 1].map(|at| self.nearest(stretch[at]));
        let corner = |side: usize| [DVec2::X, DVec2::ONE, DVec2::Y, DVec2::ZERO][side % 4] * self.size;
        let is_near = |at: DVec2, corner: DVec2| (at - corner).abs().cmple(self.corner).all();
        let path = match (last_side + 4 - side) % 4 {
            0 if (end - start).dot(corner(side) - corner(side + 3)) > 0.0 => vec![start, end],
            1 if is_near(start, corner(side)) && is_near(end, corner(side)) => vec![start, corner(side), end],
            _ => return None,
        };
        stretch
            .windows(2)
            .all(|pair| is_shallow(pair[0]) && is_shallow(pair[0].midpoint(pair[1])))
            .then_some(path)
    }

    /// The distance to the nearest side, that side's number anticlockwise from the south, and the foot on it.
    fn nearest(&self, at: DVec2) -> (f64, usize, DVec2) {
        let feet = [at.with_y(0.0), at.with_x(self.size.x), at.with_y(self.size.y), at.with_x(0.0)];
        let sides = [0, 1, 2, 3].map(|side| ((feet[side] - at).abs().max_element(), side, feet[side]));
        sides.into_iter().fold(sides[0], |best, side| if side.0 < best.0 { side } else { best })
    }
}
