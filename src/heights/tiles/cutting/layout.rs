//! Cuts a survey into tiles of about equally many points: the leaves of a k-d tree on a sample.

use glam::DVec2;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::Region;
use crate::geo::bounds_of;
use crate::heights::model::mosaic::Weight;

/// The share of its limit that a tile is filled to. A thousand samples tell its count to 3 %.
const FILL: f64 = 0.85;
/// An empty band of this share of a tile parts it, if each side has so many samples and so many points.
const WIDE_GAP: f64 = 0.25;
const FEWEST_BESIDE_A_GAP: [f64; 2] = [32.0, 1000.0];
/// The cells of its weight along a tile's side. With two cells of overlap all round, it then has 13 % more points.
const CELLS: f64 = 64.0;
/// In point spacings. Few such cells are empty by chance.
const LEAST_CELL: f64 = 4.0;
/// Beside denser ground, cells are halved until the overlap has at most this share of a tile's limit, or so many points.
const MOST_OVERLAP: [f64; 2] = [0.5, 10_000.0];

/// A tile before it is fitted.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Leaf {
    /// The south-west and north-east corner of the ground whose points are its own. The leaves' cores fill the domain.
    core: [[f64; 2]; 2],
    /// Of its samples.
    bounds: [[f64; 2]; 2],
    /// The most that a cell of its weight measures along x and y.
    cell: [f64; 2],
    /// Its share of all points.
    pub share: f64,
}

impl Leaf {
    pub fn cell(&self) -> DVec2 {
        self.cell.into()
    }

    /// A core has its west and south edges, and those of the domain.
    #[inline]
    pub fn owns(&self, at: DVec2, domain: Region) -> bool {
        let [min, max] = self.core.map(DVec2::from);
        (at.cmpge(min) & (at.cmplt(max) | (at.cmpeq(max) & max.cmpeq(domain.max())))).all()
    }

    /// All the ground on which it may count. A tile that is thinner than half a cell is taken to be that thick.
    #[inline]
    pub fn reach(&self) -> [DVec2; 2] {
        let ([min, max], overlap) = (self.core.map(DVec2::from), (Weight::REACH + 0.6) * self.cell());
        [min - overlap, max + overlap]
    }

    /// About what share of all points it has in a region.
    pub fn share_in(&self, region: Region) -> f64 {
        let [min, max] = self.bounds.map(DVec2::from);
        let [min, max] = [min - self.cell(), max + self.cell()];
        let common = (max.min(region.max()) - min.max(region.min())).max(DVec2::ZERO);
        self.share * (common / (max - min)).element_product()
    }
}

#[inline]
pub(crate) fn overlap([min, max]: [DVec2; 2], [low, high]: [DVec2; 2]) -> bool {
    (min.cmple(high) & max.cmpge(low)).all()
}

#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub domain: Region,
    pub metric: DVec2,
    /// How many points a sample stands for.
    pub stride: f64,
    pub most_points: usize,
}

impl Layout {
    /// Neighbours mostly follow each other.
    pub fn leaves(&self, samples: &mut [DVec2]) -> Vec<Leaf> {
        self.leaves_in([self.domain.min(), self.domain.max()], samples)
    }

    /// The leaves that take the place of one, from its samples. None reaches further than it did.
    pub fn parts_of(&self, leaf: &Leaf, samples: &mut [DVec2]) -> Vec<Leaf> {
        let part = |own: Leaf| Leaf {
            cell: own.cell().min(leaf.cell()).into(),
            share: own.share * leaf.share,
            ..own
        };
        self.leaves_in(leaf.core.map(DVec2::from), samples).into_iter().map(part).collect()
    }

    fn leaves_in(&self, core: [DVec2; 2], samples: &mut [DVec2]) -> Vec<Leaf> {
        let total = samples.len() as f64;
        let cores = self.cut(samples, core);
        let boxes: Vec<[DVec2; 2]> = cores.iter().map(|(_, own)| bounds_of(*own)).collect();
        let leaf = |(&(core, own), &[min, max]): (&([DVec2; 2], &[DVec2]), &[DVec2; 2])| {
            let beyond = |cell: DVec2| {
                let reach = [min - Weight::REACH * cell, max + Weight::REACH * cell];
                let near = cores.iter().zip(&boxes).filter(|(_, bounds)| overlap(**bounds, reach));
                near.flat_map(|((_, other), _)| *other).filter(|&&at| overlap([at; 2], reach)).count()
                    - own.len()
            };
            let most = (MOST_OVERLAP[0] * self.most_points as f64).max(MOST_OVERLAP[1]) / self.stride;
            // Cells have 32-bit numbers, and must be more than the rounding of a position.
            let least = (self.domain.size() / f64::from(1 << 28)).max(1e-13 * self.domain.min().abs());
            let mut cell = self.cell(max - min, own.len());
            while cell.cmpgt(least).any() && beyond(cell) as f64 > most {
                cell /= 2.0;
            }
            let (core, bounds) = (core.map(Into::into), [min.into(), max.into()]);
            Leaf { core, bounds, cell: cell.max(least).into(), share: own.len() as f64 / total }
        };
        cores.par_iter().zip(&boxes).map(leaf).collect()
    }

