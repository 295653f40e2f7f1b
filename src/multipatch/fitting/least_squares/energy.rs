//! The thin-plate energy of a patch, as a quadratic form in its control points.

use std::array::from_fn;
use std::sync::LazyLock;

use glam::DVec3;

use crate::compute::nets::{DEGREE, Net, ORDER};

pub(super) const POINTS: usize = ORDER * ORDER;
/// Along each side of a face. A face has about one basis function for each cell.
pub(super) const CELLS: usize = 4;

/// The positive nodes of the six-point Gauss rule on [−1, 1] and their weights. It is exact to degree 11.
const GAUSS: [[f64; 2]; 3] = [
    [0.238_619_186_083_196_9, 0.467_913_934_572_691_04],
    [0.661_209_386_466_264_5, 0.360_761_573_048_138_6],
    [0.932_469_514_203_152, 0.171_324_492_379_170_36],
];

/// A symmetric matrix over the control points of a net.
#[derive(Clone)]
pub(in crate::multipatch) struct Form(pub [[f64; POINTS]; POINTS]);

/// ∬ |Q_uu|² + 2|Q_uv|² + |Q_vv|² over the face.
pub(in crate::multipatch) static BENDING: LazyLock<Form> = LazyLock::new(|| bending([0.0, 1.0], [0.0, 1.0]));

/// The same over each cell, with v running fastest.
pub(super) static CELL_BENDING: LazyLock<Vec<Form>> = LazyLock::new(|| {
    let span = |cell: usize| [cell, cell + 1].map(|end| end as f64 / CELLS as f64);
    (0..CELLS * CELLS).map(|cell| bending(span(cell / CELLS), span(cell % CELLS))).collect()
});

/// ∬ |Q_u|² + |Q_v|² over the face.
pub(super) static STRETCHING: LazyLock<Form> = LazyLock::new(|| {
    let [values, slopes] = [0, 1].map(|order| gram(order, [0.0, 1.0]));
    Form::from_fn(|[p, q], [r, s]| slopes[p][r] * values[q][s] + values[p][r] * slopes[q][s])
});

/// ∬ |Q|² over the face.
pub(super) static MASS: LazyLock<Form> = LazyLock::new(|| {
    let gram = gram(0, [0.0, 1.0]);
    Form::from_fn(|[p, q], [r, s]| gram[p][r] * gram[q][s])
});

impl Form {
    pub(super) const ZERO: Self = Self([[0.0; POINTS]; POINTS]);

    /// `entry` gets the steps in u and in v of two control points.
    pub(super) fn from_fn(entry: impl Fn([usize; 2], [usize; 2]) -> f64) -> Self {
        let steps = |point: usize| [point / ORDER, point % ORDER];
        Self(from_fn(|row| from_fn(|column| entry(steps(row), steps(column)))))
    }

    pub(super) fn add(&mut self, factor: f64, other: &Self) {
        let entries = self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened());
        entries.for_each(|(entry, other)| *entry += factor * other);
    }

    pub(super) fn times(&self, net: &Net) -> [DVec3; POINTS] {
        let points = net.points();
        from_fn(|row| self.0[row].iter().zip(points).map(|(&entry, point)| entry * point).sum())
    }

    pub fn of(&self, net: &Net) -> f64 {
        self.times(net).into_iter().zip(net.points()).map(|(load, point)| load.dot(point)).sum()
    }
}

fn bending(in_u: [f64; 2], in_v: [f64; 2]) -> Form {
    let [u, v] = [in_u, in_v].map(|span| [0, 1, 2].map(|order| gram(order, span)));
    Form::from_fn(|[p, q], [r, s]| {
        u[2][p][r] * v[0][q][s] + 2.0 * u[1][p][r] * v[1][q][s] + u[0][p][r] * v[2][q][s]
    })
}

/// The integrals of the products of the Bernstein polynomials' derivatives of this order.
fn gram(order: usize, [from, to]: [f64; 2]) -> [[f64; ORDER]; ORDER] {
    let (middle, half) = (from.midpoint(to), (to - from) / 2.0);
    let nodes = GAUSS.into_iter().flat_map(|[node, weight]| [[node, weight], [-node, weight]]);
    let samples: Vec<_> =
        nodes.map(|[node, weight]| (derivatives(order, middle + half * node), half * weight)).collect();
    from_fn(|row| from_fn(|column| samples.iter().map(|(at, weight)| weight * at[row] * at[column]).sum()))
}

/// De Casteljau's recurrence, whose last `order` steps take differences.
fn derivatives(order: usize, t: f64) -> [f64; ORDER] {
    (1..=DEGREE).fold(from_fn(|index| f64::from(index == 0)), |lower: [f64; ORDER], degree| {
        let [rising, falling] =
            if degree + order > DEGREE { [degree as f64, -(degree as f64)] } else { [t, 1.0 - t] };
        from_fn(|index| {
            falling * lower[index] + index.checked_sub(1).map_or(0.0, |before| rising * lower[before])
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_energy_has_its_known_trace_and_values() {
        assert!(((0..POINTS).map(|point| BENDING.0[point][point]).sum::<f64>() - 554.632_035).abs() < 1e-6);
        let square = |step: usize| (step * step - step) as f64 / 20.0;
        let u2v2 = Net::from_fn(|p, q| DVec3::new(p as f64, q as f64, square(p) * square(q)));
        assert!((BENDING.of(&u2v2) - 232.0 / 45.0).abs() < 1e-10);
        assert!((CELL_BENDING.iter().map(|cell| cell.of(&u2v2)).sum::<f64>() - 232.0 / 45.0).abs() < 1e-10);
        assert!((STRETCHING.of(&u2v2) - (50.0 + 8.0 / 15.0)).abs() < 1e-11);
        assert!((MASS.of(&u2v2) - (50.0 / 3.0 + 1.0 / 25.0)).abs() < 1e-12);
    }
}
