//! Which polygons of a shoreline are water, and which are its islands.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::water::{FEWEST_SOUNDINGS, Water};
use crate::geo::feature::nested;
use crate::geo::polyline::flat;
use crate::geo::{Cloud, Region, bounds_of, edges_of, position, signed_area};

/// Poor fixes put some soundings on land, but under this share of what water of that area would hold.
const STRAYING: f64 = 0.25;
/// Areas count up to this share of its diagonal beyond the survey, which may reach only a thin strip of a coast.
const INLAND: f64 = 0.1;

/// The outer ring, and then the holes.
type Polygon = Vec<Vec<DVec3>>;

/// The water with its islands as holes, and how many of the polygons went into it. `None` if they are land.
pub(super) fn of_water(
    polygons: &[Polygon],
    survey: &Cloud,
    sample: &[DVec2],
    is_elevation: bool,
) -> Option<(Vec<Polygon>, usize)> {
    let [low, high] = survey.bounds()?.map(|corner| position(&corner));
    let water_of = |polygons: &[Polygon]| Water::new(polygons, &survey.reference).ok();
    let is_sounded = |polygon: &Polygon| {
        let [min, max] = bounds_of(polygon[0].iter().map(|at| at.truncate()));
        let water = (min.cmple(high) & max.cmpge(low)).all().then(|| water_of(std::slice::from_ref(polygon)));
        water.flatten().is_some_and(|water| {
            let mut inside = survey.points.iter().filter(|point| water.contains(position(point)));
            inside.nth(FEWEST_SOUNDINGS - 1).is_some()
        })
    };
    let (sounded, mut others): (Vec<_>, Vec<_>) = polygons.par_iter().cloned().partition(is_sounded);
    let all_sounded = water_of(&sounded)?;
    let share_in =
        |water: &Water| sample.iter().filter(|&&at| water.contains(at)).count() as f64 / sample.len() as f64;
    // It is about 1 where the soundings lie as densely as they do on average in their bounding box.
    let density = |water: &Water| {
        Region::padded([low, high], INLAND).map_or(1.0, |region| {
            share_in(water) * ((high - low) * survey.reference.metric(region)).element_product()
                / water.area_in(region)
        })
    };
    if share_in(&all_sounded) < STRAYING && density(&all_sounded) < STRAYING {
        return None;
    }

    // From the largest down, so that each polygon comes after those that are round it.
    let mut by_size: Vec<(f64, Polygon)> =
        sounded.into_iter().map(|it| (signed_area(&flat(&it[0])).abs(), it)).collect();
    by_size.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut kept, mut waters) = (Vec::new(), Vec::<Water>::new());
    for (_, polygon) in by_size {
        let own = water_of(std::slice::from_ref(&polygon))?;
        if waters.iter().any(|host| lies_in(&polygon, host) && density(&own) < STRAYING * density(host)) {
            others.push(polygon);
        } else {
            kept.push(polygon);
            waters.push(own);
        }
    }

    // Polygons that adjoin the water are water too, and may have islands of their own.
    let (mut known, mut used) = (0, 0);
    while let Some(latest) = water_of(&kept[known..]) {
        let mut islands: Vec<Polygon> = others.extract_if(.., |polygon| lies_in(polygon, &latest)).collect();
        // The elevation of an island is not that of the water.
        islands
            .iter_mut()
            .flatten()
            .flatten()
            .filter(|_| is_elevation)
            .for_each(|vertex| vertex.z = f64::NAN);
        used += islands.len();
        cut_out(&islands, &mut kept[known..], water_of);
        known = kept.len();
        kept.extend(
            others.extract_if(.., |polygon| polygon[0].iter().any(|at| latest.contains(at.truncate()))),
        );
    }
    used += kept.len();
    Some((kept, used))
}

fn lies_in(polygon: &Polygon, water: &Water) -> bool {
    polygon[0].iter().all(|at| water.contains(at.truncate()))
}

/// Makes each island a hole in the polygons that have water there.
fn cut_out(islands: &[Polygon], polygons: &mut [Polygon], water_of: impl Fn(&[Polygon]) -> Option<Water>) {
    // A pond on an island goes with the island.
    let islands = nested(islands.iter().map(|island| island[0].clone()));
    for polygon in polygons.iter_mut().filter(|_| !islands.is_empty()) {
        let Some(water) = water_of(std::slice::from_ref(polygon)) else { continue };
        let is_in_water =
            |island: &&Polygon| lies_in(island, &water) && water.contains(just_inside(&island[0]));
        polygon.extend(islands.iter().filter(is_in_water).map(|island| island[0].clone()));
    }
}

/// A position beside the middle of a ring's longest edge. It tells an island from one that already has its hole.
fn just_inside(ring: &[DVec3]) -> DVec2 {
    let ring = flat(ring);
    let longest = edges_of(&ring).max_by(|a, b| a[0].distance(a[1]).total_cmp(&b[0].distance(b[1])));
    let [from, to] = longest.unwrap_or_default();
    from.midpoint(to) + 1e-2 * signed_area(&ring).signum() * (to - from).perp()
}
