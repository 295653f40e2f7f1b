//! A survey of any size as a few thousand places: one for each occupied square of a uniform grid.

use glam::DVec2;
use rayon::prelude::*;

use super::outline::{Corner, Outline};
use crate::geo::polyline::clipped_ring;
use crate::geo::{BySquare, Extent, position, signed_area, z_order};
use crate::{Cloud, Region};

/// Positions are rounded to this many steps along the longer side, so that a shift or a change of units
/// leaves them as they were. A step is 15 cm in 10,000 km.
const STEPS: u32 = 1 << 26;

const FEWEST_WANTED: usize = 64;

/// n points become about 8 √n places, and at least 4096. Their cost is then that of one pass over the points.
fn wanted_places(points: usize) -> usize {
    (8 * points.isqrt()).max(4096)
}

/// Shows all the points in batches, until it is told false.
pub(crate) type Pass<'a> = &'a (dyn Fn(&mut dyn FnMut(&[[f64; 3]]) -> bool) + Sync);

/// The points of a region, in steps on the ground from the corner of their bounding box.
pub(super) struct Positions<'a> {
    /// All the points or a sample, and how many of those are in the region.
    some: (&'a Cloud, usize),
    pub pass: Pass<'a>,
    pub region: Region,
    pub count: usize,
    pub origin: DVec2,
    pub size: DVec2,
    /// Steps to a unit of x and of y.
    pub scale: DVec2,
}

impl<'a> Positions<'a> {
    pub fn new(some: (&'a Cloud, usize), pass: Pass<'a>, region: Region, extent: &Extent) -> Self {
        let (origin, size) = (extent.min.truncate(), (extent.max - extent.min).truncate());
        let metric = some.0.reference.metric(region);
        let scale = metric * (f64::from(STEPS) / (size * metric).max_element());
        Self { some, pass, region, count: extent.count, origin, size, scale }
    }

    #[inline]
    pub fn steps(&self, at: DVec2) -> [u32; 2] {
        ((at - self.origin) * self.scale + 0.5).to_array().map(|steps| (steps as u32).min(STEPS))
    }

    /// Those of the points that lie in the region.
    pub fn of<'b>(&self, points: &'b [[f64; 3]]) -> impl Iterator<Item = DVec2> + use<'b> {
        let region = self.region;
        points.iter().map(position).filter(move |&at| region.contains(at))
    }

    /// The ground within the survey's closed contours, if it has any. Its positions are in steps.
    pub fn within_contours(&self) -> Option<Outline> {
        let (cloud, far_corner) = (self.some.0, self.size * self.scale);
        let in_steps = |&[x, y]: &[f64; 2]| {
            (DVec2::new(cloud.reference.x_in(self.region, x), y) - self.origin) * self.scale
        };
        let ring = |contour: &Vec<[f64; 2]>| {
            let mut ring =
                clipped_ring(&Vec::from_iter(contour.iter().map(in_steps)), [DVec2::ZERO, far_corner]);
            if signed_area(&ring) < 0.0 {
                ring.reverse();
            }
            ring.into_iter().map(|at| Corner { at: at.round().as_uvec2().into(), margin: 0 }).collect()
        };
        let rings: Vec<_> = cloud.closed_contours.iter().map(ring).collect();
        (!rings.is_empty()).then(|| Outline::new(DVec2::ZERO, DVec2::ONE, rings))
    }

    pub fn sample(&self, wanted: usize) -> impl Iterator<Item = DVec2> {
        self.some.0.sample(self.region, self.some.1.div_ceil(wanted)).map(position)
    }
}

/// The points in one square.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub points: u32,
    /// The points furthest to the south-west, south-east, north-west and north-east. With a and b the steps
    /// towards that corner, each is (a + b)·2³² + a, so that the largest wins in any order.
    furthest: [u64; 4],
}

impl Place {
    #[inline]
    fn at([x, y]: [u32; 2]) -> Self {
        let towards = [[STEPS - x, STEPS - y], [x, STEPS - y], [STEPS - x, y], [x, y]];
        Self { points: 1, furthest: towards.map(|[a, b]| u64::from(a + b) << 32 | u64::from(a)) }
    }

    #[inline]
    fn merge(&mut self, other: Self) {
        self.points += other.points;
        self.furthest = std::array::from_fn(|corner| self.furthest[corner].max(other.furthest[corner]));
    }

