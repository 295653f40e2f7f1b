//! How densely each place is sounded, and whether all over or along lines.
//!
//! Some thousand soundings are probed. One whose neighbours spread in all directions lies in an area, and their
//! distance is its spacing. One whose neighbours lie in a row is on a line, and the next lines are sought on both sides.
//! Neither depends on the bearing of the survey, on the order of its rows, or on what was sounded elsewhere.

use std::f64::consts::PI;

use glam::DVec2;
use rayon::prelude::*;

use super::Part;
use crate::base::random::Random;
use crate::base::statistics::{median, quantile};
use crate::geo::{Frame, Lookout, Neighbours, Samples, principal_axis};
use crate::heights::options::constants::{NEIGHBOURS, PROBES, STRATA, THINNEST_AREA};

/// Lengths are on the ground.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spacing {
    /// The side of the square that a sounding has to itself.
    pub side: f64,
    /// Twice the usual distance from a place to the nearest sounding. That is `side` in an area, and half the gap
    /// between lines.
    pub reach: f64,
    /// Places of like reach share one.
    pub stratum: u8,
}

impl Spacing {
    /// It is 1 in an area, and grows as lines lie further apart than their soundings.
    pub fn crowding(&self) -> f64 {
        self.reach / self.side
    }

    /// From 0 in an area to 1 on lines.
    pub fn lineness(&self) -> f64 {
        self.crowding().ln().min(1.0)
    }
}

pub(crate) struct Density {
    step: DVec2,
    probes: Neighbours,
    /// For each probe its side and its reach, and how far round it they hold.
    lengths: Vec<[f64; 3]>,
    usual_reach: f64,
    /// The side on the sparsest ground.
    widest_side: f64,
}

/// What one sounding shows.
struct Probe {
    side: f64,
    reach: f64,
    /// The side if its neighbours lay all round it, which no line can have less than.
    least_side: f64,
}

impl Density {
    /// The stratum of the median probe.
    pub const USUAL: usize = STRATA / 2;

    /// Of the samples that are not held out.
    pub fn new(part: &Part, frame: &Frame, samples: &Samples) -> Self {
        let (run, step) = (samples.training(), frame.step());
        let (count, stride) = (run.len() as usize, (run.len() as usize / PROBES).max(NEIGHBOURS / 2));
        // Half of the probes follow the soundings and half the ground, so that neither a dense patch nor sparse
        // ground is overlooked.
        let by_place = |number: usize| {
            let at = frame.square(part.places.as_ref()?.draw(&mut Random::stream(0, number as u64)));
            Some(samples.nearest(run, Lookout::new(at, step))?.0 as usize)
        };
        let mut indices: Vec<usize> = (0..count / stride).into_par_iter().filter_map(by_place).collect();
        indices.extend((0..count).step_by(stride));
        indices.sort_unstable();
        indices.dedup_by_key(|index| *index / (NEIGHBOURS / 2));
        indices.dedup_by_key(|index| samples.all()[*index].at);

        let at = |&index: &usize| samples.all()[index].at;
        let probed: Vec<Probe> =
            indices.par_iter().map(|index| Probe::at(part, frame, samples, at(index))).collect();
        let places = Vec::from_iter(indices.iter().map(|index| DVec2::from(at(index).map(f64::from)) * step));
        let probes = Neighbours::new(places.iter().copied());
        // Lines look like an area where they cross or run side by side, so the upper quartile decides. Sparse ground
        // beside a dense patch is outvoted, and keeps what its own neighbours allow.
        let filtered = |(&at, own): (&DVec2, &Probe)| {
            let near = Vec::from_iter(probes.nearest(at, NEIGHBOURS));
            let of = |length: fn(&Probe) -> f64| {
                quantile(near.iter().map(|near| length(&probed[near.index])), 0.75).max(0.7 * own.least_side)
            };
            [of(|probe| probe.side), of(|probe| probe.reach), near[near.len() - 1].distance()]
        };
        let lengths: Vec<[f64; 3]> = places.par_iter().zip(&probed).map(filtered).collect();
        let usual_reach = median(lengths.iter().map(|&[_, reach, _]| reach));
        let widest_side = quantile(lengths.iter().map(|&[side, ..]| side), 0.9);
        Self { step, probes, lengths, usual_reach, widest_side }
    }

