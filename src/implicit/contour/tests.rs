//! Contours of random values, which are full of ambiguous cells.

use glam::{DVec3, IVec3};

use super::*;
use crate::base::random::Random;
use crate::implicit::topology::Components;

/// Nodes along a side of a random field, of which the outermost are outside.
const NODES: i32 = 5;

/// The multilinear interpolant of random values on the whole numbers.
fn random_field(seed: u64, dimension: usize) -> impl Fn(DVec3) -> f64 {
    let node = move |index: IVec3| {
        let is_inner = index.to_array()[..dimension].iter().all(|step| (1..NODES - 1).contains(step));
        let mut random = Random::stream(seed, index.dot(IVec3::new(1, 16, 256)) as u64);
        if is_inner { random.between(0.1, 1.0).powi(2).copysign(random.normal()) } else { 1.0 }
    };
    move |at| {
        let corner = |corner: i32| {
            let step = IVec3::new(corner & 1, corner >> 1 & 1, corner >> 2);
            node(at.as_ivec3() + step) * (1.0 - step.as_dvec3() - at.fract()).abs().element_product()
        };
        (0..8).map(corner).sum()
    }
}

/// The contour on a grid with `fineness` cells to each of the field's.
fn contour(field: &impl Fn(DVec3) -> f64, dimension: usize, fineness: i32) -> LevelSet {
    let cells = IVec3::new(1, 1, dimension as i32 - 2) * (NODES - 1) * fineness;
    let grid = SamplingGrid { origin: DVec3::ZERO, cell: 1.0 / f64::from(fineness), cells, dimension };
    let sample = &mut |positions: &[DVec3]| Ok(positions.iter().copied().map(field).collect());
    LevelSet::through(&NarrowBand::track(&grid, &[], true, sample).unwrap())
}

/// The genus of each component, and whether it is a cavity.
fn topology(contour: &LevelSet) -> Vec<(Option<usize>, bool)> {
    let parts = Components::of(contour).all;
    assert!(parts.iter().all(|part| part.closed));
    assert!(parts.is_empty() || parts.iter().flat_map(|part| part.enclosed).sum::<f64>() > 0.0);
    let mut kinds: Vec<_> = parts.iter().map(|part| (part.genus, part.enclosed.unwrap() < 0.0)).collect();
    kinds.sort_unstable();
    kinds
}

/// A finer grid sees the same interpolant through other cases, and must find the same in it.
#[test]
fn contours_are_closed_and_have_the_topology_of_the_interpolant() {
    for (dimension, seed) in (0..400).flat_map(|seed| [(2, seed), (3, seed)]) {
        let field = random_field(seed, dimension);
        let [coarse, fine] = [1, 4].map(|fineness| topology(&contour(&field, dimension, fineness)));
        assert_eq!(coarse, fine, "seed {seed} in {dimension}D");
    }
}

#[test]
fn opposite_corners_are_joined_by_a_tunnel_only_if_the_middle_is_inside() {
    for (depth, components) in [(2.0, 2), (4.0, 1)] {
        let corner = |at: DVec3| [1.0, 2.0].map(DVec3::splat).contains(&at);
        let found = topology(&contour(&|at| if corner(at) { -depth } else { 1.0 }, 3, 1));
        assert_eq!(found, vec![(Some(0), false); components]);
    }
}

#[test]
fn a_level_that_leaves_the_box_is_open() {
    for dimension in [2, 3] {
        let contour = contour(&|at| at.x - 1.5, dimension, 1);
        let parts = Components::of(&contour).all;
        assert_eq!((parts.len(), parts[0].closed, parts[0].genus), (1, false, None));
        assert!((parts[0].size - 4f64.powi(dimension as i32 - 1)).abs() < 1e-12);
    }
    let line = contour(&|at| at.x - 1.5, 2, 1);
    let [(chain, false)] = &line.chains()[..] else { panic!("there should be one open curve") };
    assert!(chain.iter().map(|&vertex| line.vertex(vertex).y).eq([0.0, 1.0, 2.0, 3.0, 4.0]));
}
