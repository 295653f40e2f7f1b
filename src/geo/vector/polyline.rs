//! Lines with a z at each vertex.

use glam::{DVec2, DVec3};

use crate::geo::{Region, Ring, edges_of};

pub(crate) type Polyline = Vec<DVec3>;

/// A ring as a line that returns to its start.
pub(crate) fn closed(mut ring: Vec<DVec3>) -> Polyline {
    ring.extend(ring.first().copied());
    ring
}

/// Without z.
pub(crate) fn flat(line: &[DVec3]) -> Vec<DVec2> {
    line.iter().map(|vertex| vertex.truncate()).collect()
}

/// Adds a segment to the last line if that ends where it starts, and else as a new one.
pub(crate) fn append(lines: &mut Vec<Polyline>, [from, to]: [DVec3; 2]) {
    match lines.last_mut() {
        Some(line) if line.last() == Some(&from) => line.push(to),
        _ => lines.push(vec![from, to]),
    }
}

fn segments(line: &[DVec3]) -> impl Iterator<Item = [DVec3; 2]> {
    line.windows(2).map(|ends| [ends[0], ends[1]])
}

fn on_ground([from, to]: [DVec3; 2], metric: DVec2) -> f64 {
    ((to - from).truncate() * metric).length()
}

/// Of them all, on the ground.
pub(crate) fn length(lines: &[Polyline], metric: DVec2) -> f64 {
    lines.iter().flat_map(|line| segments(line)).map(|segment| on_ground(segment, metric)).sum()
}

/// The middles of equal stretches of each line, which are at most `step` long on the ground.
pub(crate) fn spaced(lines: &[Polyline], metric: DVec2, step: f64) -> Vec<DVec3> {
    let mut points = Vec::new();
    for line in lines {
        let whole = length(std::slice::from_ref(line), metric);
        let step = whole / (whole / step).ceil();
        let mut ahead = step / 2.0;
        for segment @ [from, to] in segments(line) {
            let length = on_ground(segment, metric);
            while ahead < length {
                points.push(from + (to - from) * (ahead / length));
                ahead += step;
            }
            ahead -= length;
        }
    }
    points
}

/// The parts in a region, by the method of Liang and Barsky. Segments of no length are dropped.
pub(crate) fn clipped(lines: &[Polyline], region: Region) -> Vec<Polyline> {
    let (min, max, mut parts) = (region.min(), region.max(), Vec::new());
    for [from, to] in lines.iter().flat_map(|line| segments(line)) {
        let (along, mut enters, mut leaves) = ((to - from).truncate(), 0f64, 1f64);
        for axis in 0..2 {
            if along[axis] != 0.0 {
                let [low, high] = [min, max].map(|corner| (corner[axis] - from[axis]) / along[axis]);
                (enters, leaves) = (enters.max(low.min(high)), leaves.min(low.max(high)));
            } else if !(min[axis]..=max[axis]).contains(&from[axis]) {
                leaves = 0.0;
            }
        }
        if enters < leaves && along != DVec2::ZERO {
            let at = |share: f64| if share == 1.0 { to } else { from + (to - from) * share };
            append(&mut parts, [enters, leaves].map(at).map(|at| at.truncate().clamp(min, max).extend(at.z)));
        }
    }
    parts
}

/// A ring that winds round the same places of a box, and stays in it (Sutherland and Hodgman).
pub(crate) fn clipped_ring(ring: &[DVec2], [min, max]: [DVec2; 2]) -> Ring {
    let cut = |ring: Ring, (axis, limit, inwards): (usize, f64, f64)| {
        let mut kept = Vec::new();
        for [from, to] in edges_of(&ring) {
            let [start, end] = [from, to].map(|at| inwards * (at[axis] - limit));
            kept.extend((start >= 0.0).then_some(from));
            kept.extend(
                ((start >= 0.0) != (end >= 0.0)).then(|| from + (to - from) * (start / (start - end))),
            );
        }
        kept
    };
    [(0, min.x, 1.0), (0, max.x, -1.0), (1, min.y, 1.0), (1, max.y, -1.0)]
        .into_iter()
        .fold(ring.to_vec(), cut)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::signed_area;

    fn line(vertices: &[[i32; 3]]) -> Polyline {
        vertices.iter().map(|at| at.map(f64::from).into()).collect()
    }

    #[test]
    fn a_line_that_leaves_a_region_and_returns_is_two() {
        let lines = [line(&[[-2, 1, 0], [2, 1, 4], [2, 1, 4], [2, 5, 8], [3, 5, 8], [3, 3, 0]])];
        let parts = clipped(&lines, Region::new(0.0, 4.0, 0.0, 4.0).unwrap());
        assert_eq!(parts, [line(&[[0, 1, 2], [2, 1, 4], [2, 4, 7]]), line(&[[3, 4, 4], [3, 3, 0]])]);
        assert_eq!(length(&parts, DVec2::new(10.0, 1.0)), 24.0);
    }

    #[test]
    fn points_are_evenly_spaced_round_corners() {
        let lines = [line(&[[0, 0, 0], [4, 0, 4], [4, 4, 0]]), line(&[[7, 7, 7], [7, 7, 7]])];
        assert_eq!(spaced(&lines, DVec2::ONE, 2.5), line(&[[1, 0, 1], [3, 0, 3], [4, 1, 3], [4, 3, 1]]));
    }

    #[test]
    fn a_clipped_ring_encloses_what_it_shares_with_the_box() {
        let diamond = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].map(|at| 4.0 * at);
        for (corners, area) in
            [([-9.0, 9.0], 32.0), ([0.0, 9.0], 8.0), ([-1.0, 1.0], 4.0), ([-3.0, 3.0], 28.0)]
        {
            assert_eq!(signed_area(&clipped_ring(&diamond, corners.map(DVec2::splat))), area);
        }
        assert!(clipped_ring(&diamond, [5.0, 9.0].map(DVec2::splat)).is_empty());
    }
}
