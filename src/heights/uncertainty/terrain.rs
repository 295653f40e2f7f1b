//! What the soundings alone tell of a place: how rough the ground is there, and how far the data are.
//!
//! No fitted surface has a part in it. One that has seen the held-out soundings would give their errors away.

use std::collections::HashMap;

use glam::{DVec2, DVec3, IVec3, UVec2, Vec3Swizzles};
use rayon::prelude::*;

use crate::base::statistics::median;
use crate::geo::{BySquare, Frame, Run, Sample, Samples, z_order};
use crate::heights::validation::holdout::Distance;

/// In turn: the roughness at the scale of the model's cells, that at the scale of the gap,
/// the relief, the soundings' sigma, and the distance.
pub(super) type Traits = [f64; 5];
pub(super) const DISTANCE: usize = 4;

/// A square's own figure outweighs that of the next larger one from this many degrees of freedom.
const PRIOR_FREEDOM: f64 = 2.0;
/// Roughness and relief shrink by about this factor when a square is halved, as on a Brownian surface.
const SHRINKAGE: f64 = 0.6;
/// The side of a gap's square, in distances to the nearest sounding. It then has soundings on both sides.
const GAP_SIDE: f64 = 4.0;
/// Beyond the last line nothing lies opposite. That counts as this many times further than the nearest sounding.
const FURTHEST_OPPOSITE: f64 = 12.0;

/// The lengths on the ground that all folds of a survey share.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    /// The usual distance from a sounding to its neighbours, which on tracks lie along the track.
    pub pitch: f64,
    /// The side of the model's average cell.
    cell: f64,
    /// The smallest squares are 2^`depth` lattice steps along each axis.
    depth: [u32; 2],
}

impl Scales {
    pub fn new(samples: &Samples, frame: &Frame, cell: f64) -> Self {
        let (run, count) = (samples.training(), samples.training().len() as usize);
        let some = samples.run(run).iter().step_by(count.div_ceil(256));
        let pitch = median(some.map(|sample| Distance::new(samples, run, frame, sample.at).both_sides));
        // Squares of two or three soundings, or of up to forty where there are millions.
        let side = pitch * (count as f64 / 20_000.0).sqrt().clamp(2.5, 10.0);
        let depth = (side / frame.step()).to_array().map(|steps| (steps.log2().round() as u32).min(31));
        Self { pitch: pitch.max(frame.step().min_element()), cell, depth }
    }
}

pub(super) struct Terrain<'a> {
    samples: &'a Samples,
    frame: &'a Frame,
    scales: Scales,
    /// The occupied squares of each size, from the smallest up to one that holds all.
    levels: Vec<BySquare<Figures>>,
}

/// For roughness, relief and sigma: the degrees of freedom, and the figure times those.
type Figures = [[f32; 2]; 3];
const ROUGHNESS: usize = 0;
const RELIEF: usize = 1;
const SIGMA: usize = 2;

impl<'a> Terrain<'a> {
    /// Of the samples that are not held out.
    pub fn new(samples: &'a Samples, frame: &'a Frame, scales: Scales) -> Self {
        let (mut squares, mut levels) = (smallest_squares(samples, frame, scales.depth), Vec::new());
        loop {
            let figures = squares.par_iter().with_min_len(4096).map(|(key, sums)| (*key, sums.figures()));
            levels.push(HashMap::from_iter(figures.collect::<Vec<_>>()));
            if squares.iter().all(|&(key, _)| key == 0) {
                return Self { samples, frame, scales, levels };
            }
            squares.iter_mut().for_each(|(key, _)| *key >>= 2);
            merge_equal(&mut squares);
        }
    }

