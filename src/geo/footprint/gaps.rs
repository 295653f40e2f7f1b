//! Which triangles between the places belong to the survey.
//!
//! A triangle's width is its longest edge. It is filled if
//! 1. it joins neighbours: no edge is much longer than the spacing at both of its ends;
//! 2. it lies between lines: behind one of its corners is another gap of like width or more, and such gaps
//!    make an area several times their width squared. A bay or an island has the survey behind its shore,
//!    and one bend of a track has too little area;
//! 3. it adjoins one of those and is hardly wider, as at the ends of lines; or
//! 4. it is part of a small hole.

use std::collections::BinaryHeap;
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use glam::DVec2;

use super::thinning::Place;
use super::triangles::{OUTSIDE, Triangles};
use crate::base::sets::Sets;
use crate::base::statistics::{median, quantile};

/// Lengths within this factor are alike. So two lines in a row may be missing and, with rule 3, an island is left out
/// if it is wider than four spacings of the lines.
const ALIKE: f64 = 3.0;
/// The least area of the gaps between lines, over their width squared. A loop has 0.8, and an S has 1.6.
const LEAST_AREA: f64 = 2.0;
/// A line may be this many places thick, as when it was sailed twice. Anything thicker is a swath.
const THICKEST_LINE: usize = 3;
/// The widest hole that is filled, in point spacings: ten, as a diagonal, with a ragged rim.
pub(super) const WIDEST_HOLE: f64 = 20.0;
/// A hole of more than this share of the survey is an island, however few points would have filled it.
const LARGEST_HOLE: f64 = 0.05;
/// This share of the places may be strays, which are not each other's neighbours.
const STRAYS: f64 = 0.01;
/// Among fewer places a gap may well be chance, and all are filled.
const FEWEST_PLACES: usize = 32;

pub(super) struct Cover {
    /// For each triangle.
    pub is_filled: Vec<bool>,
    /// For each place, the distance to its second nearest neighbour. The nearest may be a chance twin.
    reach: Vec<f64>,
    /// The usual distance between points, along the lines if there are any.
    pub point_spacing: f64,
}

impl Cover {
    pub fn new(triangles: &Triangles, places: &[Place]) -> Self {
        let mut reach = second_shortest_edges(triangles);
        let longest = quantile(reach.iter().copied(), 1.0 - STRAYS);
        reach.iter_mut().for_each(|reach| *reach = reach.min(longest));
        let point_spacing =
            median(reach.iter().zip(places).map(|(reach, place)| reach / f64::from(place.points).sqrt()));
        let mut cover = Self { is_filled: spread(triangles, between_lines(triangles)), reach, point_spacing };
        for (triangle, edges) in triangles.edges_of.iter().enumerate() {
            cover.is_filled[triangle] |= places.len() < FEWEST_PLACES
                || edges.iter().all(|&edge| cover.joins_neighbours(triangles, edge));
        }
        cover.fill_holes(triangles);
        cover
    }

    pub fn fills(&self, triangle: usize) -> bool {
        triangle != OUTSIDE && self.is_filled[triangle]
    }

    /// Such an edge belongs to the survey even with no triangle beside it: it is a stretch of track.
    pub fn joins_neighbours(&self, triangles: &Triangles, edge: usize) -> bool {
        let [from, to] = triangles.ends(edge);
        triangles.length(edge) <= ALIKE * self.reach[from].min(self.reach[to])
    }

    /// The width of the triangle under the median spot of the survey: the spacing of its lines or places.
    pub fn usual_gap(&self, triangles: &Triangles) -> f64 {
        let mut left = self.area(triangles) / 2.0;
        let middle =
            triangles.by_width.iter().filter(|&&triangle| self.is_filled[triangle]).find(|&&triangle| {
                left -= triangles.area(triangle);
                left <= 0.0
            });
        middle.map_or(0.0, |&triangle| triangles.widths[triangle])
    }

    fn area(&self, triangles: &Triangles) -> f64 {
        (0..triangles.len()).filter(|&triangle| self.is_filled[triangle]).map(|at| triangles.area(at)).sum()
    }

    fn fill_holes(&mut self, triangles: &Triangles) {
        let (widest, largest) = (WIDEST_HOLE * self.point_spacing, LARGEST_HOLE * self.area(triangles));
        let mut is_seen = self.is_filled.clone();
        for first in 0..triangles.len() {
            if std::mem::replace(&mut is_seen[first], true) {
                continue;
            }
            let (mut hole, mut is_open, mut done) = (vec![first], false, 0);
            while let Some(&triangle) = hole.get(done) {
                for edge in triangles.edges_of[triangle] {
                    match triangles.across(edge) {
                        OUTSIDE => is_open = true,
                        next if !std::mem::replace(&mut is_seen[next], true) => hole.push(next),
                        _ => {}
                    }
                }
                done += 1;
            }
            if !is_open
                && hole.iter().all(|&triangle| triangles.widths[triangle] <= widest)
                && hole.iter().map(|&triangle| triangles.area(triangle)).sum::<f64>() <= largest
            {
                hole.into_iter().for_each(|triangle| self.is_filled[triangle] = true);
            }
        }
    }
}

/// A place with one edge has that one's length.
fn second_shortest_edges(triangles: &Triangles) -> Vec<f64> {
    let mut shortest = vec![[f64::INFINITY; 2]; triangles.places.len()];
    for edge in 0..triangles.edge_count() {
        let ([first, second], length) = (&mut shortest[triangles.ends(edge)[0]], triangles.length(edge));
        (*first, *second) = (first.min(length), second.min(first.max(length)));
    }
    shortest.into_iter().map(|[first, second]| if second.is_finite() { second } else { first }).collect()
}

