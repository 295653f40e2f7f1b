//! The depth 0, which an echo sounder logs while it has lost the bottom.

use super::bulk;
use crate::base::numbers::counted;
use crate::base::statistics::{median, quantile};

/// A warning if the soundings, in the order of their log, jump between deep water and 0. A shore is reached by
/// steps, or else is listed before or after the soundings, and does not continue their track.
pub(crate) fn lost_bottom(points: &[[f64; 3]]) -> Option<String> {
    (bulk::count(points, |point| point[2] == 0.0) > 1).then_some(())?;
    let depths: Vec<f64> =
        bulk::sample(points, |point| point[2] != 0.0).iter().map(|point| point[2].abs()).collect();
    let pairs = points.windows(2).step_by((points.len() >> 12) | 1);
    let apart = |a: &[f64; 3], b: &[f64; 3]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let reach = 10.0 * median(pairs.clone().map(|pair| apart(&pair[0], &pair[1])));
    let steps =
        pairs.filter(|pair| pair[0][2] * pair[1][2] != 0.0).map(|pair| (pair[0][2] - pair[1][2]).abs());
    let shallow = 0.25 * median(depths.iter().copied());
    // Where other soundings are shallow too, only a jump that dwarfs the usual step tells.
    let deep = if quantile(depths, 0.01) > shallow { shallow } else { shallow.max(10.0 * median(steps)) };

    let (mut row, mut runs, mut count, mut first) = (0, 0, 0, None);
    for run in points.chunk_by(|a, b| a[2] == 0.0 && b[2] == 0.0) {
        let ends_track =
            |sounding: &[f64; 3], zero| sounding[2].abs() > deep && apart(sounding, zero) <= reach;
        let is_lost = || match (points[..row].last(), points.get(row + run.len())) {
            (Some(before), Some(after)) => {
                before[2] * after[2] > 0.0 && before[2].abs().min(after[2].abs()) > deep
            }
            (Some(before), None) => ends_track(before, &run[0]),
            (None, Some(after)) => ends_track(after, &run[run.len() - 1]),
            (None, None) => false,
        };
        if run[0][2] == 0.0 && is_lost() {
            (runs, count) = (runs + 1, count + run.len());
            first.get_or_insert(run[0]);
        }
        row += run.len();
    }
    let [x, y, _] = first.filter(|_| count > runs || runs >= 3)?;
    Some(format!(
        "{} depths of 0 lie beside deep soundings, first at {x} {y}; if the sounder lost the bottom, add [[no_data=0]]",
        counted(count)
    ))
}
