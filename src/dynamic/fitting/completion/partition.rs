//! A partition of unity over a network, so that kriging takes time in proportion to its stations.
//!
//! A k-d tree cuts the plane with soft edges: across a narrow band, the weight passes smoothly from one side to the other. A
//! leaf's patch has every station at which it has weight, and a ring of their neighbours.

use glam::DVec2;

use crate::geo::{Neighbours, bounds_of};

/// A network of no more stations is one patch.
const MOST_WHOLE: usize = 250;
/// The most stations at which a leaf has weight.
const MOST_IN_LEAF: usize = 32;
/// A patch has so many neighbours of each of those. Further stations are screened by nearer ones.
const NEIGHBOURS: usize = 20;

pub(super) struct Partition {
    root: Node,
    /// The rising stations of each patch.
    pub patches: Vec<Vec<usize>>,
}

enum Node {
    Leaf(usize),
    Cut { axis: usize, band: [f64; 2], sides: Box<[Node; 2]> },
}

impl Partition {
    /// No two stations may share a position.
    pub fn new(stations: &[DVec2], index: &Neighbours) -> Self {
        let all = Vec::from_iter(0..stations.len());
        if stations.len() <= MOST_WHOLE {
            return Self { root: Node::Leaf(0), patches: vec![all] };
        }
        let mut builder = Builder { stations, index, patches: Vec::new() };
        Self { root: builder.node(all, bounds_of(stations)), patches: builder.patches }
    }

    /// For each patch, the numbers of the positions at which it has weight, and those weights. A position's add up to one.
    pub fn weights(&self, positions: &[DVec2]) -> Vec<Vec<(usize, f64)>> {
        let mut weights = vec![Vec::new(); self.patches.len()];
        for (number, &at) in positions.iter().enumerate() {
            self.root.share_out(at, 1.0, &mut |patch, weight| weights[patch].push((number, weight)));
        }
        weights
    }
}

impl Node {
    fn share_out(&self, at: DVec2, weight: f64, take: &mut impl FnMut(usize, f64)) {
        match self {
            Self::Leaf(patch) => take(*patch, weight),
            Self::Cut { axis, band: [low, high], sides } => {
                let across = ((at[*axis] - low) / (high - low)).clamp(0.0, 1.0);
                let above = across * across * (3.0 - 2.0 * across);
                for (side, share) in sides.iter().zip([1.0 - above, above]).filter(|side| side.1 != 0.0) {
                    side.share_out(at, weight * share, take);
                }
            }
        }
    }
}

struct Builder<'a> {
    stations: &'a [DVec2],
    index: &'a Neighbours,
    patches: Vec<Vec<usize>>,
}

impl Builder<'_> {
    /// For these stations, and the box in which it has weight.
    fn node(&mut self, mut own: Vec<usize>, [min, max]: [DVec2; 2]) -> Node {
        let stations = self.stations;
        let [low, high] = bounds_of(own.iter().map(|&station| stations[station]));
        if own.len() <= MOST_IN_LEAF || low == high {
            return self.leaf(own, [min, max]);
        }
        let axis = (high - low).max_position();
        own.sort_by(|&a, &b| stations[a][axis].total_cmp(&stations[b][axis]));
        let along = Vec::from_iter(own.iter().map(|&station| stations[station][axis]));
        // A band with √n of the n stations is about as wide as their spacing. On a grid it runs from one column to the next.
        let (middle, half) = (own.len() / 2, own.len().isqrt() / 2);
        let from = along[(middle - half).min(along.partition_point(|&at| at < high[axis]) - 1)];
        let to = along[(middle + half).max(along.partition_point(|&at| at <= from))];
        let (mut below, mut above) = (max, min);
        (below[axis], above[axis]) = (to, from);
        let sides = [
            self.node(own[..along.partition_point(|&at| at < to)].to_vec(), [min, below]),
            self.node(own[along.partition_point(|&at| at <= from)..].to_vec(), [above, max]),
        ];
        Node::Cut { axis, band: [from, to], sides: Box::new(sides) }
    }

    /// The stations near the rim of its box count too, since it may reach across empty land to others.
    fn leaf(&mut self, mut patch: Vec<usize>, [min, max]: [DVec2; 2]) -> Node {
        let rim =
            (0..9).map(|step| min + (max - min) * DVec2::new(f64::from(step % 3), f64::from(step / 3)) / 2.0);
        let places = Vec::from_iter(patch.iter().map(|&station| self.stations[station]).chain(rim));
        patch.extend(
            places.into_iter().flat_map(|at| self.index.nearest(at, NEIGHBOURS)).map(|near| near.index),
        );
        patch.sort_unstable();
        patch.dedup();
        self.patches.push(patch);
        Node::Leaf(self.patches.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    #[test]
    fn weights_add_up_to_one_and_a_patch_has_every_station_that_it_counts_at() {
        let mut random = Random::new(1);
        let clustered =
            Vec::from_iter((0..900).map(|_| DVec2::new(random.uniform().powi(4), random.uniform())));
        let gridded =
            Vec::from_iter((0..900).map(|at| DVec2::new(f64::from(at % 3 * 1000), f64::from(at / 3))));
        for stations in [clustered, gridded] {
            let partition = Partition::new(&stations, &Neighbours::new(stations.iter().copied()));
            let mut sums = vec![0.0; stations.len()];
            for (patch, weights) in partition.patches.iter().zip(partition.weights(&stations)) {
                assert!(
                    patch.len() < MOST_WHOLE && weights.iter().all(|(station, _)| patch.contains(station))
                );
                weights.into_iter().for_each(|(station, weight)| sums[station] += weight);
            }
            assert!(sums.iter().all(|sum| (sum - 1.0).abs() < 1e-12));
        }
    }
}
