//! Bounds on a surface over a rectangle, from the convex hull of its Bézier control points.

use glam::{DMat4, DVec2, DVec4};

use super::{Node, Patch, Patchwork};

/// Each halving quarters the gap between a bound and the true extreme.
const HALVINGS: usize = 4;

impl Patchwork {
    /// A bound that `sign` · s(x) − `slope` · (x − `min`) nowhere exceeds between `min` and `max`, edges included.
    /// It is refined until it is within `slack` of the true extreme, or for a few halvings.
    pub fn highest(&self, [min, max]: [DVec2; 2], sign: f64, slope: DVec2, slack: f64) -> f64 {
        let mut bound = f64::NEG_INFINITY;
        self.cells_touching(0, [min, max], &mut |cell| {
            let [low, high] = self.corners(cell);
            let (centre, half) = (low.midpoint(high), (high - low) / 2.0);
            let mut patch = self.patches[cell].0 * sign;
            patch.x_axis -= DVec4::new(slope.dot(centre - min), slope.x * half.x, 0.0, 0.0);
            patch.y_axis.x -= slope.y * half.y;
            let [from, to] = [min.max(low), max.min(high)].map(|corner| (corner - centre) / half);
            if from.cmple(to).all() {
                raise(&mut bound, &Patch(patch), [from, to], slack, HALVINGS);
            }
        });
        bound
    }

    fn cells_touching(&self, node: usize, window @ [min, max]: [DVec2; 2], visit: &mut impl FnMut(usize)) {
        match self.nodes[node] {
            Node::Cell(cell) => visit(cell as usize),
            Node::Cut { axis, at, upper } => {
                let (axis, cut) = (usize::from(axis), self.rulers[usize::from(axis)].position(at));
                if min[axis] <= cut {
                    self.cells_touching(node + 1, window, visit);
                }
                if max[axis] >= cut {
                    self.cells_touching(upper as usize, window, visit);
                }
            }
        }
    }
}

/// Branch and bound on a part of a patch, in its own coordinates.
fn raise(bound: &mut f64, patch: &Patch, [from, to]: [DVec2; 2], slack: f64, halvings: usize) {
    let net = blossoms(from.x, to.x).transpose() * patch.0 * blossoms(from.y, to.y);
    let highest = net.x_axis.max(net.y_axis).max(net.z_axis).max(net.w_axis).max_element();
    // The corners of the net lie on the patch.
    let reached = DVec4::new(net.x_axis.x, net.x_axis.w, net.w_axis.x, net.w_axis.w).max_element();
    if highest <= bound.max(reached + slack) || halvings == 0 {
        *bound = bound.max(highest);
        return;
    }
    let middle = from.midpoint(to);
    for corner in [from, from.with_x(to.x), from.with_y(to.y), to] {
        raise(bound, patch, [corner.min(middle), corner.max(middle)], slack, halvings - 1);
    }
}

/// Column k holds the k-th Bézier coefficients of 1, t, t² and t³ on the interval from a to b.
fn blossoms(a: f64, b: f64) -> DMat4 {
    let blossom =
        |p: f64, q: f64, r: f64| DVec4::new(1.0, (p + q + r) / 3.0, (p * q + p * r + q * r) / 3.0, p * q * r);
    DMat4::from_cols(blossom(a, a, a), blossom(a, a, b), blossom(a, b, b), blossom(b, b, b))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;
    use crate::maths::spline::{TensorAxis, TensorSurface};

    #[test]
    fn a_bound_is_never_below_the_surface_and_hardly_above_it() {
        let mut random = Random::new(0);
        for degree in 1..=3 {
            let mut surface =
                TensorSurface::constant([7, 5].map(|cells| TensorAxis::uniform(degree, cells, 10.0)), 0.0);
            surface.coefficients.iter_mut().for_each(|coefficient| *coefficient = random.uniform());
            let patchwork = surface.patchwork();
            for sign in [1.0, -1.0].repeat(20) {
                let [a, b, slope] = [(); 3].map(|()| DVec2::new(random.uniform(), random.uniform()));
                let (min, size, slope) = (7.0 * a, 3.0 * b, (slope - 0.5) / 3.0);
                let places =
                    (0..201 * 201).map(|at| size * DVec2::new((at % 201).into(), (at / 201).into()) / 200.0);
                let sampled =
                    places.map(|at| sign * surface.value(min + at) - slope.dot(at)).fold(f64::MIN, f64::max);
                let gap = patchwork.highest([min, min + size], sign, slope, 1e-3) - sampled;
                assert!((-1e-12..0.01).contains(&gap), "{gap}");
            }
        }
    }
}