    /// Also tells the distance to the nearest sounding.
    pub fn at(&self, place: [u32; 2]) -> (Traits, f64) {
        let Scales { pitch, cell, .. } = self.scales;
        let furthest = |nearest: f64| FURTHEST_OPPOSITE * nearest.hypot(pitch);
        let Distance { nearest, both_sides, .. } =
            Distance::up_to(self.samples, self.samples.training(), self.frame, place, furthest);
        let (reach, distance) = (nearest.hypot(pitch), both_sides.hypot(pitch));
        let mut around = Around { terrain: self, place, blends: [None; 33] };
        // Heights are whole steps, so no ground is known to be smoother than one.
        let traits = [
            around.estimate(ROUGHNESS, cell, SHRINKAGE) + 1.0,
            around.estimate(ROUGHNESS, GAP_SIDE * reach, SHRINKAGE) + 1.0,
            around.estimate(RELIEF, 0.0, SHRINKAGE) + 1.0,
            if self.samples.has_weights() { around.estimate(SIGMA, 0.0, 1.0) } else { 1.0 },
            distance,
        ];
        (traits, nearest)
    }

    /// The figures of the four squares whose centres surround a place, blended bilinearly.
    fn blend(&self, level: usize, place: [u32; 2]) -> [DVec2; 3] {
        let side = DVec2::from(self.scales.depth.map(|depth| (1u64 << (depth + level as u32)) as f64));
        let from_centre = (DVec2::from(place.map(f64::from)) + 0.5) / side + 0.5;
        let (next, mut blend) = (from_centre.as_uvec2(), [DVec2::ZERO; 3]);
        for back in [[0, 0], [1, 0], [0, 1], [1, 1]].map(UVec2::from) {
            let square = next.checked_sub(back).and_then(|at| self.levels[level].get(&z_order(at.into())));
            let share = (from_centre - next.as_dvec2() - back.as_dvec2()).abs().element_product();
            for (sum, &figure) in blend.iter_mut().zip(square.into_iter().flatten()) {
                *sum += share * DVec2::from(figure.map(f64::from));
            }
        }
        blend
    }
}

/// The squares of each size round one place, looked up as they are needed.
struct Around<'a> {
    terrain: &'a Terrain<'a>,
    place: [u32; 2],
    blends: [Option<[DVec2; 3]>; 33],
}

impl Around<'_> {
    /// A figure for squares of this side on the ground. Where they hold few soundings, larger ones stand in.
    fn estimate(&mut self, figure: usize, side: f64, shrinkage: f64) -> f64 {
        let Terrain { frame, scales, levels, .. } = self.terrain;
        let smallest = (frame.step() * DVec2::from(scales.depth.map(|depth| f64::from(1u32 << depth))))
            .element_product();
        let level = (side * side / smallest).max(1.0).log2().min(2.0 * (levels.len() - 1) as f64) / 2.0;
        let (first, mut total, mut open, mut scale) = (level as usize, 0.0, 1.0, 1.0);
        for size in first..levels.len() {
            let [freedom, sum] =
                self.blends[size].get_or_insert_with(|| self.terrain.blend(size, self.place))[figure].into();
            // The first size counts as far as the side is near it, and the last takes all that is open.
            let prior = if size + 1 == levels.len() { f64::MIN_POSITIVE } else { PRIOR_FREEDOM };
            let part = if size == first { 1.0 - level.fract() } else { 1.0 };
            total += open * part * scale * sum / (freedom + prior);
            open *= 1.0 - part * freedom / (freedom + prior);
            scale *= 1.0 - part * (1.0 - shrinkage);
            if open < 0.02 {
                return total / (1.0 - open);
            }
        }
        total
    }
}

/// Sums over the soundings of a square, in lengths on the ground and steps of height.
#[derive(Clone, Copy)]
struct Sums {
    count: f64,
    mean: DVec3,
    /// The sums of the products of p − mean, as [`products`] has them.
    scatter: [DVec3; 2],
    /// Σ 1/√w
    sigmas: f64,
}

/// xx, yy and zz; then xy, yz and zx.
#[inline]
fn products(vector: DVec3) -> [DVec3; 2] {
    [vector * vector, vector * vector.yzx()]
}

