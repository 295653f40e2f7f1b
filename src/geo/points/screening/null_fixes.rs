//! The position 0, 0, which a receiver logs while it has no fix.

use glam::DVec2;

use super::bulk;

pub(super) fn is_at_origin(row: &[f64]) -> bool {
    row[0] == 0.0 && row[1] == 0.0
}

/// How many rows lie at the origin, if that is far from all others. A local grid may well begin there.
pub(super) fn are_null_fixes<const N: usize>(rows: &[[f64; N]]) -> Option<usize> {
    let count = Some(bulk::count(rows, |row| is_at_origin(row))).filter(|&count| count > 0)?;
    let others = bulk::sample(rows, |row| !is_at_origin(row) && !(row[0] + row[1]).is_nan());
    let [[west, east], [south, north]] = [0, 1].map(|column| bulk::range(&others, column));
    let mut places: Vec<_> = others.iter().map(|row| [row[0], row[1]].map(f64::to_bits)).collect();
    places.sort_unstable();
    places.dedup();
    // Half the survey's size, or ten times the spacing of few points.
    let gap =
        DVec2::new(east - west, north - south).length() * f64::max(0.5, 10.0 / (places.len() as f64).sqrt());
    let near = bulk::count(rows, |row| !is_at_origin(row) && row[0].hypot(row[1]) <= gap);
    (places.len() >= 3 && 1000 * near < rows.len() - count).then_some(count)
}
