//! Moving least squares from the moments that `kernels/moving_fit.wgsl` sums.

use glam::{DMat4, DVec4, Mat4};

use crate::compute::field::{Estimate, MovingFit};

/// The relative error of a moment: 32 roundings in a run, 64 across runs and dispatches, and 32 in a term.
/// That holds up to the second power of the weight, and grows no faster than the power.
const MOMENT_ERROR: f64 = 128.0 * f32::EPSILON as f64 / 2.0;

/// Solves the normal equations A·c = b, whose last unknown is the value at the position.
///
/// By Cauchy and Schwarz, rounding moves `A[i][j]` by at most `error·sizes[i]·sizes[j]`, and `b[i]`
/// likewise. The bound carries that through the inverse. `slack` is how far an offset may be off.
pub(super) fn solve(field: &MovingFit, moments: &[f32; 16], slack: f64) -> Estimate {
    let DMat4 { x_axis: firsts, y_axis: right, z_axis: squares, w_axis: products } =
        Mat4::from_cols_array(moments).as_dmat4();
    let total = firsts.w;
    // No weight exceeds the total, so no source is nearer than this.
    let nearest = total.powf(-0.5 / f64::from(field.power));
    let error = (MOMENT_ERROR + 4.0 * slack / nearest) * f64::from(field.power.max(2)) / 2.0;
    let blur = slack * total.sqrt() / error;

    // An axis on which no source is offset, such as z in a plane, drops out.
    let diagonal = DVec4::select(squares.cmpeq(DVec4::ZERO), DVec4::splat(total), squares).with_w(total);
    let inverse = if field.is_linear {
        DMat4::from_cols(
            DVec4::new(diagonal.x, products.x, products.z, firsts.x),
            DVec4::new(products.x, diagonal.y, products.y, firsts.y),
            DVec4::new(products.z, products.y, diagonal.z, firsts.z),
            firsts,
        )
        .inverse()
    } else {
        DMat4::from_diagonal(DVec4::W / total)
    };
    let (fit, sizes) = (inverse * right, diagonal.map(f64::sqrt) + blur);
    let gain = inverse.abs() * sizes;
    let second_order = error * gain.dot(sizes);
    let first_order = error * gain.w * (squares.w.sqrt() + blur + fit.abs().dot(sizes));
    let bound = if second_order < 0.5 { first_order / (1.0 - second_order) } else { f64::INFINITY };
    Estimate { value: fit.w, bound }
}
