//! A tensor-product surface in a `.sfit` payload.

use glam::DVec2;

use crate::formats::sfit::axis::read_axis;
use crate::formats::sfit::bytes::{Damage, Reader, Writer, ensure};
use crate::maths::spline::{TensorAxis, TensorSurface};

pub(super) fn write(surface: &TensorSurface, out: &mut Writer) {
    for axis in &surface.axes {
        out.number(axis.degree as u64);
        out.reals(&axis.breaks);
    }
    out.reals(&surface.coefficients);
}

pub(super) fn read(input: &mut Reader, size: DVec2) -> Result<TensorSurface, Damage> {
    let axes = [read_axis(input, size.x)?, read_axis(input, size.y)?]
        .map(|(degree, breaks)| TensorAxis::new(degree, breaks));
    let coefficients = input.reals()?;
    ensure(
        coefficients.len() == axes[0].dimension() * axes[1].dimension(),
        "its coefficients do not match its knots",
    )?;
    Ok(TensorSurface { axes, coefficients })
}
