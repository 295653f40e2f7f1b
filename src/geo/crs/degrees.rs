//! The range of longitudes and latitudes.

/// How far rounding may carry a latitude past a pole: a step of single precision, or about a metre.
const ROUNDING: f64 = 1e-5;

/// Whether a row begins with a longitude and a latitude. One that is just past a pole is put on it.
pub(crate) fn snap_to_degrees(row: &mut [f64]) -> bool {
    let is_sound = row[0].abs() <= 540.0 && row[1].abs() <= 90.0 + ROUNDING;
    if is_sound {
        row[1] = row[1].clamp(-90.0, 90.0);
    }
    is_sound
}
