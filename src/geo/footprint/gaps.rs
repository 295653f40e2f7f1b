//! Which triangles between the places belong to the survey.
//!
//! A triangle's width is its longest edge. It is filled if
//! 1. it joins neighbours: no edge is much longer than the spacing at both of its ends;
//! 2. it lies between lines: behind one of its corners is another gap of like width or more, and such gaps
//!    make an area several times their width squared. The gap behind is seen through a line, but never through an
//!    area, so the land between a river's arms is left out. One bend of a track has too little area;
//! 3. it adjoins one of those and is hardly wider, as at the ends of lines;
//! 4. it lies within a closed contour; or
//! 5. it is part of a hole that is small for the survey around it.

use std::collections::BinaryHeap;
use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

use glam::DVec2;

use super::neighbourhoods::{ALIKE, FEWEST_PLACES, Sampling};
use super::outline::Outline;
use super::triangles::{OUTSIDE, Triangles};
use crate::base::sets::Sets;

/// The least area of the gaps between lines, over their width squared. A loop has 0.8, and an S has 1.6.
const LEAST_AREA: f64 = 2.0;
/// This many lines side by side count as one that was sailed again. More make a block, which has edges.
const THICKEST_LINE: usize = 3;
/// The widest holiday that is filled, in point spacings: ten, as a diagonal, with a ragged rim.
pub(super) const WIDEST_HOLE: f64 = 20.0;

pub(super) struct Cover {
    /// For each triangle.
    is_filled: Vec<bool>,
    /// For each place.
    pub sampling: Vec<Sampling>,
}

impl Cover {
    pub fn new(triangles: &Triangles, sampling: Vec<Sampling>, within_contours: Option<Outline>) -> Self {
        let mut cover = Self { is_filled: spread(triangles, between_lines(triangles, &sampling)), sampling };
        for (triangle, edges) in triangles.edges_of.iter().enumerate() {
            cover.is_filled[triangle] = cover.is_filled[triangle]
                || triangles.places.len() < FEWEST_PLACES
                || edges.iter().all(|&edge| cover.joins_neighbours(triangles, edge))
                || within_contours
                    .as_ref()
                    .is_some_and(|ground| ground.contains(triangles.centroid(triangle)));
        }
        cover.fill_holes(triangles);
        cover
    }

    pub fn fills(&self, triangle: usize) -> bool {
        triangle != OUTSIDE && self.is_filled[triangle]
    }

    /// Such an edge belongs to the survey even with no triangle beside it: it is a stretch of track.
    pub fn joins_neighbours(&self, triangles: &Triangles, edge: usize) -> bool {
        let [from, to] = triangles.ends(edge).map(|place| self.sampling[place].reach);
        triangles.length(edge) <= ALIKE * from.min(to)
    }

    /// The width of the triangle under the median spot of the survey: the spacing of its lines or places.
    pub fn usual_gap(&self, triangles: &Triangles) -> f64 {
        let filled: Vec<usize> = triangles.by_width.iter().copied().filter(|&at| self.fills(at)).collect();
        median_width(triangles, &filled)
    }

    fn fill_holes(&mut self, triangles: &Triangles) {
        let (mut walk, mut is_judged) = (Walk(vec![false; triangles.len()]), self.is_filled.clone());
        let mut small = Vec::new();
        for &widest in triangles.by_width.iter().rev() {
            if is_judged[widest] {
                continue;
            }
            let hole = walk.from(triangles, widest, |next| !self.fills(next));
            hole.iter().for_each(|&triangle| is_judged[triangle] = true);
            let is_enclosed = hole.iter().all(|&triangle| triangles.beside(triangle).count() == 3);
            if is_enclosed && self.is_small_hole(triangles, widest, &mut walk) {
                small.extend(hole);
            }
        }
        small.into_iter().for_each(|triangle| self.is_filled[triangle] = true);
    }

    /// A hole is judged by the ground within twice its width. The survey must cover most of that, which it does not
    /// among a river's arms, and the hole must be a holiday there or be like the gaps that are filled there.
    fn is_small_hole(&self, triangles: &Triangles, widest: usize, walk: &mut Walk) -> bool {
        let (centre, width) = (triangles.centroid(widest), triangles.widths[widest]);
        let radius = 2.0 * width;
        let is_near = |at: DVec2| at.distance_squared(centre) <= radius * radius;
        let reaches_in = |at| triangles.corners(at).into_iter().any(|place| is_near(triangles.places[place]));
        let mut around = walk.from(triangles, widest, reaches_in);
        around.retain(|&triangle| self.fills(triangle) && is_near(triangles.centroid(triangle)));
        let is_holiday = triangles
            .corners(widest)
            .iter()
            .any(|&at| width <= WIDEST_HOLE * self.sampling[at].point_spacing);
        area(triangles, &around) >= PI * radius * radius / 2.0
            && (is_holiday || {
                around.sort_unstable_by(|&a, &b| triangles.widths[a].total_cmp(&triangles.widths[b]));
                width <= ALIKE * median_width(triangles, &around)
            })
    }
}

/// A flood from triangle to triangle. It keeps its marks, which are all false between floods.
struct Walk(Vec<bool>);

impl Walk {
    fn from(&mut self, triangles: &Triangles, first: usize, may_enter: impl Fn(usize) -> bool) -> Vec<usize> {
        let (mut reached, mut done) = (vec![first], 0);
        self.0[first] = true;
        while let Some(&triangle) = reached.get(done) {
            for next in triangles.beside(triangle) {
                if !self.0[next] && may_enter(next) {
                    self.0[next] = true;
                    reached.push(next);
                }
            }
            done += 1;
        }
        reached.iter().for_each(|&triangle| self.0[triangle] = false);
        reached
    }
}

fn area(triangles: &Triangles, some: &[usize]) -> f64 {
    some.iter().map(|&triangle| triangles.area(triangle)).sum()
}

/// The median by area, of triangles that are sorted by width.
fn median_width(triangles: &Triangles, some: &[usize]) -> f64 {
    let mut left = area(triangles, some) / 2.0;
    let middle = some.iter().find(|&&triangle| {
        left -= triangles.area(triangle);
        left <= 0.0
    });
    middle.map_or(0.0, |&triangle| triangles.widths[triangle])
}

/// The triangles of rule 2. They are joined from the narrowest up, and judged at each factor of √2.
fn between_lines(triangles: &Triangles, sampling: &[Sampling]) -> Vec<bool> {
    let clearances = clearances(triangles, sampling);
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
fn clearances(triangles: &Triangles, sampling: &[Sampling]) -> Vec<[f32; 8]> {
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
    let on_lines: Vec<usize> =
        (0..triangles.edge_count()).filter(|&edge| !sampling[triangles.ends(edge)[0]].is_in_area).collect();
    for _ in 1..THICKEST_LINE {
        let before = clearances.clone();
        for &edge in &on_lines {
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
    // Positive reals sort as their bits do.
    let mut front: BinaryHeap<(u64, usize)> = (0..triangles.len())
        .filter(|&triangle| is_filled[triangle] && triangles.beside(triangle).any(|next| !is_filled[next]))
        .map(|triangle| (allowed[triangle].to_bits(), triangle))
        .collect();
    while let Some((_, triangle)) = front.pop() {
        for next in triangles.beside(triangle) {
            if !is_filled[next] && triangles.widths[next] <= allowed[triangle] {
                is_filled[next] = true;
                allowed[next] = allowed[triangle].min(ALIKE * triangles.widths[next]);
                front.push((allowed[next].to_bits(), next));
            }
        }
    }
    is_filled
}
