//! Nearest neighbours in the plane.

use std::num::NonZero;

use glam::DVec2;
use kiddo::{ImmutableKdTree, SquaredEuclidean};

pub(crate) struct Neighbours(ImmutableKdTree<f64, 2>);

impl Neighbours {
    pub fn new(positions: impl Iterator<Item = DVec2>) -> Self {
        let positions: Vec<[f64; 2]> = positions.map(Into::into).collect();
        Self(ImmutableKdTree::new_from_slice_parallel(&positions).expect("a fit has fewer than 2³² points"))
    }

    /// The places and squared distances of the `count` nearest positions, nearest first.
    pub fn nearest(&self, to: DVec2, count: usize) -> impl Iterator<Item = (usize, f64)> + use<> {
        let count = NonZero::new(count).unwrap_or(NonZero::<usize>::MIN);
        let found = self.0.query(&to.to_array()).nearest_n::<SquaredEuclidean<f64>>(count).execute();
        found.into_iter().map(|neighbour| (neighbour.item as usize, neighbour.distance))
    }

    /// The places of the positions within a squared distance, in no order.
    pub fn within(&self, of: DVec2, squared: f64) -> impl Iterator<Item = usize> + use<> {
        let found =
            self.0.query(&of.to_array()).within::<SquaredEuclidean<f64>>(squared).unsorted().execute();
        found.into_iter().map(|neighbour| neighbour.item as usize)
    }
}
