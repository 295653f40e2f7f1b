//! The meshes, and the basis on them.

use std::collections::BTreeMap;

use faer::Mat;

use super::*;
use crate::compute::nets::{DEGREE, Net};
use crate::maths::solve::Lu;
use crate::multipatch::basis::{Basis, dimension};
use crate::multipatch::{Mending, Topology, quality};

/// Inner and border vertices of many valences, polygons, a handle, and random holes.
fn assorted() -> Vec<Mesh> {
    let mut meshes: Vec<Mesh> = (1..=9).map(|faces| fan(faces, false)).collect();
    meshes.extend([3, 4, 5, 6, 7, 8, 17].map(|faces| fan(faces, true)));
    meshes.extend([fan(3, false).refined(), fan(5, true).refined(), cube().refined()]);
    let mut random = Random::new(4);
    while meshes.len() < 25 {
        let mut faces = Vec::new();
        for cell in 0..12 {
            let ring =
                [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[x, y]| (cell % 4 + x) % 4 + 4 * ((cell / 4 + y) % 3));
            match random.below(6) {
                0 => {}
                1 | 2 => faces.extend([ring[..3].to_vec(), vec![ring[2], ring[3], ring[0]]]),
                _ => faces.push(ring.to_vec()),
            }
        }
        meshes.extend(Mesh::new(&[[0.0; 3]; 12], &faces).map(|mesh| mesh.refined()));
    }
    meshes
}

/// The seven conditions of each inner edge, as weights of control points, written out apart from the basis.
fn gluing_conditions(topology: &Topology) -> Vec<Vec<(usize, f64)>> {
    let (numbering, mut conditions) = (NodeNumbering::of_nets(topology), Vec::new());
    for (side, twin) in topology.leaders().filter_map(|side| Some((side, topology.twin(side)?))) {
        let (side, twin) =
            if topology.is_extraordinary(topology.end(side)) { (twin, side) } else { (side, twin) };
        let vertex = topology.start(side);
        let turn = if topology.is_on_border(vertex) { PI } else { TAU };
        let is_plain = !topology.is_extraordinary(vertex);
        let a = if is_plain { 0.0 } else { 2.0 * (turn / topology.fan(vertex).len() as f64).cos() };
        let on_edge = |weights: [f64; 6], factor: f64| {
            (0..6).map(move |along| (numbering.node_from(side, [along, 0]), factor * weights[along]))
        };
        let shears = [
            [-10.0, 10.0, 0.0, 0.0, 0.0, 0.0],
            [2.0, -10.0, 8.0, 0.0, 0.0, 0.0],
            [0.0, 0.0, 0.0, -4.0, 5.0, -1.0],
            [0.0, 0.0, 0.0, 0.0, -1.0, 1.0],
            [0.0; 6],
            [0.0; 6],
        ];
        for (along, shear) in shears.into_iter().enumerate() {
            let across =
                [(side, [along, 1], 1.0), (twin, [DEGREE - along, 1], 1.0), (side, [along, 0], -2.0)];
            let across = across.map(|(side, at, weight)| (numbering.node_from(side, at), weight));
            conditions.push(on_edge(shear, -a / 10.0).chain(across).collect());
        }
        conditions.extend((!is_plain).then(|| on_edge([1.0, -5.0, 10.0, -10.0, 5.0, -1.0], 1.0).collect()));
    }
    conditions
}

/// The control values of each function.
fn columns(topology: &Topology) -> Vec<Vec<f64>> {
    let basis = Basis::new(topology);
    let column = |function: usize| {
        let mut coefficients = vec![DVec3::ZERO; basis.dimension()];
        coefficients[function] = DVec3::X;
        basis.control_points(&coefficients).iter().map(|point| point.x).collect()
    };
    (0..basis.dimension()).map(column).collect()
}

/// By elimination with the largest entry of each row.
fn rank(rows: impl Iterator<Item = Vec<f64>>) -> usize {
    let mut reduced = Vec::<(usize, Vec<f64>)>::new();
    for mut row in rows {
        for (pivot, other) in &reduced {
            let factor = row[*pivot] / other[*pivot];
            if factor != 0.0 {
                row.iter_mut().zip(other).for_each(|(entry, other)| *entry -= factor * other);
            }
        }
        let pivot = (0..row.len()).max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs())).unwrap();
        reduced.extend((row[pivot].abs() > 1e-8).then_some((pivot, row)));
    }
    reduced.len()
}

