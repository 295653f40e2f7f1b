//! The area that the points cover.
//!
//! Counting occupied squares at doubling sizes shows the scale at which the points stop being dots or
//! tracks and start to fill the plane: there, halving the squares nearly quadruples the count. The
//! footprint is the squares of that size that hold a point, with narrow gaps between them closed.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use glam::DVec2;
use rayon::prelude::*;

use super::{Cloud, Extent, Region, position};

/// Points fill the plane where halving the squares multiplies the occupied ones by this much.
const PLANE_FILLING: f64 = 3.0;
/// On fewer squares than this, even one track or two far spots seem to fill the plane.
const FEWEST_SQUARES: f64 = 32.0;
/// Gaps up to twice this many squares wide are closed.
const CLOSING_RADIUS: usize = 3;
const MOST_SQUARES: f64 = (1 << 26) as f64;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Footprint {
    /// The south-west corner of the first square.
    pub origin: DVec2,
    /// The side of a square: a little more than the distance between neighbouring points.
    pub side: f64,
    pub squares: Bitmap,
}

impl Footprint {
    /// The footprint of the points in `region`, whose extent is given.
    pub fn of(cloud: &Cloud, region: Region, extent: &Extent) -> Self {
        let origin = extent.min.truncate();
        let size = extent.max.truncate() - origin;
        let most_squares = (32.0 * extent.count as f64).min(MOST_SQUARES);
        let side = (size.element_product() / most_squares).sqrt().max(size.max_element() / most_squares);
        let [columns, rows] = (size / side).to_array().map(|count| count as usize + 1);
        let squares = cloud.points.par_iter().map(position).filter(|&at| region.contains(at));
        let squares = squares.map(|at| ((at - origin) / side).to_array().map(|index| index as u32 as usize));
        let finest = Bitmap::marking(columns, rows, squares);

        let mut scales: Vec<Bitmap> = std::iter::successors(Some(finest), |finer| {
            (finer.columns * finer.rows > 1).then(|| finer.halved())
        })
        .collect();
        let counts: Vec<f64> = scales.iter().map(|scale| scale.count() as f64).collect();
        let telling =
            counts.windows(2).take_while(|pair| pair[1] >= FEWEST_SQUARES.min(extent.count as f64 / 8.0));
        let growth: Vec<f64> = telling.map(|pair| pair[0] / pair[1]).collect();
        let steepest = growth.iter().copied().fold(0.0, f64::max);
        let chosen = growth.iter().position(|&ratio| ratio >= PLANE_FILLING.min(0.9 * steepest)).unwrap_or(0);
        Self { origin, side: side * (1u64 << chosen) as f64, squares: scales.swap_remove(chosen).closed() }
    }

    #[inline]
    pub fn contains(&self, position: DVec2) -> bool {
        let square = (position - self.origin) / self.side;
        square.min_element() >= 0.0 && self.squares.get(square.x as usize, square.y as usize)
    }

    pub fn area(&self) -> f64 {
        self.squares.count() as f64 * self.side * self.side
    }
}

/// Rows of bits from south to north, each padded to whole words.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bitmap {
    pub columns: usize,
    pub rows: usize,
    pub words: Vec<u64>,
}

impl Bitmap {
    fn empty(columns: usize, rows: usize) -> Self {
        Self { columns, rows, words: vec![0; columns.div_ceil(64) * rows] }
    }

    fn marking(columns: usize, rows: usize, squares: impl ParallelIterator<Item = [usize; 2]>) -> Self {
        let stride = columns.div_ceil(64);
        let words: Vec<AtomicU64> = (0..stride * rows).map(|_| AtomicU64::new(0)).collect();
        squares.for_each(|[column, row]| {
            let (word, bit) = (&words[row * stride + column / 64], 1 << (column % 64));
            if word.load(Relaxed) & bit == 0 {
                word.fetch_or(bit, Relaxed);
            }
        });
        Self { columns, rows, words: words.into_iter().map(AtomicU64::into_inner).collect() }
    }

    fn stride(&self) -> usize {
        self.columns.div_ceil(64)
    }

    #[inline]
    fn get(&self, column: usize, row: usize) -> bool {
        column < self.columns
            && row < self.rows
            && self.words[row * self.stride() + column / 64] >> (column % 64) & 1 == 1
    }