    pub fn outermost(&self) -> [DVec2; 4] {
        std::array::from_fn(|corner| {
            let (sum, a) = ((self.furthest[corner] >> 32) as u32, self.furthest[corner] as u32);
            let along = |steps: u32, bit: usize| if corner & bit == 0 { STEPS - steps } else { steps };
            DVec2::new(along(a, 1).into(), along(sum - a, 2).into())
        })
    }

    pub fn centre(&self) -> DVec2 {
        self.outermost().into_iter().sum::<DVec2>() / 4.0
    }
}

/// A uniform grid of squares.
#[derive(Clone, Copy)]
pub(super) struct Thinning {
    /// 2³² over the side of a square.
    reciprocal: u64,
}

impl Thinning {
    /// The grid on which the points occupy about the wanted number of squares.
    pub fn new(positions: &Positions) -> Self {
        let wanted = wanted_places(positions.count);
        let sample = positions.sample(2 * wanted);
        let mut codes: Vec<u64> = sample.map(|at| z_order(positions.steps(at))).collect();
        codes.sort_unstable();
        let occupied = |level: u32| codes.chunk_by(|a, b| (a ^ b) >> (2 * level) == 0).count() as f64;
        // A sample that is mostly one moored position has too few others to fill so many squares, though the survey would.
        let share = if codes.len() < positions.count { occupied(0) / codes.len() as f64 } else { 1.0 };
        let wanted = ((wanted as f64 * share) as usize).max(FEWEST_WANTED);
        let levels: Vec<u32> = (0..STEPS.ilog2()).collect();
        let level = levels.partition_point(|&level| occupied(level) > wanted as f64) as u32;
        // Between two powers of two, the count follows a power of the side.
        let finer_by = level.checked_sub(1).map_or(0.0, |finer| {
            (wanted as f64 / occupied(level)).log2() / (occupied(finer) / occupied(level)).log2()
        });
        Self { reciprocal: (32.0 - f64::from(level) + finer_by).exp2() as u64 }
    }

    /// In steps.
    pub fn side(self) -> f64 {
        (1u64 << 32) as f64 / self.reciprocal as f64
    }

    #[inline]
    pub fn square(self, steps: [u32; 2]) -> u64 {
        let [column, row] = steps.map(|steps| (u64::from(steps) * self.reciprocal) >> 32);
        row << 32 | column
    }

    /// The middle of a square, in steps.
    pub fn middle(self, square: u64) -> DVec2 {
        (DVec2::new((square as u32).into(), ((square >> 32) as u32).into()) + 0.5) * self.side()
    }

    /// Row by row from the south-west.
    pub fn places(self, positions: &Positions) -> Vec<Place> {
        let of_part = |part: &[[f64; 3]]| {
            let mut places = BySquare::<Place>::default();
            let mut points = positions.of(part).map(|at| positions.steps(at)).peekable();
            // One sounding mostly follows another in the same square.
            while let Some(first) = points.next() {
                let (square, mut run) = (self.square(first), Place::at(first));
                while let Some(next) = points.next_if(|&next| self.square(next) == square) {
                    run.merge(Place::at(next));
                }
                places.entry(square).or_default().merge(run);
            }
            places
        };
        let mut all = BySquare::<Place>::default();
        (positions.pass)(&mut |points| {
            let part = points.len().div_ceil(rayon::current_num_threads()).max(1 << 16);
            let parts: Vec<_> = points.par_chunks(part).map(of_part).collect();
            parts
                .into_iter()
                .flatten()
                .for_each(|(square, place)| all.entry(square).or_default().merge(place));
            true
        });
        let mut places: Vec<(u64, Place)> = all.into_iter().collect();
        places.sort_unstable_by_key(|&(square, _)| square);
        places.into_iter().map(|(_, place)| place).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    #[test]
    fn a_survey_that_is_mostly_one_position_is_still_thinned() {
        let mut random = Random::new(1);
        let spread = (0..30_000).map(|_| [random.uniform(), random.uniform(), 0.0]);
        let cloud = Cloud::new(spread.chain([[0.5; 3]].repeat(90_000)).collect());
        let pass = |visit: &mut dyn FnMut(&[[f64; 3]]) -> bool| _ = visit(&cloud.points);
        let (region, extent) =
            (Region::new(0.0, 1.0, 0.0, 1.0).unwrap(), Extent::of_points(&cloud.points, None));
        let positions = Positions::new((&cloud, cloud.points.len()), &pass, region, &extent);
        let places = Thinning::new(&positions).places(&positions).len();
        assert!((500..2 * wanted_places(120_000)).contains(&places), "{places}");
    }
}