/// The triangles of rule 2. They are joined from the narrowest up, and judged at each factor of √2.
fn between_lines(triangles: &Triangles) -> Vec<bool> {
    let clearances = clearances(triangles);
    let has_gap_behind = |&triangle: &usize| {
        triangles.corners(triangle).into_iter().any(|place| {
            let behind = octant(triangles.places[place] - triangles.circumcentres[triangle]);
            let widest = clearances[place][behind].max(clearances[place][(behind + 1) % 8]);
            ALIKE * f64::from(widest) >= triangles.widths[triangle]
        })
    };
    let gaps: Vec<usize> = triangles.by_width.iter().copied().filter(has_gap_behind).collect();
    let narrower_than = |width: f64| gaps.partition_point(|&gap| triangles.widths[gap] <= width);

    let mut groups = Sets::new(triangles.places.len());
    let mut is_between = vec![false; triangles.len()];
    let mut joined = 0;
    while let Some(&next) = gaps.get(joined) {
        let width = SQRT_2 * triangles.widths[next];
        let end = narrower_than(width);
        for [a, b, c] in gaps[joined..end].iter().map(|&gap| triangles.corners(gap)) {
            groups.join(a, b);
            groups.join(a, c);
        }
        joined = end;

        let alike = &gaps[narrower_than(width / ALIKE)..end];
        let mut sizes = vec![[0.0; 2]; triangles.places.len()];
        for &gap in alike {
            let [area, widest] = &mut sizes[groups.find(triangles.corners(gap)[0])];
            (*area, *widest) = (*area + triangles.area(gap), triangles.widths[gap]);
        }
        for &gap in alike {
            let [area, widest] = sizes[groups.find(triangles.corners(gap)[0])];
            is_between[gap] |= area >= LEAST_AREA * widest * widest;
        }
    }
    is_between
}

/// For each place and each of eight directions, the diameter of the widest empty circle that way which touches
/// the place, or the line that it is part of. These are the poles of Amenta and Bern.
fn clearances(triangles: &Triangles) -> Vec<[f32; 8]> {
    let mut clearances = vec![[0.0f32; 8]; triangles.places.len()];
    let mut widen = |place: usize, towards: DVec2, diameter: f32| {
        let widest = &mut clearances[place][octant(HALF_OCTANT.rotate(towards))];
        *widest = widest.max(diameter);
    };
    for edge in 0..triangles.edge_count() {
        let [from, to] = triangles.ends(edge);
        if triangles.left_of(edge) == OUTSIDE {
            let outwards = (triangles.places[to] - triangles.places[from]).perp();
            widen(from, outwards, f32::INFINITY);
            widen(to, outwards, f32::INFINITY);
        } else {
            let radius = triangles.circumcentres[triangles.left_of(edge)] - triangles.places[from];
            widen(from, radius, 2.0 * radius.length() as f32);
        }
    }
    for _ in 1..THICKEST_LINE {
        let before = clearances.clone();
        for edge in 0..triangles.edge_count() {
            let ([from, to], least) = (triangles.ends(edge), (ALIKE * triangles.length(edge)) as f32);
            for (own, beside) in clearances[from].iter_mut().zip(before[to]) {
                *own = if beside > least.max(*own) { beside } else { *own };
            }
        }
    }
    clearances
}

/// A turn by 22.5°, of no particular length.
const HALF_OCTANT: DVec2 = DVec2::new(1.0 + FRAC_1_SQRT_2, FRAC_1_SQRT_2);

/// The direction's angle from east, in whole eighths of a turn.
fn octant(DVec2 { x, y }: DVec2) -> usize {
    let quadrant = [[0, 1], [3, 2]][usize::from(y < 0.0)][usize::from(x < 0.0)];
    2 * quadrant + usize::from((y.abs() > x.abs()) == (quadrant % 2 == 0))
}

/// Rule 3. A triangle passes on what it was allowed, but no more than is like its own width, so that the
/// allowance of wide lines does not cross a swath.
fn spread(triangles: &Triangles, mut is_filled: Vec<bool>) -> Vec<bool> {
    let allowance = |triangle| if is_filled[triangle] { SQRT_2 * triangles.widths[triangle] } else { 0.0 };
    let mut allowed: Vec<f64> = (0..triangles.len()).map(allowance).collect();
    let neighbours = |triangle: usize| {
        triangles.edges_of[triangle]
            .map(|edge| triangles.across(edge))
            .into_iter()
            .filter(|&at| at != OUTSIDE)
    };
    // Positive reals sort as their bits do.
    let mut front: BinaryHeap<(u64, usize)> = (0..triangles.len())
        .filter(|&triangle| is_filled[triangle] && neighbours(triangle).any(|next| !is_filled[next]))
        .map(|triangle| (allowed[triangle].to_bits(), triangle))
        .collect();
    while let Some((_, triangle)) = front.pop() {
        for next in neighbours(triangle) {
            if !is_filled[next] && triangles.widths[next] <= allowed[triangle] {
                is_filled[next] = true;
                allowed[next] = allowed[triangle].min(ALIKE * triangles.widths[next]);
                front.push((allowed[next].to_bits(), next));
            }
        }
    }
    is_filled
}
