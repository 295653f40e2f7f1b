//! The smoothing term: squared directional derivatives, integrated over all directions and over a cell.

use std::f64::consts::PI;
use std::sync::LazyLock;

use glam::{DMat4, DVec2, DVec3};

use crate::maths::spline::Patch;

/// How much one cell's roughness costs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Penalty {
    /// Half the cell's width and height, in the unit of length that the weights assume.
    pub half_size: DVec2,
    /// The weights of the first, second and third derivative.
    pub weights: [f64; 3],
    /// The first derivative is measured from this slope.
    pub free_slope: DVec2,
    /// The metrics of the second derivative and of the first.
    pub bend: Metric,
    pub slope: Metric,
}

/// A symmetric matrix M of determinant 1, as xx, xy and yy. The directions of a term are taken from the ellipse √M · u.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Metric(DVec3);

impl Metric {
    pub const EVEN: Self = Self(DVec3::new(1.0, 0.0, 1.0));

    /// exp(−[[a, b], [b, −a]]) for a pair (a, b). Change is cheap along
    /// the direction whose angle is half that of the pair.
    pub fn new(pair: DVec2) -> Self {
        let growth = pair.length().exp();
        let DVec2 { x: a, y: b } = pair.normalize_or_zero() * (growth - growth.recip()) / 2.0;
        let mean = growth.midpoint(growth.recip());
        Self(DVec3::new(mean - a, -b, mean + a))
    }

    /// For a wave number along x, and one along y, the least that kᵀMk / k² can be if the other is free.
    fn softest(self) -> DVec2 {
        DVec2::new(self.0.z, self.0.x).recip()
    }
}

/// The orders in x and y of two partial derivatives.
type Product = [[usize; 2]; 2];

/// Q₃ after the angle is integrated out, over π / 16. A mixed product is halved and listed both ways, which makes the
/// form symmetric.
const THIRD_ORDER: [(f64, Product); 8] = [
    (5.0, [[3, 0], [3, 0]]),
    (5.0, [[0, 3], [0, 3]]),
    (9.0, [[2, 1], [2, 1]]),
    (9.0, [[1, 2], [1, 2]]),
    (3.0, [[3, 0], [1, 2]]),
    (3.0, [[1, 2], [3, 0]]),
    (3.0, [[2, 1], [0, 3]]),
    (3.0, [[0, 3], [2, 1]]),
];

/// Row k of column i of entry `[a][b]` is ∫ Dᵃtⁱ · Dᵇtᵏ from -1 to 1.
static INTEGRALS: LazyLock<[[DMat4; 4]; 4]> = LazyLock::new(|| {
    let falling =
        |power: usize, order: usize| (0..order).map(|step| power as f64 - step as f64).product::<f64>();
    let integral = |a: usize, b: usize, i: usize, k: usize| match (i + k).checked_sub(a + b) {
        Some(power) if power % 2 == 0 => falling(i, a) * falling(k, b) * 2.0 / (power + 1) as f64,
        _ => 0.0,
    };
    let table =
        |a, b| DMat4::from_cols_array(&std::array::from_fn(|entry| integral(a, b, entry / 4, entry % 4)));
    std::array::from_fn(|a| std::array::from_fn(|b| table(a, b)))
});

impl Penalty {
    pub const NONE: Self = Self {
        half_size: DVec2::ONE,
        weights: [0.0; 3],
        free_slope: DVec2::ZERO,
        bend: Metric::EVEN,
        slope: Metric::EVEN,
    };

    /// For each axis, the share of a wave two cells long that the penalty lets pass, in a cell whose samples have
    /// this weight: ρ / (ρ + Σ wₙ·cₙ·k²ⁿ), for their density ρ and the wave number k.
    #[inline]
    pub fn response(&self, weight: f64) -> DVec2 {
        let density = weight / (4.0 * self.half_size.element_product()) + f64::MIN_POSITIVE;
        let wave = PI / 2.0 / self.half_size;
        let ([first, second, third], squared, bend) = (self.weights, wave * wave, self.bend.softest());
        let higher = 3.0 / 8.0 * second * bend * bend + 5.0 / 16.0 * third * squared;
        density / (density + PI * squared * (first / 2.0 * self.slope.softest() + higher * squared))
    }

    /// Half the derivative of the cost by each monomial of `patch`, in the monomial's place.
    #[inline(always)]
    pub fn gradient(&self, degree: usize, patch: &Patch) -> DMat4 {
        let mut gradient = DMat4::ZERO;
        for (i, j) in (0..=degree).flat_map(|j| (0..=degree).map(move |i| (i, j))) {
            gradient.col_mut(j)[i] = -self.pull_on(i, j);
        }
        self.for_each_term(
            degree,
            #[inline(always)]
            |scale, in_u, in_v, _| gradient += *in_u * patch.0 * in_v.transpose() * scale,
        );
        gradient
    }

    /// What the free slope adds to the right side of uⁱvʲ.
    #[inline(always)]
    pub fn pull_on(&self, i: usize, j: usize) -> f64 {
        let (DVec3 { x: xx, y: xy, z: yy }, free) = (self.slope.0, self.free_slope);
        let along = match (i % 2, j % 2) {
            (1, 0) => (xx * free.x + xy * free.y) * self.half_size.y / (j + 1) as f64,
            (0, 1) => (xy * free.x + yy * free.y) * self.half_size.x / (i + 1) as f64,
            _ => return 0.0,
        };
        2.0 * PI * self.weights[0] * along
    }

