//! Outward normals: given, from an outline's chords, or estimated from neighbours.

use glam::DVec3;
use rayon::prelude::*;

use super::{Data, Neighbourhoods};
use crate::geo::Neighbours;
use crate::implicit::NormalSource;
use crate::implicit::sets::Sets;
use crate::statistics::median;
use crate::{CancelToken, Error, Result};

const FEWEST_TO_ESTIMATE: usize = 16;
/// How many neighbours a normal may take its side from.
const LINKS: usize = 10;
/// How many points decide which way a surface faces.
const VOTERS: usize = 4096;

/// The normals of all points, and where they come from.
pub(in crate::implicit) fn oriented(
    data: &Data,
    near: &Neighbourhoods,
    cancel: &CancelToken,
) -> Result<(Vec<DVec3>, NormalSource)> {
    let count = data.positions.len();
    match &data.given_normals {
        Some(normals) if point_inwards(&data.positions, normals) => {
            Ok((normals.iter().map(|&normal| -normal).collect(), NormalSource::Reversed))
        }
        Some(normals) => Ok((normals.clone(), NormalSource::Given)),
        None if data.dimension == 2 => Ok((across_chords(&data.positions), NormalSource::Outline)),
        None if count >= FEWEST_TO_ESTIMATE => Ok((estimated(near, cancel)?, NormalSource::Estimated)),
        None => Err(Error::points(
            format!("{count} points are too few to estimate normals from"),
            format!("give {FEWEST_TO_ESTIMATE} or more, or their normals, or [[constraints]]"),
        )),
    }
}

/// Whether the outermost point in nearly every direction faces the other way. That tells a solid with its
/// normals reversed from one with a cavity, and from an open scan.
fn point_inwards(positions: &[DVec3], normals: &[DVec3]) -> bool {
    let directions =
        (0..27).map(|at| DVec3::new((at % 3).into(), (at / 3 % 3).into(), (at / 9).into()) - 1.0);
    let votes = directions.filter_map(|direction| {
        let voters = positions.iter().zip(normals).step_by(positions.len().div_ceil(VOTERS));
        let outermost = voters.max_by(|a, b| a.0.dot(direction).total_cmp(&b.0.dot(direction)));
        outermost.map(|(_, normal)| normal.dot(direction))
    });
    let (sum, size) = votes.fold((0.0, 0.0), |(sum, size), vote| (sum + vote, size + vote.abs()));
    sum < -0.8 * size
}

fn across_chords(outline: &[DVec3]) -> Vec<DVec3> {
    let count = outline.len();
    let turn = (0..count).map(|index| outline[index].cross(outline[(index + 1) % count]).z).sum::<f64>();
    let chord = |index: usize| outline[(index + 1) % count] - outline[(index + count - 1) % count];
    (0..count).map(|index| chord(index).cross(DVec3::Z * turn.signum()).normalize_or_zero()).collect()
}

/// The thinnest axis of each neighbourhood. Where noise calls for large neighbourhoods, only some points
/// get their own, and lend the normal to those around.
fn estimated(near: &Neighbourhoods, cancel: &CancelToken) -> Result<Vec<DVec3>> {
    let chosen: Vec<DVec3> = near.positions.iter().step_by(near.redundancy()).copied().collect();
    let thinned = (near.redundancy() > 1).then(|| Neighbours::new(chosen.iter().copied()));
    let normal_and_links = |&at: &DVec3| {
        let around = near.around(at);
        let normal = near.spread(&around).normal;
        let linked = thinned.as_ref().map_or(around, |tree| tree.nearest(at, LINKS + 1).collect());
        // The furthest neighbours are the ones that bridge scan lines.
        let step = (linked.len() / LINKS).max(1);
        (normal, linked.iter().skip(1).step_by(step).map(|found| found.index as u32).collect())
    };
    let (mut normals, neighbours): (Vec<DVec3>, Vec<Vec<u32>>) =
        cancel.map(&chosen, normal_and_links)?.into_iter().unzip();
    for piece in align(&chosen, &mut normals, neighbours) {
        if flux(near, piece.iter().map(|&index| (chosen[index], normals[index]))) < 0.0 {
            piece.iter().for_each(|&index| normals[index] = -normals[index]);
        }
    }
    match thinned {
        Some(tree) => cancel.map(near.positions, |&at| normals[tree.closest(at).index]),
        None => Ok(normals),
    }
}

/// Turns neighbours to the same side along a minimum spanning forest (Hoppe and others, 1992), and
/// returns its trees. A link is dear if the normals differ, or if it runs along them, as it does from
/// one face of a thin wall to the other.
fn align(positions: &[DVec3], normals: &mut [DVec3], neighbours: Vec<Vec<u32>>) -> Vec<Vec<usize>> {
    let cost = |a: usize, b: usize| {
        let along = (positions[b] - positions[a]).normalize_or_zero();
        let steepness = along.dot(normals[a]).abs().max(along.dot(normals[b]).abs());
        (1.0 - normals[a].dot(normals[b]).abs() * (1.0 - steepness)).abs() as f32
    };
    let cost = &cost;
    let mut links: Vec<[u32; 3]> = (neighbours.into_par_iter().enumerate())
        .flat_map_iter(|(a, others)| {
            others.into_iter().map(move |b| [cost(a, b as usize).to_bits(), a as u32, b])
        })
        .collect();
    links.par_sort_unstable();

    // Members 2i and 2i + 1 are the two sides of point i.
    let mut sides = Sets::new(2 * positions.len());
    for [_, a, b] in links.into_iter().map(|link| link.map(|number| number as usize)) {
        if sides.find(2 * a) / 2 != sides.find(2 * b) / 2 {
            let opposed = usize::from(normals[a].dot(normals[b]) < 0.0);
            sides.join(2 * a, 2 * b + opposed);
            sides.join(2 * a + 1, 2 * b + 1 - opposed);
        }
    }
    let mut pieces = std::collections::BTreeMap::<usize, Vec<usize>>::new();
    for (index, normal) in normals.iter_mut().enumerate() {
        let side = sides.find(2 * index);
        *normal = if side % 2 == 1 { -*normal } else { *normal };
        pieces.entry(side / 2).or_default().push(index);
    }
    pieces.into_values().collect()
}

/// The flux of the position through a surface, which has the sign of its volume.
fn flux(near: &Neighbourhoods, points: impl ExactSizeIterator<Item = (DVec3, DVec3)>) -> f64 {
    let step = points.len().div_ceil(VOTERS);
    let voters: Vec<(DVec3, DVec3)> = points.step_by(step).collect();
    let radii: Vec<f64> = voters.par_iter().map(|&(at, _)| near.radius(at)).collect();
    // Stray points have wide neighbourhoods, and must not outvote the surface.
    let widest = 3.0 * median(radii.clone());
    let areas = radii.iter().map(|radius| radius.min(widest).powi(2));
    let weighted = || voters.iter().zip(areas.clone());
    let centre = weighted().map(|(&(at, _), area)| at * area).sum::<DVec3>() / areas.clone().sum::<f64>();
    weighted().map(|(&(at, normal), area)| (at - centre).dot(normal) * area).sum()
}