fn random_nets(topology: &Topology, random: &mut Random) -> Vec<Net> {
    let basis = Basis::new(topology);
    let coefficients: Vec<DVec3> =
        (0..basis.dimension()).map(|_| [(); 3].map(|()| random.between(-1.0, 1.0)).into()).collect();
    NodeNumbering::of_nets(topology).nets(&basis.control_points(&coefficients))
}

#[test]
fn the_dimensions_are_those_of_the_paper() {
    let refinements = |mesh: Mesh| std::iter::successors(Some(mesh), |mesh| Some(mesh.refined()));
    let cases: [(Vec<Mesh>, &[usize]); 5] = [
        (refinements(fan(3, true)).take(5).collect(), &[72, 240, 864, 3264, 12672]),
        (vec![fan(6, true).refined().refined()], &[1725]),
        (refinements(cube().refined()).take(2).collect(), &[360, 1512]),
        ((5..=8).map(|faces| fan(faces, true)).collect(), &[118, 141, 164, 187]),
        ((3..=6).map(|faces| fan(faces, false)).collect(), &[82, 105, 128, 151]),
    ];
    for (meshes, expected) in cases {
        for (mesh, &expected) in meshes.iter().zip(expected) {
            assert_eq!([dimension(&mesh.topology), Basis::new(&mesh.topology).dimension()], [expected; 2]);
        }
    }
}

#[test]
fn the_functions_meet_the_gluing_conditions_and_span_all_that_do() {
    for mesh in assorted() {
        let (columns, conditions) = (columns(&mesh.topology), gluing_conditions(&mesh.topology));
        for (column, condition) in
            columns.iter().flat_map(|column| conditions.iter().map(move |one| (column, one)))
        {
            assert!(
                condition.iter().map(|&(node, weight)| weight * column[node]).sum::<f64>().abs() < 1e-13,
                "{mesh:?}"
            );
        }
        let nodes = columns[0].len();
        let dense = |condition: Vec<(usize, f64)>| {
            let mut row = vec![0.0; nodes];
            condition.into_iter().for_each(|(node, weight)| row[node] += weight);
            row
        };
        let (count, free) = (columns.len(), nodes - rank(conditions.into_iter().map(dense)));
        assert_eq!([count, rank(columns.into_iter()), free], [dimension(&mesh.topology); 3], "{mesh:?}");
    }
}

#[test]
fn the_functions_of_a_vertex_of_three_faces_have_their_worked_values() {
    let mesh = fan(3, true).refined();
    let (numbering, columns) = (NodeNumbering::of_nets(&mesh.topology), columns(&mesh.topology));
    let side = mesh.topology.fan(0)[0] as usize;
    let middle =
        |column: &Vec<f64>| [[2, 0], [3, 0], [2, 1], [3, 1]].map(|at| column[numbering.node_from(side, at)]);
    let worked = [
        [1.0, 0.6, 1.12, 0.6],
        [2.5, 2.0, 2.9, 2.0],
        [-1.25, -1.25, -1.5, -1.25],
        [0.0, 0.225, -0.0675, 0.2375],
    ];
    for values in worked {
        let matches = |found: [f64; 4]| found.iter().zip(values).all(|(a, b)| (a - b).abs() < 1e-14);
        assert!(columns.iter().map(middle).any(matches), "{values:?}");
    }
}

#[test]
fn any_surface_of_the_space_has_no_gap_and_no_crease() {
    let mut random = Random::new(1);
    for mesh in assorted() {
        let (topology, nets) = (&mesh.topology, random_nets(&mesh.topology, &mut random));
        let edges = topology.leaders().filter_map(|side| Some([side, topology.twin(side)?]));
        assert!(
            edges
                .flat_map(|edge| quality::along_edge(&nets, edge))
                .all(|[a, b]| a.position.distance(b.position) < 1e-13)
        );
        assert!(quality::max_normal_jump(topology, &nets) < 1e-12, "{mesh:?}");
    }
}

