//! Outward normals: given, from an outline's chords, or estimated from neighbours.

use glam::DVec3;

use super::Data;
use super::estimation::estimated;
use crate::implicit::NormalSource;
use crate::scan::Neighbourhoods;
use crate::{CancelToken, Error, Result};

const FEWEST_TO_ESTIMATE: usize = 16;
/// How many points decide which way a surface faces.
const VOTERS: usize = 4096;

/// The normals of all points, and where they come from.
pub(in crate::implicit) fn oriented(
    data: &Data,
    near: &Neighbourhoods,
    is_open: bool,
    cancel: &CancelToken,
) -> Result<(Vec<DVec3>, NormalSource)> {
    let count = data.positions.len();
    match &data.given_normals {
        Some(normals) if !is_open && point_inwards(&data.positions, normals) => {
            Ok((normals.iter().map(|&normal| -normal).collect(), NormalSource::Reversed))
        }
        Some(normals) => Ok((normals.clone(), NormalSource::Given)),
        None if data.dimension == 2 => Ok((across_chords(&data.positions), NormalSource::Outline)),
        None if count >= FEWEST_TO_ESTIMATE => {
            Ok((estimated(near, is_open, cancel)?, NormalSource::Estimated))
        }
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
