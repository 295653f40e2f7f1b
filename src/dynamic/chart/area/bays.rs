//! Simplifies a border from the outside: the bays of a padded hull are cut out, one triangle at a time.
//!
//! Picking vertices of the border itself would cut off capes, islands and coastal stations. Every step here
//! keeps the outline simple, and keeps all of those inside.

use std::collections::HashSet;

use glam::DVec2;

use super::{hull, signed_area};
use crate::geo::{Neighbours, Ring, cross, edges_of};

/// A bay smaller than this share of the hull is no feature.
const SMALLEST_BAY: f64 = 0.01;
/// The cosine of the sharpest corner, outwards or inwards. Sharper ones crowd the parameters.
const SHARPEST: f64 = 0.2;

/// A counter-clockwise ring of at most about `most_vertices` around the shores and the stations.
pub(super) fn outline(shores: &[Ring], stations: &[DVec2], margin: f64, most_vertices: usize) -> Ring {
    // No part of a shore is further than 0.4 margins from these, and the outline stays half a margin away.
    let step = margin / 5.0;
    let dots = shores.iter().flat_map(|ring| edges_of(ring));
    let dots = dots.flat_map(|[a, b]| along([a, b], (a.distance(b) / step).ceil()));
    let land = thinned(dots.chain(stations.iter().copied()), step);
    let index = Neighbours::new(land.iter().copied());
    let around = |&at: &DVec2| {
        (0..8).map(move |turn| at + margin * DVec2::from_angle(f64::from(turn) * std::f64::consts::FRAC_PI_4))
    };
    let is_offshore = |&at: &DVec2| index.nearest(at, 1).all(|near| near.distance() > 0.9 * margin);
    let offshore = thinned(land.iter().flat_map(around).filter(is_offshore), margin);

    let mut ring = hull::padded(&land, margin);
    let carver = Carver { land, offshore, margin, smallest: SMALLEST_BAY * signed_area(&ring) };
    let mut is_open = vec![true; ring.len()];
    while ring.len() < most_vertices {
        let length = |edge: &usize| ring[*edge].distance(ring[(edge + 1) % ring.len()]);
        let open = (0..ring.len()).filter(|&edge| is_open[edge]);
        let Some(edge) = open.max_by(|a, b| length(a).total_cmp(&length(b))) else { break };
        ring.rotate_left(edge);
        is_open.rotate_left(edge);
        match carver.carved(&ring) {
            Some(carved) => {
                is_open.splice(0..0, vec![true; carved.len() - ring.len()]);
                ring = carved;
            }
            None => is_open[0] = false,
        }
    }
    ring
}

/// The first point in each square of a grid.
fn thinned(points: impl Iterator<Item = DVec2>, side: f64) -> Vec<DVec2> {
    let mut taken = HashSet::new();
    points.filter(|&at| taken.insert((at / side).floor().as_ivec2())).collect()
}

struct Carver {
    land: Vec<DVec2>,
    /// Where the head of a bay may be.
    offshore: Vec<DVec2>,
    margin: f64,
    smallest: f64,
}

impl Carver {
    /// The ring without the largest bay behind its first edge.
    fn carved(&self, ring: &[DVec2]) -> Option<Ring> {
        let bays = self.offshore.iter().filter_map(|&head| self.bay([ring[0], ring[1]], head));
        let mut bays: Vec<[DVec2; 3]> = bays.filter(|bay| signed_area(bay) > self.smallest).collect();
        bays.sort_by(|a, b| signed_area(b).total_cmp(&signed_area(a)));
        let first = ring[0];
        bays.into_iter().find_map(|[start, end, head]| {
            // The bay's mouth becomes the first edge.
            let mut ring: Ring = [start, end].iter().chain(&ring[1..]).chain(&ring[..1]).copied().collect();
            ring.dedup();
            ring.pop_if(|last| *last == start);
            let is_blunt = |corner: &[DVec2]| {
                (corner[0] - corner[1]).normalize().dot((corner[2] - corner[1]).normalize()) < SHARPEST
            };
            let is_sound = [ring[ring.len() - 1], start, head, end, ring[2]].windows(3).all(is_blunt)
                && self.is_water(&ring, head);
            ring.insert(1, head);
            ring.rotate_right(usize::from(start != first));
            is_sound.then_some(ring)
        })
    }

    /// The ends of the widest stretch of an edge that can be seen from the head, and the head.
    fn bay(&self, [start, end]: [DVec2; 2], head: DVec2) -> Option<[DVec2; 3]> {
        let (along, length, room) = ((end - start).normalize(), start.distance(end), 2.0 * self.margin);
        let (foot, depth) = (along.dot(head - start), along.perp_dot(head - start));
        if depth < self.margin || !(room..length - room).contains(&foot) {
            return None;
        }
        // To either side of the straight way out to sea.
        let mut angles = [foot, length - foot].map(|reach| reach.atan2(depth));
        let whole = angles;
        for offset in self.land.iter().map(|at| at - head).filter(|offset| along.perp_dot(*offset) < 0.0) {
            let (aside, seawards) = (along.dot(offset), -along.perp_dot(offset));
            let angle = &mut angles[usize::from(aside > 0.0)];
            *angle = angle.min(aside.abs().atan2(seawards) - (0.6 * self.margin / offset.length()).asin());
        }
        let [from, to] = [0, 1].map(|side| depth * angles[side].tan());
        let from = if angles[0] == whole[0] { start } else { start + along * (foot - from).max(room) };
        let to = if angles[1] == whole[1] { end } else { start + along * (foot + to).min(length - room) };
        (angles[0].min(angles[1]) > 0.0).then_some([from, to, head])
    }

    fn is_water(&self, ring: &[DVec2], head: DVec2) -> bool {
        let (bay, banks) = ([ring[0], ring[1], head], [[ring[0], head], [head, ring[1]]]);
        let is_clear = |at: DVec2, clearance: f64| {
            edges_of(&bay).any(|[a, b]| (b - a).perp_dot(at - a) < 0.0)
                && banks.iter().all(|&bank| distance(at, bank) > clearance)
        };
        let is_apart = |edge: [DVec2; 2]| {
            distance(head, edge) > 2.0 * self.margin && !banks.iter().any(|&bank| cross(bank, edge))
        };
        ring[2..].iter().all(|&at| is_clear(at, self.margin))
            && edges_of(ring).skip(1).all(is_apart)
            && self.land.iter().all(|&at| is_clear(at, self.margin / 2.0))
    }
}

fn distance(at: DVec2, [a, b]: [DVec2; 2]) -> f64 {
    at.distance(a.lerp(b, ((at - a).dot(b - a) / a.distance_squared(b)).clamp(0.0, 1.0)))
}

/// The start of each of so many equal parts of an edge, and of one at least.
pub(super) fn along([a, b]: [DVec2; 2], parts: f64) -> impl Iterator<Item = DVec2> {
    (0..parts.max(1.0) as usize).map(move |part| a + (b - a) * (part as f64 / parts.max(1.0)))
}
