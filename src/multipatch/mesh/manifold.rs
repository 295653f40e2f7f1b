//! Whether polygons form an oriented manifold, and if not, where.

use std::collections::HashMap;

use super::Topology;

/// Normals are measured by the fourth power of lengths, which must not overflow.
pub(in crate::multipatch) const FURTHEST: f64 = 1e50;

/// What is wrong with a face. The cause follows the face's name in a sentence.
pub(super) struct Flaw {
    pub face: usize,
    pub cause: String,
    pub cure: &'static str,
}

fn flaw<T>(face: usize, cause: String, cure: &'static str) -> Result<T, Flaw> {
    Err(Flaw { face, cause, cure })
}

/// The vertices that the faces use, in rising order.
pub(super) fn used_vertices(vertices: &[[f64; 3]], faces: &[&[u32]]) -> Result<Vec<u32>, Flaw> {
    let mut last_users = vec![None; vertices.len()];
    for (face, corners) in faces.iter().enumerate() {
        if corners.len() < 3 {
            return flaw(
                face,
                format!("has {} corners", corners.len()),
                "give it three or more, or delete it",
            );
        }
        for &vertex in *corners {
            let name = u64::from(vertex) + 1;
            let Some(position) = vertices.get(vertex as usize) else {
                let cause = format!("uses vertex {name}, and there are {}", vertices.len());
                return flaw(face, cause, "export the mesh again");
            };
            if !position.iter().all(|coordinate| coordinate.abs() <= FURTHEST) {
                return flaw(
                    face,
                    format!("uses vertex {name}, which is at {position:?}"),
                    "move it to the scan",
                );
            }
            if last_users[vertex as usize].replace(face) == Some(face) {
                return flaw(face, format!("uses vertex {name} twice"), "delete the repeated corner");
            }
        }
    }
    Ok((0..vertices.len() as u32).filter(|&vertex| last_users[vertex as usize].is_some()).collect())
}

/// The topology, whose vertices are numbered by their place in `used`.
pub(super) fn checked(faces: &[&[u32]], used: &[u32]) -> Result<Topology, Flaw> {
    check_edges(faces)?;
    let renumbered = |corners: &&[u32]| -> Vec<u32> {
        corners.iter().map(|vertex| used.partition_point(|other| other < vertex) as u32).collect()
    };
    let faces: Vec<Vec<u32>> = faces.iter().map(renumbered).collect();
    let topology = Topology::new(faces.iter().map(Vec::as_slice), used.len());
    check_vertices(&topology, used).map(|()| topology)
}

fn check_edges(faces: &[&[u32]]) -> Result<(), Flaw> {
    let mut users = HashMap::<[u32; 2], Vec<(usize, u32)>>::new();
    // An edge with three faces also has two that run the same way, and is the better explanation.
    let mut misfit = None;
    for (face, corners) in faces.iter().enumerate() {
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let users = users.entry([from.min(to), from.max(to)]).or_default();
            let edge = || format!("the edge from vertex {} to {}", from + 1, to + 1);
            match users[..] {
                [(first, _), (second, _)] => {
                    let (first, second) = (first + 1, second + 1);
                    let cause = format!(
                        "shares {} with faces {first} and {second}, so the mesh is not a manifold",
                        edge()
                    );
                    return flaw(face, cause, "delete one of the three");
                }
                [(other, start)] if start == from && misfit.is_none() => {
                    let cause = format!(
                        "runs along {} as face {} does, so their orientation is inconsistent",
                        edge(),
                        other + 1
                    );
                    misfit = Some(flaw(face, cause, "list the corners of every face the same way round"));
                }
                _ => {}
            }
            users.push((face, from));
        }
    }
    misfit.unwrap_or(Ok(()))
}

fn check_vertices(topology: &Topology, used: &[u32]) -> Result<(), Flaw> {
    let mut is_in_fan = vec![false; topology.sides().len()];
    (0..used.len()).flat_map(|vertex| topology.fan(vertex)).for_each(|&side| is_in_fan[side as usize] = true);
    for side in topology.sides() {
        let (face, vertex) = (topology.face(side), topology.start(side));
        let (fan, name) = (topology.fan(vertex), used[vertex] + 1);
        let other = |place: usize| topology.face(fan[place] as usize) + 1;
        if !is_in_fan[side] {
            let cause =
                format!("touches face {} only at vertex {name}, so the mesh is not a manifold", other(0));
            return flaw(face, cause, "split the vertex in two, or fill the gap");
        }
        if fan.len() < 3 && fan[0] as usize == side && !topology.is_on_border(vertex) {
            let cause =
                format!("and face {} alone enclose vertex {name}, which allows no smooth join", other(1));
            return flaw(face, cause, "dissolve the vertex, so that the two become one face");
        }
    }
    Ok(())
}