    /// For the ground within `radius` of a place. Beyond a dense patch, the spacing grows with the distance until it
    /// is that of the sparsest ground.
    pub fn around(&self, at: [u32; 2], radius: f64) -> Spacing {
        let probe = self.probes.closest(DVec2::from(at.map(f64::from)) * self.step);
        let [side, reach, range] = self.lengths[probe.index];
        let least = |distance: f64| ((distance - range) / 2.0).min(self.widest_side);
        let octaves = (reach.max(least(probe.distance())) / self.usual_reach).log2();
        let stratum = (octaves / 2.0 + Self::USUAL as f64 + 0.5).clamp(0.0, (STRATA - 1) as f64) as u8;
        let least = least(probe.distance().max(radius));
        Spacing { side: side.max(least), reach: reach.max(least), stratum }
    }

    pub fn at(&self, at: [u32; 2]) -> Spacing {
        self.around(at, 0.0)
    }
}

impl Probe {
    fn at(part: &Part, frame: &Frame, samples: &Samples, at: [u32; 2]) -> Self {
        let (run, lookout) = (samples.training(), Lookout::new(at, frame.step()));
        let offsets = samples.nearest_spots(run, lookout, NEIGHBOURS);
        let radius = offsets.iter().map(|offset| offset.length()).fold(frame.step().max_element(), f64::max);
        let (count, (along, breadth)) = (offsets.len() as f64, principal_axis(offsets.iter().copied()));
        let least_side = radius * (PI / count).sqrt();
        if breadth > THINNEST_AREA {
            return Self { side: least_side, reach: least_side, least_side };
        }
        // Doubling strides lead across the gap, until the nearest sounding lies ahead. A gap that is not mapped is none.
        let origin = DVec2::from(at.map(f64::from)) * frame.step();
        let position = |offset: DVec2| frame.region.min() + (origin + offset) / part.metric;
        let gap = |across: DVec2| {
            let strides = std::iter::successors(Some(radius), |stride| Some(2.0 * stride));
            strides.take_while(|stride| part.covers(position(across * stride / 2.0))).find_map(|stride| {
                let (index, _) = samples
                    .nearest(run, Lookout::new(frame.square(position(across * stride)), frame.step()))?;
                Some(lookout.offset(samples.all()[index as usize].at).dot(across))
                    .filter(|&gap| gap > stride / 2.0)
            })
        };
        let gaps = [along.perp(), -along.perp()].into_iter().filter_map(gap);
        let gap = gaps.reduce(f64::midpoint).unwrap_or(radius);
        let side = (gap * 2.0 * radius / count).sqrt();
        Self { side, reach: side.max(gap / 2.0), least_side }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{CancelToken, Cloud, FitOptions};

    #[test]
    fn a_patch_and_the_lines_round_it_each_get_their_own_spacing_at_any_bearing() {
        let mut random = Random::new(1);
        let patch =
            (0..10_000).map(|_| DVec2::new(random.between(180.0, 230.0), random.between(180.0, 230.0)));
        let lines = (0..21).flat_map(|line| {
            (0..800).map(move |ping| DVec2::new(20.0 * f64::from(line), f64::from(ping) / 2.0))
        });
        let places: Vec<DVec2> = patch.chain(lines).collect();
        for turn in [0.0, 0.6].map(DVec2::from_angle) {
            let cloud = Cloud::new(places.iter().map(|&at| turn.rotate(at).extend(0.0).into()).collect());
            let (options, cancel) = (FitOptions::default(), CancelToken::default());
            let part = Part::whole(&cloud, &options, &cancel).unwrap();
            let frame = part.frame(&options.mesh());
            let density = Density::new(&part, &frame, &Samples::new(&cloud, &frame, |_| 1.0));
            let [dense, lined] =
                [210.0, 90.0].map(|at| density.at(frame.square(turn.rotate(DVec2::splat(at)))));
            let is_near = |found: f64, exact: f64| (found / exact - 1.0).abs() < 0.15;
            assert!(is_near(dense.side, 0.5) && dense.crowding() == 1.0, "{dense:?}");
            assert!(is_near(lined.side, 10f64.sqrt()) && is_near(lined.reach, 10.0), "{lined:?}");
            assert!(dense.stratum < lined.stratum);
        }
    }
}
