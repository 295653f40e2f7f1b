//! The knots along one axis of a spline.

use super::bytes::{Damage, Reader, ensure};
use crate::maths::spline::MAX_DEGREE;

/// The degree, and the positions of the mesh lines.
pub(crate) fn read_axis(input: &mut Reader, length: f64) -> Result<(usize, Vec<f64>), Damage> {
    let (degree, lines) = (input.number_below(MAX_DEGREE + 1)? as usize, input.reals()?);
    ensure(degree > 0, "its degree is zero")?;
    let spans_domain = lines.first() == Some(&0.0) && lines.last() == Some(&length);
    ensure(spans_domain && lines.is_sorted_by(|a, b| a < b), "its knots do not rise across its domain")?;
    Ok((degree, lines))
}
