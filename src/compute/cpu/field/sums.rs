//! The fields that sum over all their sources, at four positions at a time.

use glam::{DMat3, DVec3, DVec4};

use crate::compute::field::{CubicSum, MovingFit, Tangent};

/// Added to each squared distance, so that a source right at the position has a finite weight, which
/// still drowns all others.
const TOUCHING: f64 = 1e-24;
/// Keeps the linear fit solvable along an axis on which the sources do not spread, such as z in a plane.
const RIDGE: f64 = 1e-14;

/// The x, the y and the z of four vectors.
type Vectors = [DVec4; 3];

#[inline(always)]
fn transposed([a, b, c, d]: [DVec3; 4]) -> Vectors {
    [DVec4::new(a.x, b.x, c.x, d.x), DVec4::new(a.y, b.y, c.y, d.y), DVec4::new(a.z, b.z, c.z, d.z)]
}

/// The offsets from a source to the positions, their squared lengths, and the source's values there.
#[inline(always)]
fn seen_from(source: &Tangent, [x, y, z]: Vectors) -> (Vectors, DVec4, DVec4) {
    let [x, y, z] = [x - source.at.x, y - source.at.y, z - source.at.z];
    let value = x * source.slope.x + y * source.slope.y + z * source.slope.z + source.value;
    ([x, y, z], x * x + y * y + z * z, value)
}

#[inline(always)]
pub(super) fn cubic_sum(field: &CubicSum, positions: [DVec3; 4]) -> [f64; 4] {
    let at = transposed(positions);
    let mut sum = DVec4::from(positions.map(|position| field.trend_at(position)));
    for source in &field.sources {
        let (_, square, value) = seen_from(source, at);
        sum +=
            value * square * DVec4::new(square.x.sqrt(), square.y.sqrt(), square.z.sqrt(), square.w.sqrt());
    }
    sum.to_array()
}

/// The linear fit is centred on the weighted mean, in a second pass. Otherwise the nearest source would
/// swamp the sums, and leave a singular system.
#[inline(always)]
pub(super) fn moving_fit(field: &MovingFit, positions: [DVec3; 4]) -> [f64; 4] {
    let at = transposed(positions);
    let (mut total, mut mean_value, mut mean) = (DVec4::ZERO, DVec4::ZERO, [DVec4::ZERO; 3]);
    for source in &field.sources {
        let (offset, square, value) = seen_from(source, at);
        let weight = weight(field, square);
        total += weight;
        mean_value += weight * value;
        for axis in 0..3 {
            mean[axis] += weight * offset[axis];
        }
    }
    let (mean_value, mean) = (mean_value / total, mean.map(|sum| sum / total));
    if !field.is_linear {
        return mean_value.to_array();
    }

    let [mut squares, mut products, mut with_value] = [[DVec4::ZERO; 3]; 3];
    for source in &field.sources {
        let (offset, square, value) = seen_from(source, at);
        let centred = [offset[0] - mean[0], offset[1] - mean[1], offset[2] - mean[2]];
        let weight = weight(field, square);
        for axis in 0..3 {
            let weighted = weight * centred[axis];
            squares[axis] += weighted * centred[axis];
            products[axis] += weighted * centred[(axis + 1) % 3];
            with_value[axis] += weighted * (value - mean_value);
        }
    }
    std::array::from_fn(|lane| {
        let of = |vectors: Vectors| DVec3::from(vectors.map(|coordinate| coordinate[lane]));
        mean_value[lane] - of(mean).dot(slope(of(squares), of(products), of(with_value)))
    })
}

#[inline(always)]
fn weight(field: &MovingFit, square: DVec4) -> DVec4 {
    let weight = 1.0 / (square + (field.epsilon * field.epsilon + TOUCHING));
    match field.power {
        1 => weight,
        2 => weight * weight,
        3 => weight * weight * weight,
        _ => (weight * weight) * (weight * weight),
    }
}

fn slope(squares: DVec3, products: DVec3, with_value: DVec3) -> DVec3 {
    let trace = squares.element_sum();
    let ([xx, yy, zz], [xy, yz, zx]) = ((squares / trace + RIDGE).to_array(), (products / trace).to_array());
    DMat3::from_cols_array(&[xx, xy, zx, xy, yy, yz, zx, yz, zz]).inverse() * (with_value / trace)
}
