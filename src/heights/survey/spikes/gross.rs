//! The spikes that no ground explains, found without looking at every point's neighbours.

use glam::{DVec2, IVec2};
use rayon::prelude::*;

use super::heights::UsualHeights;
use super::standing::standings;
use crate::geo::{Extent, position};
use crate::{CancelToken, Cloud, Region, Result};

/// Times the neighbours' roughness. On even ground that is 40 standard deviations.
const GROSS: f32 = 30.0;
/// The most points that are judged, which bounds the cost beside a high wall.
const MOST_SUSPECTS: usize = 10_000;
/// Neighbours are sought in three by three bins, each with this many points if they were spread evenly.
const POINTS_PER_BIN: usize = 32;

/// The rows of lone points that stand off both their neighbours and the usual heights by more than the range of
/// those, and of markers for missing data. The furthest come first.
pub(crate) fn gross(
    cloud: &Cloud,
    region: Region,
    extent: &Extent,
    cancel: &CancelToken,
) -> Result<Vec<usize>> {
    let usual = UsualHeights::new(cloud, region, extent);
    let height = |row: usize| cloud.points[row][2];
    if usual.excess(extent.min.z).max(usual.excess(extent.max.z)) <= usual.range() {
        return Ok(Vec::new());
    }
    let far_out = rows_where(cloud, region, |point| usual.excess(point[2]) > usual.range());
    let (mut spikes, mut suspects): (Vec<usize>, Vec<usize>) =
        far_out.into_iter().partition(|&row| usual.is_marker(height(row)));
    let furthest_first = |&a: &usize, &b: &usize| usual.excess(height(b)).total_cmp(&usual.excess(height(a)));
    suspects.sort_by(furthest_first);
    suspects.truncate(MOST_SUSPECTS);

    let standings =
        standings(cloud, region, &rows_around(cloud, region, extent, &suspects), &suspects, cancel)?;
    spikes.extend(suspects.iter().zip(standings).filter_map(|(&row, standing)| {
        let bar = (GROSS * standing.roughness.max(usual.rounding as f32)).max(usual.range() as f32);
        (standing.lone_distance > bar).then_some(row)
    }));
    spikes.sort_by(furthest_first);
    Ok(spikes)
}

fn rows_where(cloud: &Cloud, region: Region, holds: impl Fn(&[f64; 3]) -> bool + Sync) -> Vec<usize> {
    const PART: usize = 1 << 16;
    let of_part = |(part, points): (usize, &[[f64; 3]])| -> Vec<usize> {
        let kept =
            (part * PART..).zip(points).filter(|(_, point)| holds(point) && region.contains(position(point)));
        kept.map(|(row, _)| row).collect()
    };
    cloud.points.par_chunks(PART).enumerate().flat_map_iter(of_part).collect()
}

/// The rows in and beside the bins of the suspects.
fn rows_around(cloud: &Cloud, region: Region, extent: &Extent, suspects: &[usize]) -> Vec<usize> {
    let (corner, size) = (extent.min.truncate(), (extent.max - extent.min).truncate());
    let bins = extent.count.div_ceil(POINTS_PER_BIN) as f64;
    let ground = size * cloud.reference.metric(region);
    let shape = DVec2::new(ground.x / ground.y, ground.y / ground.x) * bins;
    let counts = shape.map(|squared| squared.sqrt().ceil().max(1.0).min(bins)).as_ivec2();
    let scale = counts.as_dvec2() / size;
    let bin_of =
        |point: &[f64; 3]| ((position(point) - corner) * scale).as_ivec2().clamp(IVec2::ZERO, counts - 1);
    let index = |bin: IVec2| (bin.y * counts.x + bin.x) as usize;

    let mut is_near = vec![false; counts.element_product() as usize];
    for bin in suspects.iter().map(|&row| bin_of(&cloud.points[row])) {
        for step in (0..9).map(|step| IVec2::new(step % 3, step / 3) - 1) {
            is_near[index((bin + step).clamp(IVec2::ZERO, counts - 1))] = true;
        }
    }
    rows_where(cloud, region, |point| is_near[index(bin_of(point))])
}