    /// Visits the terms of the cost as a bilinear form. Between uⁱvʲ and uᵏvˡ, a term is
    /// `scale` · `in_u.col(i)[k]` · `in_v.col(j)[l]`. That is zero unless j + l has the parity that comes last.
    #[inline(always)]
    pub fn for_each_term(&self, degree: usize, mut visit: impl FnMut(f64, &DMat4, &DMat4, usize)) {
        let integrals = &*INTEGRALS;
        // Entry n is the factor that n derivatives along an axis, and the cell's length, bring.
        let (mut scales, shrink) = ([self.half_size; 7], self.half_size.recip());
        (1..7).for_each(|order| scales[order] = scales[order - 1] * shrink);
        let ([x, y], [xx, xy, yy]) = ([[1, 0], [0, 1]], [[2, 0], [1, 1], [0, 2]]);
        // Q₁ = π/2 · gᵀNg for the gradient g.
        let [p, q, r] = (self.slope.0 * self.weights[0] * PI / 2.0).to_array();
        // Q₂ = π/8 · (2 tr(MHMH) + tr(MH)²) for the Hessian H.
        let ([a, b, c], bend) = (self.bend.0.to_array(), self.weights[1] * PI / 8.0);
        let mixed = bend * (a * c + 2.0 * b * b);
        let (mut terms, mut count) = ([(0.0, [x; 2]); 21], 13);
        terms[..count].copy_from_slice(&[
            (p, [x, x]),
            (r, [y, y]),
            (q, [x, y]),
            (q, [y, x]),
            (3.0 * bend * a * a, [xx, xx]),
            (3.0 * bend * c * c, [yy, yy]),
            (4.0 * mixed, [xy, xy]),
            (mixed, [xx, yy]),
            (mixed, [yy, xx]),
            (6.0 * bend * a * b, [xx, xy]),
            (6.0 * bend * a * b, [xy, xx]),
            (6.0 * bend * b * c, [yy, xy]),
            (6.0 * bend * b * c, [xy, yy]),
        ]);
        if self.weights[2] > 0.0 {
            terms[count..].copy_from_slice(
                &THIRD_ORDER.map(|(factor, product)| (factor * self.weights[2] * PI / 16.0, product)),
            );
            count += THIRD_ORDER.len();
        }
        for &(factor, [first, second]) in &terms[..count] {
            if factor != 0.0 && first[0].max(first[1]).max(second[0]).max(second[1]) <= degree {
                let [in_x, in_y] = [first[0] + second[0], first[1] + second[1]];
                let (in_u, in_v) = (&integrals[first[0]][second[0]], &integrals[first[1]][second[1]]);
                visit(factor * scales[in_x].x * scales[in_y].y, in_u, in_v, in_y % 2);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::DMat2;

    use super::*;
    use crate::base::random::Random;

    fn cost(penalty: Penalty, polynomial: &DMat4) -> f64 {
        let mut cost = 0.0;
        penalty.for_each_term(3, |scale, in_u, in_v, _| {
            let image = *in_u * *polynomial * in_v.transpose();
            cost += scale * (0..4).map(|column| image.col(column).dot(polynomial.col(column))).sum::<f64>();
        });
        cost
    }

    /// The definition itself: differences along each direction, and the midpoint rule.
    fn by_quadrature(patch: &Patch, half_size: DVec2, order: usize, stretch: DMat2) -> f64 {
        let (steps, angles, reach) = (120, 8, 1e-3);
        let differences: [&[f64]; 3] = [&[-1.0, 1.0], &[1.0, -2.0, 1.0], &[-1.0, 3.0, -3.0, 1.0]];
        let mut total = 0.0;
        for (node, angle) in (0..steps * steps).flat_map(|node| (0..angles).map(move |angle| (node, angle))) {
            let at = (DVec2::new(f64::from(node % steps), f64::from(node / steps)) + 0.5) / f64::from(steps)
                * 2.0
                - 1.0;
            let along =
                stretch * DVec2::from_angle(PI * f64::from(angle) / f64::from(angles)) * reach / half_size;
            let terms = (0..).zip(differences[order - 1]);
            let difference: f64 = terms
                .map(|(k, sign)| sign * patch.value(at + along * (f64::from(k) - order as f64 / 2.0)))
                .sum();
            total += (difference / reach.powi(order as i32)).powi(2);
        }
        total * 4.0 * half_size.element_product() * PI / f64::from(steps * steps * angles)
    }

    #[test]
    fn the_cost_is_the_integral_of_the_squared_directional_derivative() {
        let mut random = Random::new(1);
        let patch = Patch(DMat4::from_cols_array(&std::array::from_fn(|_| random.normal())));
        let half_size = DVec2::new(0.7, 1.9);
        let pair = DVec2::new(0.6, -0.9);
        for (order, pair) in [(1, DVec2::ZERO), (2, DVec2::ZERO), (3, DVec2::ZERO), (1, pair), (2, pair)] {
            let weights = std::array::from_fn(|index| f64::from(u8::from(index + 1 == order)));
            let [metric, Metric(root)] = [pair, pair / 2.0].map(Metric::new);
            let cost =
                cost(Penalty { half_size, weights, bend: metric, slope: metric, ..Penalty::NONE }, &patch.0);
            let root = DMat2::from_cols_array(&[root.x, root.y, root.y, root.z]);
            assert!(
                (cost / by_quadrature(&patch, half_size, order, root) - 1.0).abs() < 2e-3,
                "order {order}"
            );
        }
    }
}
