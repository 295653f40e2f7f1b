//! A costly function of the place, as a continuous bilinear spline on a quadtree.
//!
//! As on a sparse grid, a square is split before others if the split that made it found a large surplus: a
//! value far from what its corners foretold.

use glam::{DVec2, UVec2};
use rayon::prelude::*;

use crate::geo::{BySquare, z_order};
use crate::maths::spline::Quadtree;
use crate::{CancelToken, Result};

/// A square whose parent showed no surplus may still hide a hole, and is credited with this much.
const LEAST_SURPLUS: f64 = 0.15;

/// A value, and the distance from its place to the nearest sounding, in steps of the tree.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    pub value: f64,
    pub nearest: f64,
}

#[derive(Clone, Copy)]
struct Square {
    corner: UVec2,
    side: u32,
    /// About the integral of the error that a split would remove.
    priority: f64,
}

pub(super) struct Limits {
    /// The part of the tree that is of interest, from its origin.
    pub size: DVec2,
    pub least_side: f64,
    pub most_splits: usize,
}

pub(super) fn tabulate(
    probe: impl Fn(UVec2) -> Probe + Sync,
    limits: &Limits,
    cancel: &CancelToken,
) -> Result<Quadtree> {
    let key = |at: UVec2| z_order(at.into());
    let corners = Quadtree::CORNERS.map(|corner| corner * Quadtree::SIDE);
    let mut probes: BySquare<Probe> = corners.iter().map(|&at| (key(at), probe(at))).collect();
    // A square is known by its centre.
    let mut split = BySquare::<()>::default();
    let mut open = vec![Square { corner: UVec2::ZERO, side: Quadtree::SIDE, priority: 0.0 }];
    while !open.is_empty() && split.len() < limits.most_splits {
        cancel.check()?;
        let count = open.len().div_ceil(2).min(limits.most_splits - split.len());
        open.select_nth_unstable_by(count - 1, |a, b| b.priority.total_cmp(&a.priority));
        let wave: Vec<Square> = open.drain(..count).collect();

        let nodes = |square: &Square| Quadtree::NODES.map(|node| square.corner + node * (square.side / 2));
        let mut places: Vec<UVec2> =
            wave.iter().flat_map(nodes).filter(|&at| !probes.contains_key(&key(at))).collect();
        places.sort_by_cached_key(|&at| key(at));
        places.dedup();
        probes.extend(places.par_iter().with_min_len(64).map(|&at| (key(at), probe(at))).collect::<Vec<_>>());

        for Square { corner, side, .. } in wave {
            split.insert(key(corner + side / 2), ());
            let node = |node: usize| {
                probes[&key(corner + UVec2::new(node as u32 % 3, node as u32 / 3) * (side / 2))]
            };
            open.extend(children(corner, side / 2, std::array::from_fn(node), limits));
        }
    }
    Ok(Quadtree::interpolating(|at| probes[&key(at)].value, |centre| split.contains_key(&key(centre))))
}

/// Those that are worth a split, from the nine nodes of their parent, row by row.
fn children(corner: UVec2, side: u32, nodes: [Probe; 9], limits: &Limits) -> impl Iterator<Item = Square> {
    let foretold = Quadtree::halved([0, 2, 6, 8].map(|node| nodes[node].value));
    Quadtree::CORNERS.into_iter().filter_map(move |quarter| {
        let own = Quadtree::CORNERS.map(|step| (quarter + step).dot(UVec2::new(1, 3)) as usize);
        let surplus =
            own.map(|node| (nodes[node].value - foretold[node]).abs()).into_iter().fold(0.0, f64::max);
        let (corner, length) = (corner + quarter * side, f64::from(side));
        // Far from the data, nothing changes within that distance.
        let is_near = own.iter().any(|&node| nodes[node].nearest < 2.0 * length);
        let inside = (limits.size - corner.as_dvec2()).min(DVec2::splat(length));
        (is_near && length > limits.least_side.max(2.0) && inside.min_element() > 0.0).then(|| Square {
            corner,
            side,
            priority: (surplus + LEAST_SURPLUS) * inside.element_product(),
        })
    })
}
