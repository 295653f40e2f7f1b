//! Marching squares, which also cuts the faces of a cube.
//!
//! Corners are counted round the square, and side `i` runs from corner `i` to the next.

/// The segments of the zero level, each from a side to a side. With the corners counter-clockwise, the
/// inside is on their left.
pub(super) fn segments(values: [f64; 4]) -> impl Iterator<Item = [usize; 2]> {
    let is_inside = move |corner: usize| values[corner % 4] < 0.0;
    let step = if joined_diagonal(values).is_some_and(is_inside) { 1 } else { 3 };
    (0..4).filter(move |&side| is_inside(side) && !is_inside(side + 1)).filter_map(move |start| {
        let mut others = (1..4).map(|count| (start + count * step) % 4);
        others.find(|&side| !is_inside(side) && is_inside(side + 1)).map(|end| [start, end])
    })
}

/// Where the signs alternate, the first corner of the diagonal that the bilinear interpolant connects:
/// the asymptotic decider of Nielson and Hamann. It does not depend on how the corners are counted, so
/// two cubes agree on the face between them.
pub(super) fn joined_diagonal(values: [f64; 4]) -> Option<usize> {
    let [a, b, c, d] = values.map(|value| value < 0.0);
    (a == c && b == d && a != b).then(|| {
        let (inside, outside) = (usize::from(b), usize::from(a));
        let product = |corner: usize| values[corner] * values[corner + 2];
        if product(inside) > product(outside) { inside } else { outside }
    })
}
