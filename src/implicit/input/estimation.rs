//! Normals for a scan that has none: the thinnest axis of each neighbourhood, turned outwards.

use glam::DVec3;
use rayon::prelude::*;

use super::orientation::{self, Link};
use crate::base::statistics::median;
use crate::geo::Neighbours;
use crate::scan::Neighbourhoods;
use crate::{CancelToken, Result};

/// How many neighbours a normal may take its side from.
const LINKS: usize = 10;
/// One point in so many looks along its normal for the other face of a wall, up to so many radii away.
const PROBE_STEP: usize = 4;
const PROBE_RADII: u32 = 3;
/// It finds the points within this share of a radius. Its own sheet stays out of reach, noise and all.
const PROBE_REACH: f64 = 0.6;
/// Points that are nearer than this share of a radius have no telling direction between them.
const COINCIDENT: f64 = 0.3;
/// A piece whose mean normal is longer than this was scanned from one side.
const ONE_SIDED: f64 = 0.4;

/// The plane of a neighbourhood.
#[derive(Clone, Copy)]
struct Tangent {
    /// The point, moved onto the plane, which rids it of most of its noise.
    at: DVec3,
    normal: DVec3,
    radius: f64,
    /// From 0 for a shapeless neighbourhood to 1 for a flat one.
    trust: f64,
}

impl Tangent {
    /// On a circular arc through two points, each normal is the other's mirror image in their bisector (Xie and
    /// others, 2003). That also holds across an edge, and from one face of a wall to the other.
    fn agreement(&self, other: &Self) -> f64 {
        let offset = other.at - self.at;
        let square = offset.length_squared() + (COINCIDENT * self.radius).powi(2);
        let mirrored = self.normal - 2.0 * self.normal.dot(offset) / square * offset;
        mirrored.dot(other.normal).powi(3) * self.trust * other.trust
    }
}

/// Where noise calls for large neighbourhoods, only some points get their own, and lend the normal to those
/// around.
pub(super) fn estimated(near: &Neighbourhoods, is_open: bool, cancel: &CancelToken) -> Result<Vec<DVec3>> {
    let chosen: Vec<DVec3> = near.positions.iter().step_by(near.redundancy()).copied().collect();
    let thinned = (near.redundancy() > 1).then(|| Neighbours::new(chosen.iter().copied()));
    let tangent_and_neighbours = |&at: &DVec3| {
        let around = near.around(at);
        let spread = near.spread(&around);
        let tangent = Tangent {
            at: at - (at - spread.centre).project_onto_normalized(spread.normal),
            normal: spread.normal,
            radius: around[around.len() - 1].distance(),
            trust: 1.0 - spread.flatness().powi(2),
        };
        let linked = thinned.as_ref().map_or(around, |tree| tree.nearest(at, LINKS + 1).collect());
        // The furthest neighbours are the ones that bridge scan lines.
        let step = (linked.len() / LINKS).max(1);
        (tangent, linked.iter().skip(1).step_by(step).map(|found| found.index as u32).collect())
    };
    let (tangents, neighbours): (Vec<Tangent>, Vec<Vec<u32>>) =
        cancel.map(&chosen, tangent_and_neighbours)?.into_iter().unzip();
    let link = &|a: usize, b: usize| Link::new(a, b, tangents[a].agreement(&tangents[b]));
    let mut links: Vec<Link> = (neighbours.into_par_iter().enumerate())
        .flat_map_iter(|(a, others)| others.into_iter().map(move |b| link(a, b as usize)))
        .collect();
    if !is_open {
        let tree = thinned.as_ref().unwrap_or(&near.tree);
        let probe = |a: usize| [-1.0, 1.0].map(|side| Some(link(a, facing(&tangents, tree, a, side)?)));
        let probes = cancel.map((0..chosen.len()).into_par_iter().step_by(PROBE_STEP), probe)?;
        links.extend(probes.into_iter().flatten().flatten());
    }

    let normals = outwards(&tangents, orientation::pieces(chosen.len(), links, cancel)?, is_open);
    match thinned {
        Some(tree) => cancel.map(near.positions, |&at| normals[tree.closest(at).index]),
        None => Ok(normals),
    }
}

/// A point of the next sheet along a normal. On a solid the two face opposite ways, and these votes from all
/// over a thin wall outweigh those at its rim, where the faces cannot be told apart.
fn facing(tangents: &[Tangent], tree: &Neighbours<3>, from: usize, side: f64) -> Option<usize> {
    let Tangent { at, normal, radius, .. } = tangents[from];
    (1..=PROBE_RADII).find_map(|radii| {
        let probe = at + side * f64::from(radii) * radius * normal;
        let found = tree.within(probe, (PROBE_REACH * radius).powi(2));
        let nearest =
            found.map(|other| (tangents[other].at.distance(probe), other)).min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.filter(|&(distance, _)| distance < PROBE_REACH * radius).map(|(_, other)| other)
    })
}

/// A solid gets a positive volume. The pieces of an open scan from one side all face the positive end of one
/// axis, as a terrain faces up.
fn outwards(tangents: &[Tangent], mut pieces: Vec<Vec<(usize, bool)>>, is_open: bool) -> Vec<DVec3> {
    let (mut normals, mut view) = (vec![DVec3::ZERO; tangents.len()], None);
    pieces.sort_by_key(|piece| std::cmp::Reverse(piece.len()));
    for piece in pieces {
        for &(point, is_turned) in &piece {
            normals[point] = if is_turned { -tangents[point].normal } else { tangents[point].normal };
        }
        // Stray points have wide neighbourhoods, and must not outvote the surface.
        let widest = 3.0 * median(piece.iter().map(|&(point, _)| tangents[point].radius));
        let area = |point: usize| tangents[point].radius.min(widest).powi(2);
        let total: f64 = piece.iter().map(|&(point, _)| area(point)).sum();
        let mean = |of: &dyn Fn(usize) -> DVec3| {
            piece.iter().map(|&(point, _)| area(point) * of(point)).sum::<DVec3>() / total
        };
        let (centre, towards) = (mean(&|point| tangents[point].at), mean(&|point| normals[point]));
        let side = if is_open && towards.length() > ONE_SIDED {
            towards[*view.get_or_insert(towards.abs().max_position())]
        } else {
            mean(&|point| (tangents[point].at - centre) * normals[point]).element_sum()
        };
        if side < 0.0 {
            piece.iter().for_each(|&(point, _)| normals[point] = -normals[point]);
        }
    }
    normals
}
