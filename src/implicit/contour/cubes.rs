//! Marching cubes, with the topology of the trilinear interpolant, and without a table of cases.
//!
//! Marching squares cuts the six faces, and the segments close up into loops. Each loop is filled by a
//! disc, unless the interpolant joins two of them by a tunnel through the cube (Chernyaev, 1995).

use glam::DVec3;

use super::LevelSet;
use super::squares::{joined_diagonal, segments};
use crate::base::sets::Sets;

/// The corners of each face, counter-clockwise as seen from within the cube.
const FACES: [[usize; 4]; 6] =
    [[0, 2, 6, 4], [1, 5, 7, 3], [0, 4, 5, 1], [2, 3, 7, 6], [0, 1, 3, 2], [4, 6, 7, 5]];
/// The corners of the bottom face, or of a square, counter-clockwise.
pub(super) const BOTTOM: [usize; 4] = FACES[4];

/// An edge of the cube that the surface crosses, as its corner inside and its corner outside.
pub(super) type Crossing = [usize; 2];

/// Whether these signs, a bit for each corner, allow more than one topology.
pub(super) fn is_ambiguous(signs: u8, dimension: usize) -> bool {
    let alternates =
        |face: &[usize; 4]| matches!(face.map(|corner| signs >> corner & 1), [0, 1, 0, 1] | [1, 0, 1, 0]);
    let is_long_diagonal = |corners: u8| [0x81, 0x42, 0x24, 0x18].contains(&corners);
    match dimension {
        2 => alternates(&BOTTOM),
        _ => FACES.iter().any(alternates) || is_long_diagonal(signs) || is_long_diagonal(!signs),
    }
}

/// The crossings at the start and the end of each segment on a face.
pub(super) fn cuts(values: &[f64; 8], face: [usize; 4]) -> impl Iterator<Item = [Crossing; 2]> + use<> {
    let crossings = move |[start, end]: [usize; 2]| {
        [[face[start], face[(start + 1) % 4]], [face[(end + 1) % 4], face[end]]]
    };
    segments(face.map(|corner| values[corner])).map(crossings)
}

/// Adds the triangles of one cube. `vertex` finds or makes the vertex on a crossing.
pub(super) fn triangulate(
    values: &[f64; 8],
    mesh: &mut LevelSet,
    mut vertex: impl FnMut(&mut LevelSet, Crossing) -> u32,
) {
    let loops = loops(values);
    let mut rims: Vec<Vec<u32>> =
        loops.iter().map(|rim| rim.iter().map(|&crossing| vertex(mesh, crossing)).collect()).collect();
    if let Some([first, second]) = tunnel(values, &loops) {
        let (second, first) = (rims.remove(second), rims.remove(first));
        add_tube(mesh, &first, &second);
    }
    // A chord across such a face could be the neighbour's too, and would then have four triangles.
    let has_split_face =
        FACES.iter().any(|face| joined_diagonal(face.map(|corner| values[corner])).is_some());
    for rim in rims {
        if has_split_face && rim.len() > 3 { add_fan(mesh, &rim) } else { add_ears(mesh, rim) }
    }
}

/// Each loop runs counter-clockwise as seen from outside the shape.
fn loops(values: &[f64; 8]) -> Vec<Vec<Crossing>> {
    let mut next = [[None; 8]; 8];
    let mut starts = Vec::with_capacity(12);
    for [start, end] in FACES.into_iter().flat_map(|face| cuts(values, face)) {
        next[start[0]][start[1]] = Some(end);
        starts.push(start);
    }
    let walk = |mut at: Crossing| {
        let step = || next[at[0]][at[1]].take().inspect(|&following| at = following);
        std::iter::from_fn(step).collect::<Vec<_>>()
    };
    starts.into_iter().map(walk).filter(|rim| !rim.is_empty()).collect()
}

