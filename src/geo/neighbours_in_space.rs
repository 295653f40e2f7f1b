//! Nearest neighbours in space.

use std::num::NonZero;

use glam::DVec3;
use kiddo::{ImmutableKdTree, SquaredEuclidean};

/// A position that a search found.
#[derive(Clone, Copy)]
pub(crate) struct Neighbour {
    pub index: usize,
    pub distance: f64,
}

impl Neighbour {
    fn new(index: u32, squared_distance: f64) -> Self {
        Self { index: index as usize, distance: squared_distance.sqrt() }
    }
}

pub(crate) struct NeighboursInSpace(ImmutableKdTree<f64, 3>);

impl NeighboursInSpace {
    /// There must be at least one position, and fewer than 2³².
    pub fn new(positions: &[DVec3]) -> Self {
        let positions: Vec<[f64; 3]> = positions.iter().map(DVec3::to_array).collect();
        Self(
            ImmutableKdTree::new_from_slice_parallel(&positions).expect("there are fewer than 2³² positions"),
        )
    }

    pub fn closest(&self, to: DVec3) -> Neighbour {
        let found = self.0.query(&to.to_array()).nearest_one::<SquaredEuclidean<f64>>().execute();
        Neighbour::new(found.item, found.distance)
    }

    /// The `count` nearest positions, or all that there are, nearest first.
    pub fn nearest(&self, to: DVec3, count: usize) -> Vec<Neighbour> {
        let count = NonZero::new(count).unwrap_or(NonZero::<usize>::MIN);
        let found = self.0.query(&to.to_array()).nearest_n::<SquaredEuclidean<f64>>(count).execute();
        found.into_iter().map(|found| Neighbour::new(found.item, found.distance)).collect()
    }

    /// The positions in a ball, in an order that depends on nothing but the positions.
    pub fn within(&self, centre: DVec3, radius: f64) -> Vec<Neighbour> {
        let centre = centre.to_array();
        let found =
            self.0.query(&centre).within::<SquaredEuclidean<f64>>(radius * radius).unsorted().execute();
        found.into_iter().map(|found| Neighbour::new(found.item, found.distance)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flat_grid_with_many_equal_coordinates_is_searched_like_any_other() {
        let grid: Vec<DVec3> =
            (0..10_000).map(|at| DVec3::new((at % 100).into(), (at / 100).into(), 0.0)).collect();
        let (tree, query) = (NeighboursInSpace::new(&grid), DVec3::new(40.2, 7.1, 0.5));
        let mut distances: Vec<f64> = grid.iter().map(|at| at.distance(query)).collect();
        distances.sort_by(f64::total_cmp);
        assert_eq!(tree.closest(query).index, 740);
        assert!((tree.nearest(query, 30)[29].distance - distances[29]).abs() < 1e-12);
        assert_eq!(tree.within(query, 5.0).len(), distances.partition_point(|&distance| distance <= 5.0));
    }
}
