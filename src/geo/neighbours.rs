//! Nearest neighbours, in the plane or in space.

use std::num::NonZero;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

/// A position that a search found.
#[derive(Clone, Copy)]
pub(crate) struct Neighbour {
    pub index: usize,
    pub squared_distance: f64,
}

impl Neighbour {
    fn new(index: u32, squared_distance: f64) -> Self {
        Self { index: index as usize, squared_distance }
    }

    pub fn distance(&self) -> f64 {
        self.squared_distance.sqrt()
    }
}

/// A k-d tree of positions with `D` coordinates.
pub(crate) struct Neighbours<const D: usize = 2>(ImmutableKdTree<f64, D>);

impl<const D: usize> Neighbours<D> {
    /// There must be at least one position, and fewer than 2³².
    pub fn new(positions: impl IntoIterator<Item = impl Into<[f64; D]>>) -> Self {
        let positions: Vec<[f64; D]> = positions.into_iter().map(Into::into).collect();
        Self(
            ImmutableKdTree::new_from_slice_parallel(&positions).expect("there are fewer than 2³² positions"),
        )
    }

    pub fn closest(&self, to: impl Into<[f64; D]>) -> Neighbour {
        let found = self.0.query(&to.into()).nearest_one::<SquaredEuclidean<f64>>().execute();
        Neighbour::new(found.item, found.distance)
    }

    /// The `count` nearest positions, or all that there are, nearest first.
    pub fn nearest<P: Into<[f64; D]>>(
        &self,
        to: P,
        count: usize,
    ) -> impl Iterator<Item = Neighbour> + use<D, P> {
        let count = NonZero::new(count).unwrap_or(NonZero::<usize>::MIN);
        let found = self.0.query(&to.into()).nearest_n::<SquaredEuclidean<f64>>(count).execute();
        found.into_iter().map(|found| Neighbour::new(found.item, found.distance))
    }

    /// The indices of the positions in a ball, in an order that depends on nothing but the positions.
    pub fn within<P: Into<[f64; D]>>(
        &self,
        centre: P,
        squared_radius: f64,
    ) -> impl Iterator<Item = usize> + use<D, P> {
        let found =
            self.0.query(&centre.into()).within::<SquaredEuclidean<f64>>(squared_radius).unsorted().execute();
        found.into_iter().map(|found| found.item as usize)
    }
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::*;

    #[test]
    fn a_flat_grid_with_many_equal_coordinates_is_searched_like_any_other() {
        let grid: Vec<DVec3> =
            (0..10_000).map(|at| DVec3::new((at % 100).into(), (at / 100).into(), 0.0)).collect();
        let (tree, query) = (Neighbours::new(grid.iter().copied()), DVec3::new(40.2, 7.1, 0.5));
        let mut distances: Vec<f64> = grid.iter().map(|at| at.distance(query)).collect();
        distances.sort_by(f64::total_cmp);
        assert_eq!(tree.closest(query).index, 740);
        assert!((tree.nearest(query, 30).nth(29).unwrap().distance() - distances[29]).abs() < 1e-12);
        assert_eq!(tree.within(query, 25.0).count(), distances.partition_point(|&distance| distance <= 5.0));
    }
}
