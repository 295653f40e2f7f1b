//! Groups of nearby positions, each with the tangent plane that `kernels/cubic_sum.wgsl` starts from.

use glam::DVec3;
use rayon::prelude::*;

use super::layout::Anchored;
use super::single;
use crate::compute::field::{CubicSum, Tangent};
use crate::geo::bounds;

/// A tangent plane costs the CPU a few samples, which a whole group shares. The kernel's error grows
/// with the square of the group's width.
const GROUP: usize = 64;

/// For each position, the kernel's input, and the part of the field that the kernel leaves out.
pub(super) fn anchored(field: &CubicSum, positions: &[DVec3]) -> (Vec<Anchored>, Vec<f64>) {
    let mut numbered: Vec<(usize, DVec3)> = positions.iter().copied().enumerate().collect();
    gather(&mut numbered);
    let mut all: Vec<(usize, (Anchored, f64))> = (numbered.par_chunks(GROUP))
        .flat_map_iter(|group| {
            let [min, max] = bounds(group.iter().map(|&(_, at)| at));
            let anchor = min.midpoint(max).as_vec3().as_dvec3();
            let plane = tangent_plane(&field.sources, anchor);
            group.iter().map(move |&(index, at)| {
                let input =
                    Anchored { anchor: single(anchor), gap: 0, step: single(at - anchor), padding: 0 };
                (index, (input, plane.value + plane.slope.dot(at - anchor) + field.trend_at(at)))
            })
        })
        .collect();
    all.par_sort_unstable_by_key(|&(index, _)| index);
    all.into_iter().map(|(_, both)| both).unzip()
}

/// Orders the positions so that each group is compact.
fn gather(positions: &mut [(usize, DVec3)]) {
    if positions.len() > GROUP {
        let [min, max] = bounds(positions.iter().map(|&(_, at)| at));
        let (axis, half) = ((max - min).max_position(), positions.len().div_ceil(GROUP) / 2 * GROUP);
        positions.select_nth_unstable_by(half, |a, b| a.1[axis].total_cmp(&b.1[axis]));
        let (low, high) = positions.split_at_mut(half);
        rayon::join(|| gather(low), || gather(high));
    }
}

fn tangent_plane(sources: &[Tangent], anchor: DVec3) -> Tangent {
    sources.iter().fold(Tangent::plain(anchor, 0.0), |mut plane, source| {
        let offset = anchor - source.at;
        let (distance, factor) = (offset.length(), source.value + source.slope.dot(offset));
        plane.value += factor * distance.powi(3);
        plane.slope += source.slope * distance.powi(3) + offset * (3.0 * factor * distance);
        plane
    })
}
