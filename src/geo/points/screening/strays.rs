//! A few positions far from all the others.

use glam::DVec2;
use rayon::prelude::*;

use super::bulk;
use crate::Region;
use crate::base::numbers::counted;

/// More than three points are strays only up to this share of all.
const MOST_STRAYS: f64 = 0.02;

/// A warning of the points in the region that an empty belt parts from the rest, at half the survey's size or more.
/// A track that leaves the survey crosses every belt.
pub(crate) fn strays(points: &[[f64; 3]], region: Region) -> Option<String> {
    let place = |point: &[f64; 3]| DVec2::new(point[0], point[1]);
    let some = bulk::sample(points, |point| region.contains(place(point)));
    let [[west, east], [south, north]] = [0, 1].map(|axis| bulk::range(&some, axis));
    let (low, high) = (DVec2::new(west, south), DVec2::new(east, north));
    // Each belt reaches twice as far as the last, and 0 is the survey itself.
    let first_belt = Some(0.25 * low.distance(high)).filter(|&reach| reach > 0.0)?;
    let belt =
        |at: DVec2| (2.0 * at.distance(at.clamp(low, high)) / first_belt).max(1.0).log2().min(63.0) as u32;
    (belt(region.min()).max(belt(region.max())) > 0).then_some(())?;

    let places = || points.par_iter().with_min_len(1 << 14).map(place).filter(|&at| region.contains(at));
    let occupied = places().map(|at| 1u64 << belt(at)).reduce(|| 1, |a, b| a | b);
    let is_stray = |at: &DVec2| belt(*at) > occupied.trailing_ones();
    let (count, [x, y]) = (places().filter(is_stray).count(), places().find_first(is_stray)?.to_array());
    (count <= 3 || count as f64 <= MOST_STRAYS * places().count() as f64).then_some(())?;
    let (min, max) = (places().filter(|at| !is_stray(at)).map(|at| (at, at)))
        .reduce_with(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
    let which = if count == 1 { "1 point lies".to_owned() } else { format!("{} points lie", counted(count)) };
    Some(format!(
        "{which} far from the rest, as at {x} {y}; to leave out such strays, give [[region={}/{}/{}/{}]]",
        min.x, max.x, min.y, max.y
    ))
}
