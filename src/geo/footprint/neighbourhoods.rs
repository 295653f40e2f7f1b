//! How each part of a survey is sounded: how densely, and whether all over or along a line.
//!
//! The places are gathered into neighbourhoods, as in Kruskal's method, except that two full ones never merge.
//! A neighbourhood so follows a line or a band, and strays fall to the nearest. Its medians speak for its places.

use glam::DVec2;

use super::thinning::Place;
use super::triangles::{OUTSIDE, Triangles};
use crate::base::sets::Sets;
use crate::base::statistics::median;

/// Lengths within this factor are alike. So two soundings or two lines in a row may be missing.
pub(super) const ALIKE: f64 = 3.0;
/// A neighbourhood has at least this many places. Among fewer, a gap or a row may well be chance.
pub(super) const FEWEST_PLACES: usize = 32;
/// In an area at least this share of the places is surrounded. A band of random soundings, three wide, has about a
/// quarter. A line has none. One that was sailed twice has few, unless its fixes scatter by half the ping spacing.
const SURROUNDED: f64 = 0.125;

/// How the ground about a place is sounded.
#[derive(Clone, Copy, Default)]
pub(super) struct Sampling {
    /// The distance to the second nearest place, since the nearest may be a chance twin. That of a stray is cut short.
    pub reach: f64,
    /// The usual distance between points, along the lines if there are any.
    pub point_spacing: f64,
    /// Whether the place is part of a band that is several places wide.
    pub is_in_area: bool,
}

/// For each place.
pub(super) fn sampling(triangles: &Triangles, places: &[Place]) -> Vec<Sampling> {
    let reach = second_shortest_edges(triangles);
    let mut sampling = vec![Sampling::default(); places.len()];
    let mut nearby = Vec::new();
    for members in neighbourhoods(triangles).chunk_by(|a, b| a.0 == b.0) {
        let members = members.iter().map(|&(_, place)| place as usize);
        let spacing = median(members.clone().map(|place| reach[place]));
        let point_spacing =
            median(members.clone().map(|place| reach[place] / f64::from(places[place].points).sqrt()));
        let mut surrounded =
            members.clone().filter(|&place| is_surrounded(triangles, place, spacing, &mut nearby));
        let is_area = surrounded.nth((SURROUNDED * members.len() as f64) as usize).is_some();
        for place in members {
            let is_in_area = is_area && reach[place] <= ALIKE * spacing;
            sampling[place] =
                Sampling { reach: reach[place].min(ALIKE * spacing), point_spacing, is_in_area };
        }
    }
    sampling
}

/// Each place after the number of its neighbourhood, sorted.
fn neighbourhoods(triangles: &Triangles) -> Vec<(u32, u32)> {
    let count = triangles.places.len();
    let (mut sets, mut sizes) = (Sets::new(count), vec![1; count]);
    for edge in triangles.edges_by_length() {
        let [a, b] = triangles.ends(edge).map(|place| sets.find(place));
        if a != b && sizes[a].min(sizes[b]) < FEWEST_PLACES {
            sets.join(a, b);
            sizes[a.min(b)] = sizes[a] + sizes[b];
        }
    }
    let mut members: Vec<_> = (0..count).map(|place| (sets.find(place) as u32, place as u32)).collect();
    members.sort_unstable();
    members
}

/// A place with one edge has that one's length.
fn second_shortest_edges(triangles: &Triangles) -> Vec<f64> {
    let mut shortest = vec![[f64::INFINITY; 2]; triangles.places.len()];
    for edge in 0..triangles.edge_count() {
        let ([first, second], length) = (&mut shortest[triangles.ends(edge)[0]], triangles.length(edge));
        (*first, *second) = (first.min(length), second.min(first.max(length)));
    }
    shortest.into_iter().map(|[first, second]| if second.is_finite() { second } else { first }).collect()
}

/// Whether the places from one to three spacings away leave no third of the compass empty. Nearer ones do not
/// count, since the scatter of a line's fixes puts them on every side. `nearby` is room to work in.
fn is_surrounded(
    triangles: &Triangles,
    place: usize,
    spacing: f64,
    nearby: &mut Vec<(usize, DVec2)>,
) -> bool {
    // An empty circle of that radius takes a third of the compass, which spares most places on a line the search.
    let is_wide = |triangle: usize| {
        triangle == OUTSIDE
            || triangles.circumcentres[triangle].distance_squared(triangles.places[place])
                > (ALIKE * spacing).powi(2)
    };
    if triangles.leaving(place).any(|edge| is_wide(triangles.left_of(edge))) {
        return false;
    }
    nearby.clear();
    nearby.push((place, DVec2::ZERO));
    let mut done = 0;
    // The places in a disc are joined by edges within it.
    while done < nearby.len() && nearby.len() < FEWEST_PLACES {
        for next in triangles.leaving(nearby[done].0).map(|edge| triangles.ends(edge)[1]) {
            let offset = (triangles.places[next] - triangles.places[place]) / spacing;
            if offset.length_squared() <= ALIKE * ALIKE && nearby.iter().all(|&(seen, _)| seen != next) {
                nearby.push((next, offset));
            }
        }
        done += 1;
    }
    nearby.retain(|(_, offset)| offset.length_squared() > 1.0);
    let follows = |a: DVec2, b: DVec2| a.perp_dot(b) > 0.0 && a.perp_dot(b) > -3f64.sqrt() * a.dot(b);
    !nearby.is_empty() && nearby.iter().all(|&(_, a)| nearby.iter().any(|&(_, b)| follows(a, b)))
}