    fn count(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// A new bitmap with a bit at `target` of each bit of this one.
    fn mapped(&self, columns: usize, rows: usize, target: impl Fn(usize) -> usize) -> Self {
        let mut mapped = Self::empty(columns, rows);
        let stride = mapped.stride();
        for (row, words) in self.words.chunks(self.stride()).enumerate() {
            for (index, &word) in words.iter().enumerate() {
                let mut remaining = word;
                while remaining != 0 {
                    let column = target(64 * index + remaining.trailing_zeros() as usize);
                    mapped.words[target(row) * stride + column / 64] |= 1 << (column % 64);
                    remaining &= remaining - 1;
                }
            }
        }
        mapped
    }

    fn halved(&self) -> Self {
        self.mapped(self.columns.div_ceil(2), self.rows.div_ceil(2), |index| index / 2)
    }

    /// Grown and then shrunk, on a margin wide enough that the edges of the bitmap play no part.
    fn closed(&self) -> Self {
        let margin = CLOSING_RADIUS;
        let mut padded =
            self.mapped(self.columns + 2 * margin, self.rows + 2 * margin, |index| index + margin);
        (0..margin).for_each(|_| padded.blend_neighbours(|a, b| a | b));
        (0..margin).for_each(|_| padded.blend_neighbours(|a, b| a & b));
        padded.mapped(self.columns, self.rows, |index| index - margin)
    }

    /// Combines each bit with its eight neighbours. Outside the bitmap all is clear.
    fn blend_neighbours(&mut self, blend: impl Fn(u64, u64) -> u64) {
        let stride = self.stride();
        let word = |words: &[u64], index: usize| words.get(index).copied().unwrap_or(0);
        let along_rows: Vec<u64> = (self.words.chunks(stride))
            .flat_map(|row| (0..stride).map(move |index| (row, index)))
            .map(|(row, index)| {
                let west = row[index] << 1 | word(row, index.wrapping_sub(1)) >> 63;
                let east = row[index] >> 1 | word(row, index + 1) << 63;
                blend(row[index], blend(west, east))
            })
            .collect();
        for (index, blended) in self.words.iter_mut().enumerate() {
            let (south, north) =
                (word(&along_rows, index.wrapping_sub(stride)), word(&along_rows, index + stride));
            *blended = blend(along_rows[index], blend(south, north));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    fn footprint(points: impl Iterator<Item = [f64; 2]>) -> (Cloud, Footprint) {
        let cloud = Cloud::new(points.map(|[x, y]| [x, y, 0.0]).collect());
        let extent = Extent::of(&cloud, None);
        let footprint = Footprint::of(&cloud, extent.region().unwrap(), &extent);
        (cloud, footprint)
    }

    #[test]
    fn a_ring_of_random_points_has_the_area_of_the_ring() {
        let mut random = Random::new(1);
        let square = (0..100_000).map(|_| [random.between(-1.0, 1.0), random.between(-1.0, 1.0)]);
        let (cloud, ring) = footprint(square.filter(|[x, y]| (0.5..1.0).contains(&x.hypot(*y))));

        assert!((ring.area() / (0.75 * std::f64::consts::PI) - 1.0).abs() < 0.04, "{}", ring.area());
        assert!(cloud.points.iter().all(|point| ring.contains(position(point))));
        assert!(!ring.contains(DVec2::ZERO) && !ring.contains(DVec2::splat(0.9)));
    }

    #[test]
    fn one_bent_track_or_a_stray_point_does_not_fill_the_box() {
        let (_, track) = footprint((0..5000).map(|ping| DVec2::from_angle(f64::from(ping) * 1e-3).into()));
        assert!(track.area() < 0.2 && !track.contains(DVec2::splat(0.5)), "{}", track.area());

        let survey = (0..4900).map(|node| [5e5 + f64::from(node % 70), 5e5 + f64::from(node / 70)]);
        assert!(footprint(survey.chain([[0.0; 2]])).1.area() < 1e-3 * 25e10);
    }

    #[test]
    fn the_ground_between_survey_lines_is_covered() {
        let lines = (0..40)
            .flat_map(|line| (0..4000).map(move |ping| [f64::from(ping) / 4.0, 25.0 * f64::from(line)]));
        let (_, covered) = footprint(lines);

        assert!((0..39).all(|line| covered.contains(DVec2::new(500.0, 25.0 * f64::from(line) + 12.5))));
    }
}
