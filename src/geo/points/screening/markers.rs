//! Numbers such as -9999, which programs write where they have no value.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use rayon::prelude::*;

use super::bulk;

/// Any number at the far end of single or double precision is a marker, as 1.70141e38 is. No fit takes one.
const HUGE: [RangeInclusive<f64>; 2] = [0.99e30..=3.41e38, 1e308..=f64::MAX];
/// Seldom the true extreme of anything, so that a small gap gives them away.
const UNMISTAKABLE: [f32; 5] = [32_767.0, 32_768.0, 65_535.0, 2_147_483_648.0, 4_294_967_296.0];
const ROUND: [f32; 7] = [999.25, 7777.0, 8888.0, 1e6, 1e9, 1e10, 1e20];
/// A marker below this is short: surveys do measure such numbers.
const SHORT: f64 = 9000.0;
/// A gap of so many times the extent of the other numbers is overwhelming.
const OVERWHELMING: f64 = 10.0;

/// The usual markers without their signs, in order, and whether each is unmistakable.
static USUAL: LazyLock<Vec<(f32, bool)>> = LazyLock::new(|| {
    let nines = (2..=8).flat_map(|digits| {
        [1.0, 0.1, 0.01, 0.001].map(|short| ((10f64.powi(digits) - short) as f32, digits >= 4))
    });
    let others = UNMISTAKABLE.map(|value| (value, true)).into_iter().chain(ROUND.map(|value| (value, false)));
    // In single precision the longest nines are round numbers.
    let nines = nines.map(|(value, is_long)| (value, is_long && value % 10.0 != 0.0));
    let mut all: Vec<_> = nines.chain(others).chain([(f32::INFINITY, true)]).collect();
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    all
});

pub(super) struct Marker {
    pub column: usize,
    pub value: f64,
    pub count: usize,
    /// Otherwise it is only further off, or more frequent, than a measurement is likely to be.
    pub is_certain: bool,
}

impl Marker {
    pub fn is(&self, other: &Self) -> bool {
        self.column == other.column && key(self.value) == key(other.value)
    }

    pub fn is_in(&self, row: &[f64]) -> bool {
        key(row[self.column]) == key(self.value)
    }
}

/// Files may hold a marker in single precision.
fn key(value: f64) -> f32 {
    match HUGE.iter().any(|range| range.contains(&value.abs())) {
        true => f32::INFINITY.copysign(value as f32),
        false => (value as f32).clamp(f32::MIN, f32::MAX),
    }
}

/// For one of the usual markers, whether it is unmistakable.
fn usual(value: f64) -> Option<bool> {
    let place = USUAL.binary_search_by(|usual| usual.0.total_cmp(&key(value).abs())).ok()?;
    Some(USUAL[place].1)
}

/// Whether a number is a marker that is seldom a measurement.
pub(crate) fn is_marker(value: f64) -> bool {
    usual(value) == Some(true)
}

pub(super) fn may_lie_within([least, greatest]: [f64; 2]) -> bool {
    let range = least as f32..=greatest as f32;
    let has_huge = least.abs().max(greatest.abs()) >= *HUGE[0].start();
    has_huge || USUAL.iter().any(|&(size, _)| range.contains(&size) || range.contains(&-size))
}

/// The usual markers that lie far from the other numbers of a column. NaN is ignored.
pub(super) fn find<const N: usize>(rows: &[[f64; N]], column: usize) -> Vec<Marker> {
    let others = bulk::sample(rows, |row| !row[column].is_nan() && usual(row[column]).is_none());
    let [low, high] = bulk::range(&others, column);
    let values = rows.par_iter().with_min_len(1 << 14).map(move |row| row[column]);
    let suspects = values.filter(|&value| (value < low || value > high) && usual(value).is_some());
    let judge = |(value, count): (f64, usize)| {
        let within = |reach: f64| {
            bulk::count(rows, |row| (row[column] - value).abs() <= reach && usual(row[column]).is_none())
        };
        let is_value = column >= 2;
        let is_unmistakable = is_value && usual(value) == Some(true);
        // The gap that it needs: -9999 stands out beside depths to -9000, and -999 beside depths to -500.
        let gap = match is_unmistakable {
            true => f64::max(0.1 * (high - low), 0.05 * value.abs()),
            false => f64::max(high - low, 0.5 * value.abs()),
        };
        let distance = (low - value).max(value - high);
        let is_far = distance > gap && 10 * within(gap) < count && (is_unmistakable || others.len() >= 3);
        let extent = (high - low).max(low.abs().max(high.abs()).min(value.abs()));
        let stands_out = value < 0.0 || distance > OVERWHELMING * extent;
        // A section or a row of a grid has the number in one coordinate alone.
        let is_paired = || bulk::count(rows, |row| row[..2].iter().all(|&at| key(at) == key(value))) == count;
        let is_no_measurement = || match (is_value, value.abs() < SHORT) {
            (true, true) => stands_out,
            (true, false) => true,
            (false, true) => stands_out && is_paired(),
            (false, false) => stands_out || is_paired(),
        };
        let is_certain = key(value).is_infinite() || (is_far && is_no_measurement());
        let is_frequent = || is_value && !others.is_empty() && count > 2 + 2 * within(0.05 * value.abs());
        (is_certain || is_far || is_frequent()).then_some(Marker { column, value, count, is_certain })
    };
    tally(suspects).into_values().filter_map(judge).collect()
}

/// The first of each marker, and how often it comes.
fn tally(values: impl ParallelIterator<Item = f64>) -> BTreeMap<u32, (f64, usize)> {
    let add = |mut all: BTreeMap<u32, (f64, usize)>, (value, count): (f64, usize)| {
        all.entry(key(value).to_bits()).or_insert((value, 0)).1 += count;
        all
    };
    let parts = values.map(|value| (value, 1)).fold(BTreeMap::new, add);
    parts.reduce(BTreeMap::new, |all, part| part.into_values().fold(all, add))
}