/// The two loops that a tunnel joins, in rising order.
fn tunnel(values: &[f64; 8], loops: &[Vec<Crossing>]) -> Option<[usize; 2]> {
    if loops.len() < 2 {
        return None;
    }
    let ends = joined_within(values)?;
    let mut regions = regions_on_faces(values);
    let [a, b] = ends.map(|corner| regions.find(corner));
    let side = usize::from(values[ends[0]] >= 0.0);
    let borders: Vec<_> =
        loops.iter().map(|rim| [side, 1 - side].map(|end| regions.find(rim[0][end]))).collect();
    let mut pairs = (0..loops.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
    pairs.find(|pair| {
        let [[first, around_first], [second, around_second]] = pair.map(|rim| borders[rim]);
        a != b && around_first == around_second && ([first, second] == [a, b] || [first, second] == [b, a])
    })
}

/// Two corners that are connected across a horizontal slice. If any slice joins what the faces do not,
/// then so does the one in which the decider's quadratic is extreme.
fn joined_within(values: &[f64; 8]) -> Option<[usize; 2]> {
    let [a, b, c, d] = BOTTOM.map(|corner| values[corner]);
    let [da, db, dc, dd] = BOTTOM.map(|corner| values[corner + 4] - values[corner]);
    let height = (b * dd + d * db - a * dc - c * da) / (2.0 * (da * dc - db * dd));
    let height = Some(height).filter(|height| (0.0..=1.0).contains(height))?;
    let slice = [a + da * height, b + db * height, c + dc * height, d + dd * height];
    let first = joined_diagonal(slice)?;
    let end_of_like_sign = |place: usize| {
        BOTTOM[place] + if (values[BOTTOM[place]] < 0.0) == (slice[place] < 0.0) { 0 } else { 4 }
    };
    Some([first, first + 2].map(end_of_like_sign))
}

/// The corners, joined where a path on the faces connects them without a change of sign.
fn regions_on_faces(values: &[f64; 8]) -> Sets {
    let mut regions = Sets::new(8);
    for face in FACES {
        for (a, b) in (0..4).map(|side| (face[side], face[(side + 1) % 4])) {
            if (values[a] < 0.0) == (values[b] < 0.0) {
                regions.join(a, b);
            }
        }
        if let Some(first) = joined_diagonal(face.map(|corner| values[corner])) {
            regions.join(face[first], face[first + 2]);
        }
    }
    regions
}

/// Fills a loop by cutting off, again and again, the corner with the shortest chord.
fn add_ears(mesh: &mut LevelSet, mut rim: Vec<u32>) {
    while rim.len() >= 3 {
        let ear = |tip: usize| [tip + rim.len() - 1, tip, tip + 1].map(|place| rim[place % rim.len()]);
        let chord = |tip: usize| mesh.vertex(ear(tip)[0]).distance_squared(mesh.vertex(ear(tip)[2]));
        let tip = (1..rim.len()).fold(0, |best, tip| if chord(tip) < chord(best) { tip } else { best });
        mesh.corners.extend(ear(tip));
        rim.remove(tip);
    }
}

fn add_fan(mesh: &mut LevelSet, rim: &[u32]) {
    let hub = mesh.add_vertex(centre(mesh, rim));
    mesh.corners.extend((0..rim.len()).flat_map(|place| [rim[place], rim[(place + 1) % rim.len()], hub]));
}

/// Joins two loops by way of a waist of new vertices, so that no new edge lies in a face of the cube.
fn add_tube(mesh: &mut LevelSet, first: &[u32], second: &[u32]) {
    let middle = centre(mesh, first).midpoint(centre(mesh, second));
    let waist: Vec<u32> =
        first.iter().map(|&rim| mesh.add_vertex(mesh.vertex(rim).lerp(middle, 0.7))).collect();
    let (count, other_count) = (first.len(), second.len());
    for (place, next) in (0..count).map(|place| (place, (place + 1) % count)) {
        mesh.corners.extend([
            first[place],
            first[next],
            waist[next],
            first[place],
            waist[next],
            waist[place],
        ]);
    }

    // The second loop runs the other way round the tube.
    let on_second = |start: usize, steps: usize| second[(start + 2 * other_count - steps) % other_count];
    let twist = |start: usize| -> f64 {
        let rung = |place: usize| {
            mesh.vertex(waist[place]) - mesh.vertex(on_second(start, place * other_count / count))
        };
        (0..count).map(|place| rung(place).length_squared()).sum()
    };
    let start = (1..other_count).fold(0, |best, start| if twist(start) < twist(best) { start } else { best });
    let (mut place, mut steps) = (0, 0);
    while place < count || steps < other_count {
        let (near, far) = (waist[place % count], on_second(start, steps));
        if (2 * place + 1) * other_count <= (2 * steps + 1) * count {
            place += 1;
            mesh.corners.extend([near, waist[place % count], far]);
        } else {
            steps += 1;
            mesh.corners.extend([on_second(start, steps), far, near]);
        }
    }
}

fn centre(mesh: &LevelSet, rim: &[u32]) -> DVec3 {
    rim.iter().map(|&vertex| mesh.vertex(vertex)).sum::<DVec3>() / rim.len() as f64
}