#[test]
fn a_crease_and_a_fold_are_both_seen() {
    let mesh = fan(2, false);
    let numbering = NodeNumbering::of_nets(&mesh.topology);
    let shaped = |map: &dyn Fn(DVec3) -> DVec3| {
        numbering.nets(&on_quads(&mesh, &numbering.sites()).into_iter().map(map).collect::<Vec<_>>())
    };
    let roof = shaped(&|at| at.with_z((at.x - at.y).abs() / 2f64.sqrt() * 0.1f64.tan()));
    assert!((quality::max_normal_jump(&mesh.topology, &roof) - 0.2).abs() < 1e-12);
    assert!(quality::folded(&roof).is_empty());
    let pleat = shaped(&|at| if at.x - at.y > 0.5 { at - DVec3::new(0.6, -0.6, 0.0) } else { at });
    assert_eq!(quality::folded(&pleat), [0]);
    assert_eq!(quality::folded(&shaped(&|at| at.with_y(0.0))), [0, 1]);
}

#[test]
fn samples_of_any_surface_of_the_space_give_it_back() {
    let mut random = Random::new(2);
    for mesh in assorted() {
        let (nets, sites) = (random_nets(&mesh.topology, &mut random), closed_grid(&mesh, 9));
        let points = cloud(sites.iter().map(|site| nets[site.face as usize].jet(site.u, site.v).position));
        let fit = fitted(&Scan::with_sites(points, sites), Some(&mesh), &fixed(0.0, 0));
        for (found, net) in fit.surface.nets().zip(&nets) {
            let mut pairs = found.as_flattened().iter().zip(net.points());
            assert!(pairs.all(|(&found, point)| point.distance(found.into()) < 1e-9), "{mesh:?}");
        }
    }
}

#[test]
fn the_constant_is_in_the_space() {
    let columns = columns(&fan(5, false).topology);
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut coefficients = Mat::from_fn(columns.len(), 1, |row, _| columns[row].iter().sum::<f64>());
    Lu::new(Mat::from_fn(columns.len(), columns.len(), |a, b| dot(&columns[a], &columns[b])))
        .solve(coefficients.as_mut());
    let mut tally = BTreeMap::new();
    (0..columns.len())
        .for_each(|row| *tally.entry((coefficients[(row, 0)] * 1e8).round() as i64).or_insert(0) += 1);
    // Two slopes, five twists, and two functions on each of four inner edges take no part.
    assert_eq!(tally, BTreeMap::from([(0, 15), (100_000_000, 113)]));
}

#[test]
fn subdivision_follows_catmull_and_clark_and_mends_any_mesh() {
    let refined = cube().refined();
    let at = |vertex: usize| refined.vertices[vertex].abs();
    assert!(at(0).abs_diff_eq(DVec3::splat(5.0 / 9.0), 1e-15));
    assert_eq!([at(8), at(20)], [DVec3::new(0.75, 0.0, 0.75), DVec3::Z]);
    assert_eq!(cube().topology.mending(), Some(Mending::AdjacentExtraordinaryVertices));

    let corners = [[0.0, 0.0, 0.0], [8.0, 0.0, 0.0], [8.0, 8.0, 0.0], [0.0, 8.0, 0.0]];
    let halves = Mesh::new(&corners, &[[0, 1, 2], [0, 2, 3]]).unwrap();
    assert_eq!(halves.topology.mending(), Some(Mending::Polygons));
    assert!(halves.refined().vertices().take(2).eq([[1.0, 1.0, 0.0], [8.0, 0.0, 0.0]]));
    assert!(assorted().iter().all(|mesh| mesh.topology.mending().is_none()));
}

#[test]
fn a_site_keeps_its_place_through_refinement() {
    let (mesh, sites) = (fan(5, true), closed_grid(&fan(5, true), 7));
    let refined: Vec<Site> = sites.iter().map(|&site| mesh.refined_site(site)).collect();
    let mut pairs = on_quads(&mesh, &sites).into_iter().zip(on_quads(&mesh.split(), &refined));
    assert!(pairs.all(|(before, after)| before.distance(after) < 1e-15));
}
