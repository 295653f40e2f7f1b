//! Simplifies a border from the outside: the bays of a padded hull are cut out, one triangle at a time.
//!
//! Picking vertices of the border itself would cut off capes, islands and coastal stations. Every step here
//! keeps the outline simple, and keeps all of those inside.

use std::collections::HashSet;

use glam::DVec2;

use super::{along, hull, signed_area};
use crate::cloud::Neighbours;
use crate::model::{Ring, cross, edges_of};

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
    let is_offshore = |&at: &DVec2| index.nearest(at, 1).all(|(_, squared)| squared.sqrt() > 0.9 * margin);
    let offshore = thinned(land.iter().flat_map(around).filter(is_offshore), margin / 2.0);

    let mut ring = hull::padded(&land, margin);
    let carver = Carver { land, offshore, margin, smallest: SMALLEST_BAY * signed_area(&ring) };
    let mut is_open = vec![true; ring.len()];
    while ring.len() < most_vertices {
        let length = |edge: &usize| ring[*edge].distance(ring[(edge + 1) % ring.len()]);
        let open = (0..ring.len()).filter(|&edge| is_open[edge]);
        let Some(edge) = open.max_by(|a, b| length(a).total_cmp(&length(b))) else { break };
        ring.rotate_left(edge);
        is_open.rotate_left(edge);
        match carver.deepest(&ring) {
            Some(head) => {
                ring.insert(1, head);
                is_open.insert(1, true);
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
    /// The head of the largest bay behind the ring's first edge.
    fn deepest(&self, ring: &[DVec2]) -> Option<DVec2> {
        let (before, start, end, after) = (ring[ring.len() - 1], ring[0], ring[1], ring[2]);
        let area = |head: DVec2| signed_area(&[start, end, head]);
        let is_blunt = |corner: &[DVec2]| {
            (corner[0] - corner[1]).normalize().dot((corner[2] - corner[1]).normalize()) < SHARPEST
        };
        let is_fit = |&head: &DVec2| {
            area(head) > self.smallest && [before, start, head, end, after].windows(3).all(is_blunt)
        };
        let mut heads: Vec<DVec2> = self.offshore.iter().copied().filter(is_fit).collect();
        heads.sort_by(|&a, &b| area(b).total_cmp(&area(a)));
        heads.into_iter().find(|&head| self.is_water(ring, head))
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
