//! The principal axes of a few points.

use glam::{DMat3, DVec2, DVec3};

/// Jacobi's method converges quadratically, and has all the digits that a normal needs by then.
const SWEEPS: usize = 4;

pub(crate) struct Spread {
    /// The standard deviations along the axes: the thickness, the breadth and the length.
    pub deviations: [f64; 3],
    /// The thinnest axis, either way up.
    pub normal: DVec3,
    pub centre: DVec3,
}

impl Spread {
    pub fn of(positions: impl ExactSizeIterator<Item = DVec3> + Clone) -> Self {
        let count = positions.len() as f64;
        let mean = positions.clone().sum::<DVec3>() / count;
        let outer = |offset: DVec3| DMat3::from_cols(offset * offset.x, offset * offset.y, offset * offset.z);
        let (variances, axes) = diagonalised(positions.map(|at| outer(at - mean)).sum::<DMat3>() / count);
        let mut order = [0, 1, 2];
        order.sort_by(|&a, &b| variances[a].total_cmp(&variances[b]));
        Self {
            deviations: order.map(|axis| variances[axis].max(0.0).sqrt()),
            normal: axes[order[0]],
            centre: mean,
        }
    }

    /// The thickness over the breadth.
    pub fn flatness(&self) -> f64 {
        self.deviations[0] / self.deviations[1].max(f64::MIN_POSITIVE)
    }
}

/// The direction along which points of the plane spread most, and their spread across it over that.
pub(crate) fn principal_axis(positions: impl Iterator<Item = DVec2> + Clone) -> (DVec2, f64) {
    let mean = positions.clone().sum::<DVec2>() / positions.clone().count() as f64;
    // Squared as complex numbers, opposite offsets add up.
    let squares = positions.map(|at| (at - mean).rotate(at - mean).extend((at - mean).length_squared()));
    let sums: DVec3 = squares.sum();
    let (pair, total) = (sums.truncate(), sums.z);
    (
        DVec2::from_angle(pair.to_angle() / 2.0),
        ((total - pair.length()).max(0.0) / (total + pair.length())).sqrt(),
    )
}

/// The eigenvalues and eigenvectors of a symmetric matrix.
fn diagonalised(matrix: DMat3) -> ([f64; 3], [DVec3; 3]) {
    let (mut entries, mut axes) = (matrix.to_cols_array_2d(), DVec3::AXES);
    for (p, q, other) in [(0, 1, 2), (0, 2, 1), (1, 2, 0)].into_iter().cycle().take(3 * SWEEPS) {
        let (coupling, gap) = (entries[p][q], entries[q][q] - entries[p][p]);
        if coupling.abs() <= 1e-12 * (entries[p][p] + entries[q][q]).abs() {
            continue;
        }
        let cotangent = gap / (2.0 * coupling);
        let tangent = cotangent.signum() / (cotangent.abs() + (cotangent * cotangent + 1.0).sqrt());
        let cosine = (tangent * tangent + 1.0).sqrt().recip();
        let (with_p, with_q) = (entries[other][p], entries[other][q]);
        entries[p][p] -= tangent * coupling;
        entries[q][q] += tangent * coupling;
        for (row, column, value) in [
            (p, q, 0.0),
            (other, p, cosine * (with_p - tangent * with_q)),
            (other, q, cosine * (with_q + tangent * with_p)),
        ] {
            (entries[row][column], entries[column][row]) = (value, value);
        }
        (axes[p], axes[q]) = (cosine * (axes[p] - tangent * axes[q]), cosine * (axes[q] + tangent * axes[p]));
    }
    ([0, 1, 2].map(|axis| entries[axis][axis]), axes)
}

#[cfg(test)]
mod tests {
    use glam::DQuat;

    use super::*;

    #[test]
    fn a_turned_brick_gives_back_its_sides_and_its_thinnest_axis() {
        let turn = DQuat::from_scaled_axis(DVec3::new(0.7, -1.1, 0.4));
        let side = |corner: i32, bit: i32| f64::from((corner >> bit & 1) * 2 - 1);
        let corner = |at| turn * DVec3::new(3.0 * side(at, 0), 0.5 * side(at, 1), 2.0 * side(at, 2)) + 9.0;
        let spread = Spread::of((0..8).map(corner));
        assert!(DVec3::from(spread.deviations).abs_diff_eq(DVec3::new(0.5, 2.0, 3.0), 1e-9));
        assert!(spread.normal.cross(turn * DVec3::Y).length() < 1e-9);
    }
}