    /// Square on the ground. Along a track it goes by the length alone.
    fn cell(&self, size: DVec2, samples: usize) -> DVec2 {
        let (size, cells) =
            (size * self.metric, CELLS.min((samples as f64 * self.stride).sqrt() / LEAST_CELL));
        size.element_product().sqrt().max(size.max_element() / 4.0) / cells / self.metric
    }

    fn cut<'a>(
        &self,
        samples: &'a mut [DVec2],
        core @ [min, max]: [DVec2; 2],
    ) -> Vec<([DVec2; 2], &'a [DVec2])> {
        let [low, high] = bounds_of(&*samples);
        let size = (high - low) * self.metric;
        let axis = usize::from(size.y > size.x);
        samples.par_sort_unstable_by(|a, b| a[axis].total_cmp(&b[axis]));
        let Some(place) = self.place_of_cut(samples, axis) else { return vec![(core, samples)] };
        let (mut below, mut above) = (max, min);
        // The midpoint of two adjacent numbers may be the lower.
        below[axis] =
            samples[place - 1][axis].midpoint(samples[place][axis]).max(samples[place - 1][axis].next_up());
        above[axis] = below[axis];
        let (first, second) = samples.split_at_mut(place);
        let (mut leaves, more) =
            rayon::join(|| self.cut(first, [min, below]), || self.cut(second, [above, max]));
        leaves.extend(more);
        leaves
    }

    /// How many of the sorted samples lie below the cut. Points on one spot cannot be parted.
    fn place_of_cut(&self, samples: &[DVec2], axis: usize) -> Option<usize> {
        let (count, gap) = (samples.len(), |place: usize| samples[place][axis] - samples[place - 1][axis]);
        let fewest = FEWEST_BESIDE_A_GAP[0].max(FEWEST_BESIDE_A_GAP[1] / self.stride) as usize;
        let widest = (fewest..=count.saturating_sub(fewest)).max_by(|&a, &b| gap(a).total_cmp(&gap(b)));
        let span = samples[count - 1][axis] - samples[0][axis];
        widest.filter(|&place| gap(place) > WIDE_GAP * span).or_else(|| {
            let tiles = (count as f64 * self.stride / (FILL * self.most_points as f64)).ceil() as usize;
            let places = (1..count).filter(|&place| tiles > 1 && gap(place) > 0.0);
            places.min_by_key(|place| place.abs_diff(count * (tiles / 2) / tiles))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    #[test]
    fn each_point_has_one_tile_and_no_tile_spans_the_sea_between_two_harbours() {
        let (mut random, domain) = (Random::new(0), Region::new(0.0, 1e5, 0.0, 1e5).unwrap());
        let mut near = |corner: f64| DVec2::new(random.uniform(), random.uniform().powi(3)) * 100.0 + corner;
        let mut points: Vec<DVec2> =
            (0..23_000).map(|index| near(if index < 3000 { 0.0 } else { 99_900.0 })).collect();
        points.extend([domain.min(), domain.max(), DVec2::new(0.0, 1e5)]);
        let layout = Layout { domain, metric: DVec2::ONE, stride: 1.0, most_points: 5000 };
        let leaves = layout.leaves(&mut points.clone());
        assert!(points.iter().all(|&at| leaves.iter().filter(|leaf| leaf.owns(at, domain)).count() == 1));
        for leaf in &leaves {
            let own: Vec<&DVec2> = points[..23_000].iter().filter(|&&at| leaf.owns(at, domain)).collect();
            let [min, max] = bounds_of(own.iter().copied());
            assert!((1000..=5000).contains(&own.len()) && min.distance(max) < 150.0);
        }
    }
}
