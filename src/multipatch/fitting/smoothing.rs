//! The search for the smoothing with the least error on held-out points.

use crate::Result;

/// The factor between two trials.
const STEP: f64 = 6.0;
const MOST_STEPS: usize = 8;
/// Less smoothing must lower the mean squared error by this share, since it also lets patches fold.
const LEAST_GAIN: f64 = 0.005;

/// Walks downhill from `start`, and ends at the vertex of the parabola in log λ through the last three trials.
/// A trial that fails has an infinite error.
pub(super) fn best(start: f64, most: f64, mut error_at: impl FnMut(f64) -> Result<f64>) -> Result<f64> {
    let mut error = |smoothing: f64| if smoothing <= most { error_at(smoothing) } else { Ok(f64::INFINITY) };
    let (mut smoothing, mut errors) = (start, [error(start / STEP)?, error(start)?, f64::NAN]);
    let is_better_below = |[below, here, _]: [f64; 3]| below < (1.0 - LEAST_GAIN) * here;
    if is_better_below(errors) {
        for _ in 0..MOST_STEPS {
            smoothing /= STEP;
            errors = [error(smoothing / STEP)?, errors[0], errors[1]];
            if !is_better_below(errors) {
                break;
            }
        }
    } else {
        errors[2] = error(smoothing * STEP)?;
        for _ in 0..MOST_STEPS {
            if errors[2] >= errors[1] {
                break;
            }
            smoothing *= STEP;
            errors = [errors[1], errors[2], error(smoothing * STEP)?];
        }
    }
    let [below, here, above] = errors;
    let offset = (below - above) / (2.0 * (below - 2.0 * here + above));
    Ok(if here < below.min(above) && offset.is_finite() { smoothing * STEP.powf(offset) } else { smoothing })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bottom_of_a_parabola_is_found_from_either_side_and_the_limit_holds() {
        let valley = |smoothing: f64| Ok(1.0 + (smoothing / 0.02).ln().powi(2));
        for start in [1e-6, 0.015, 30.0] {
            assert!((best(start, 1e3, valley).unwrap() / 0.02 - 1.0).abs() < 1e-9, "{start}");
        }
        assert!((1e-3 / STEP..=1e-3).contains(&best(1e-6, 1e-3, valley).unwrap()));
        assert_eq!(best(0.5, 1e3, |_| Ok(f64::INFINITY)).unwrap(), 0.5);
    }
}
