//! Positions that look like degrees, though nothing says so.

use crate::base::statistics::extremes;

/// A warning for a survey that is small, well off the origin, and within the range of degrees. `columns` are those
/// of x, y and z, from 0.
pub(super) fn warning(points: &[[f64; 3]], columns: &[usize]) -> Option<String> {
    let some = || points.iter().step_by((points.len() >> 10) | 1);
    let [x, y] = [0, 1].map(|axis| extremes(some().map(|point| point[axis])));
    let can_be_latitude = |[low, high]: [f64; 2]| -90.0 <= low && high <= 90.0;
    let can_be_longitude = |[low, high]: [f64; 2]| -180.0 <= low && high <= 360.0;
    let size = f64::max(x[1] - x[0], y[1] - y[0]);
    let offset = [x[0], -x[1], y[0], -y[1]].into_iter().fold(0.0, f64::max);
    // A plot in metres is measured to millimetres at best, and a thousandth of a degree is 100 m.
    let is_fine = |value: &f64| (value * 1e3 - (value * 1e3).round()).abs() > 1e-6;
    let has_many_decimals =
        2 * some().filter(|point| point[..2].iter().any(is_fine)).count() > some().count();
    if points.len() < 10 || offset < f64::max(2.0 * size, 1.0) || !(has_many_decimals || size < 1.0) {
        return None;
    }
    let &[first, second, z] = columns.first_chunk()?;
    let swapped = format!("[[geographic]] [[columns={},{},{}]]", second + 1, first + 1, z + 1);
    let (order, cure) =
        match (can_be_longitude(x) && can_be_latitude(y), can_be_latitude(x) && can_be_longitude(y)) {
            (true, true) => (
                "longitude and latitude",
                format!("[[geographic]], or {swapped} if the latitude comes first"),
            ),
            (true, false) => ("longitude and latitude", "[[geographic]]".to_owned()),
            (false, true) => ("latitude and longitude, in that order", swapped),
            (false, false) => return None,
        };
    Some(format!(
        "x and y look like degrees of {order}, and are taken as planar; add {cure}; if they are no degrees, add [[planar]]"
    ))
}

/// The form of a longitude and a latitude that are out of range, if it is a known one, and the cure.
pub(super) fn other_form(x: f64, y: f64) -> Option<String> {
    let are_within = |per_degree: f64| x.abs() <= 180.0 * per_degree && y.abs() <= 90.0 * per_degree;
    if are_within(100.0)
        && x.abs().max(y.abs()) > 360.0
        && [x, y].iter().all(|value| value.abs() % 100.0 < 60.0)
    {
        let form = "they seem to be degrees and minutes run together, as NMEA's ddmm.mmm";
        return Some(format!("{form}: write 5941.85 as 59°41.85' or 59.6975"));
    }
    // Eastings and northings stay below this.
    let is_scaled = x.fract() == 0.0 && y.fract() == 0.0 && y.abs().max(x.abs()) > 4e7 && are_within(1e7);
    is_scaled.then(|| {
        "they seem to be degrees times 10⁷, as autopilots log them, or times 10⁶: divide them by that"
            .to_owned()
    })
}