impl Sums {
    /// `unit` is the length of a step along each axis.
    #[inline]
    fn of(samples: &Samples, run: Run, unit: DVec3) -> Self {
        let point = |sample: &Sample| IVec3::new(sample.at[0] as i32, sample.at[1] as i32, sample.height);
        let (origin, count) = (point(&samples.run(run)[0]), f64::from(run.len()));
        let (mut sum, mut squares, mut mixed) = (DVec3::ZERO, DVec3::ZERO, DVec3::ZERO);
        for offset in samples.run(run)[1..].iter().map(|sample| (point(sample) - origin).as_dvec3()) {
            let [own_squares, own_mixed] = products(offset);
            (sum, squares, mixed) = (sum + offset, squares + own_squares, mixed + own_mixed);
        }
        let (mean, units) = (sum / count, products(unit));
        let scatter = [(squares - sum * mean) * units[0], (mixed - sum * mean.yzx()) * units[1]];
        let sigmas = match samples.has_weights() {
            true => samples.weighted(run).map(|(_, weight)| f64::from(weight).sqrt().recip()).sum(),
            false => count,
        };
        Self { count, mean: (origin.as_dvec3() + mean) * unit, scatter, sigmas }
    }

    /// By the update of Chan, Golub and LeVeque, which cancels nothing.
    fn merge(&mut self, other: &Self) {
        let (apart, share) = (other.mean - self.mean, other.count / (self.count + other.count));
        for ((own, other), between) in self.scatter.iter_mut().zip(other.scatter).zip(products(apart)) {
            *own += other + between * (self.count * share);
        }
        self.mean += apart * share;
        self.count += other.count;
        self.sigmas += other.sigmas;
    }

    /// Roughness is the standard deviation about the soundings' plane, and relief that about their mean.
    fn figures(&self) -> Figures {
        let [[xx, yy, zz], [xy, yz, zx]] = self.scatter.map(|sums| sums.to_array());
        // Across a line of soundings the plane is level.
        let [xx, yy] = [xx, yy].map(|own| own + 1e-3 * (xx + yy) + 1e-100);
        let explained = (yy * zx * zx - 2.0 * xy * zx * yz + xx * yz * yz) / (xx * yy - xy * xy);
        let deviation = |squares: f64, fitted: f64| {
            let freedom = (self.count - fitted).max(0.0);
            [freedom, (squares.max(0.0) * freedom).sqrt()]
        };
        [deviation(zz - explained, 3.0), deviation(zz, 1.0), [self.count, self.sigmas]]
            .map(|figure| figure.map(|value| value as f32))
    }
}

/// By the Z-order code of their column and row.
fn smallest_squares(samples: &Samples, frame: &Frame, depth: [u32; 2]) -> Vec<(u64, Sums)> {
    const PART: usize = 1 << 15;
    let square = |at: [u32; 2]| [at[0] >> depth[0], at[1] >> depth[1]];
    let unit = frame.step().extend(1.0);
    let of_part = |(part, own): (usize, &[Sample])| {
        let mut start = (part * PART) as u32;
        let runs = own.chunk_by(|a, b| square(a.at) == square(b.at)).map(|some| {
            let run = Run { start, end: start + some.len() as u32 };
            start = run.end;
            (z_order(square(some[0].at)), Sums::of(samples, run, unit))
        });
        runs.collect::<Vec<_>>()
    };
    let parts = samples.run(samples.training()).par_chunks(PART).enumerate();
    let mut squares = parts.map(of_part).collect::<Vec<_>>().concat();
    // Where a step is longer along one axis, a square on the ground is several runs.
    if !squares.is_sorted_by_key(|&(key, _)| key) {
        squares.par_sort_by_key(|&(key, _)| key);
    }
    merge_equal(&mut squares);
    squares
}

fn merge_equal(squares: &mut Vec<(u64, Sums)>) {
    squares.dedup_by(|(key, later), (kept_key, kept)| {
        let is_same = key == kept_key;
        if is_same {
            kept.merge(later);
        }
        is_same
    });
}
