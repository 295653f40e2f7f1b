//! The smoothing term: squared directional derivatives, integrated over all directions and over a cell.

use std::f64::consts::PI;
use std::sync::LazyLock;

use glam::{DMat4, DVec2};

use crate::maths::spline::Patch;

/// How much one cell's roughness costs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Penalty {
    /// Half the cell's width and height, in the unit of length that the weights assume.
    pub half_size: DVec2,
    /// The weights of the first, second and third derivative.
    pub weights: [f64; 3],
    /// The first derivative is measured from this slope.
    pub free_slope: DVec2,
}

/// One product of two partial derivatives, each given by its orders in x and y.
struct Product {
    factor: f64,
    first: [usize; 2],
    second: [usize; 2],
}

const fn product(factor: f64, first: [usize; 2], second: [usize; 2]) -> Product {
    Product { factor, first, second }
}

/// What remains after the angle is integrated out, for each order. A mixed product is halved and
/// listed both ways, which makes the form symmetric.
const PRODUCTS: [&[Product]; 3] = [
    &[product(PI / 2.0, [1, 0], [1, 0]), product(PI / 2.0, [0, 1], [0, 1])],
    &[
        product(3.0 * PI / 8.0, [2, 0], [2, 0]),
        product(3.0 * PI / 8.0, [0, 2], [0, 2]),
        product(4.0 * PI / 8.0, [1, 1], [1, 1]),
        product(PI / 8.0, [2, 0], [0, 2]),
        product(PI / 8.0, [0, 2], [2, 0]),
    ],
    &[
        product(5.0 * PI / 16.0, [3, 0], [3, 0]),
        product(5.0 * PI / 16.0, [0, 3], [0, 3]),
        product(9.0 * PI / 16.0, [2, 1], [2, 1]),
        product(9.0 * PI / 16.0, [1, 2], [1, 2]),
        product(3.0 * PI / 16.0, [3, 0], [1, 2]),
        product(3.0 * PI / 16.0, [1, 2], [3, 0]),
        product(3.0 * PI / 16.0, [2, 1], [0, 3]),
        product(3.0 * PI / 16.0, [0, 3], [2, 1]),
    ],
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
    /// For each axis, the share of a wave two cells long that the penalty lets pass, in a cell whose samples have
    /// this weight: ρ / (ρ + Σ wₙ·cₙ·k²ⁿ), for their density ρ and the wave number k.
    #[inline]
    pub fn response(&self, weight: f64) -> DVec2 {
        let density = weight / (4.0 * self.half_size.element_product()) + f64::MIN_POSITIVE;
        let wave = PI / 2.0 / self.half_size;
        let terms =
            PRODUCTS.iter().zip(self.weights).rev().map(|(products, weight)| weight * products[0].factor);
        density / (density + terms.fold(DVec2::ZERO, |higher, term| (higher + term) * wave * wave))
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
            |scale, in_u, in_v| gradient += *in_u * patch.0 * in_v.transpose() * scale,
        );
        gradient
    }

    /// What the free slope adds to the right side of uⁱvʲ.
    #[inline(always)]
    pub fn pull_on(&self, i: usize, j: usize) -> f64 {
        let along = match (i % 2, j % 2) {
            (1, 0) => self.free_slope.x * self.half_size.y / (j + 1) as f64,
            (0, 1) => self.free_slope.y * self.half_size.x / (i + 1) as f64,
            _ => return 0.0,
        };
        2.0 * PI * self.weights[0] * along
    }

    /// Visits the terms of the cost as a bilinear form. Between uⁱvʲ and uᵏvˡ, a term is
    /// `scale` · `in_u.col(i)[k]` · `in_v.col(j)[l]`.
    #[inline(always)]
    pub fn for_each_term(&self, degree: usize, mut visit: impl FnMut(f64, &DMat4, &DMat4)) {
        let integrals = &*INTEGRALS;
        // Entry n is the factor that 2n derivatives along an axis, and the cell's length, bring.
        let shrink = (self.half_size * self.half_size).recip();
        let scales = [
            self.half_size,
            self.half_size * shrink,
            self.half_size * shrink * shrink,
            self.half_size * shrink * shrink * shrink,
        ];
        for (products, weight) in PRODUCTS.iter().zip(self.weights).filter(|&(_, weight)| weight > 0.0) {
            for &Product { factor, first, second } in *products {
                if first[0].max(first[1]).max(second[0]).max(second[1]) <= degree {
                    let scale = scales[(first[0] + second[0]) / 2].x * scales[(first[1] + second[1]) / 2].y;
                    visit(
                        weight * factor * scale,
                        &integrals[first[0]][second[0]],
                        &integrals[first[1]][second[1]],
                    );
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    fn cost(penalty: Penalty, polynomial: &DMat4) -> f64 {
        let mut cost = 0.0;
        penalty.for_each_term(3, |scale, in_u, in_v| {
            let image = *in_u * *polynomial * in_v.transpose();
            cost += scale * (0..4).map(|column| image.col(column).dot(polynomial.col(column))).sum::<f64>();
        });
        cost
    }

    /// The definition itself: differences along each direction, and the midpoint rule.
    fn by_quadrature(patch: &Patch, half_size: DVec2, order: usize) -> f64 {
        let (steps, angles, reach) = (120, 8, 1e-3);
        let differences: [&[f64]; 3] = [&[-1.0, 1.0], &[1.0, -2.0, 1.0], &[-1.0, 3.0, -3.0, 1.0]];
        let mut total = 0.0;
        for (node, angle) in (0..steps * steps).flat_map(|node| (0..angles).map(move |angle| (node, angle))) {
            let at = (DVec2::new(f64::from(node % steps), f64::from(node / steps)) + 0.5) / f64::from(steps)
                * 2.0
                - 1.0;
            let along = DVec2::from_angle(PI * f64::from(angle) / f64::from(angles)) * reach / half_size;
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
        for order in 1..=3 {
            let weights = std::array::from_fn(|index| f64::from(u8::from(index + 1 == order)));
            let cost = cost(Penalty { half_size, weights, free_slope: DVec2::ZERO }, &patch.0);
            assert!((cost / by_quadrature(&patch, half_size, order) - 1.0).abs() < 2e-3, "order {order}");
        }
    }
}
