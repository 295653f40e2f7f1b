//! Whether a surface is as smooth as it should be, and nowhere folded.

use glam::DVec3;
use rayon::prelude::*;

use super::mesh::{Topology, from_frame};
use crate::compute::nets::{Jet, Net};

const STEPS_PER_EDGE: u32 = 20;
const STEPS_PER_PATCH: usize = 16;
/// A normal that is shorter than this share of its patch's longest has vanished.
const VANISHED: f64 = 1e-6;

/// The two patches at evenly spaced places of an inner edge, ends included.
pub(super) fn along_edge(nets: &[Net], [side, twin]: [usize; 2]) -> impl Iterator<Item = [Jet; 2]> {
    let on = move |side: usize, step: u32| {
        let [u, v] = from_frame(side % 4, [f64::from(step) / f64::from(STEPS_PER_EDGE), 0.0], 1.0);
        nets[side / 4].jet(u, v)
    };
    (0..=STEPS_PER_EDGE).map(move |step| [on(side, step), on(twin, STEPS_PER_EDGE - step)])
}

/// The largest angle between the normals of two patches on their common edge, in radians.
pub(super) fn max_normal_jump(topology: &Topology, nets: &[Net]) -> f64 {
    let edges: Vec<[usize; 2]> =
        topology.leaders().filter_map(|side| Some([side, topology.twin(side)?])).collect();
    let jump = |jets: [Jet; 2]| {
        let [a, b] = jets.map(|jet| jet.normal().normalize_or_zero());
        a.cross(b).length().atan2(a.dot(b))
    };
    edges.into_par_iter().flat_map_iter(|edge| along_edge(nets, edge).map(jump)).reduce(|| 0.0, f64::max)
}

/// The patches whose normal vanishes, or turns by more than a right angle from one sample to the next.
pub(super) fn folded(nets: &[Net]) -> Vec<usize> {
    (0..nets.len()).into_par_iter().filter(|&face| is_folded(&nets[face])).collect()
}

fn is_folded(net: &Net) -> bool {
    const ROW: usize = STEPS_PER_PATCH + 1;
    let at = |step: usize| step as f64 / STEPS_PER_PATCH as f64;
    let normals: Vec<DVec3> =
        (0..ROW * ROW).map(|node| net.jet(at(node / ROW), at(node % ROW)).normal()).collect();
    let least = VANISHED * normals.iter().map(|normal| normal.length()).fold(0.0, f64::max);
    let flips = |a: &DVec3, b: &DVec3| a.dot(*b) <= 0.0;
    normals.iter().any(|normal| normal.length() <= least)
        || normals.iter().zip(&normals[ROW..]).any(|(a, b)| flips(a, b))
        || normals.chunks(ROW).any(|row| row.windows(2).any(|pair| flips(&pair[0], &pair[1])))
}
