//! Searches in the quadtree that the Z-order of the samples implies. It takes no memory and no time to build.

use glam::DVec2;

use super::z_order::precedes;
use crate::geo::{Rect, Run, Samples};

/// Below this length, testing each sample beats bisecting the run.
const SHORT_RUN: u32 = 24;

/// Where a search looks from.
#[derive(Clone, Copy)]
pub(crate) struct Lookout {
    at: [u32; 2],
    /// The length of a lattice step.
    step: DVec2,
    /// What lies to this side is not seen.
    behind: DVec2,
    /// Nor what lies further than the root of this.
    horizon: f64,
}

impl Lookout {
    pub fn new(at: [u32; 2], step: DVec2) -> Self {
        Self { at, step, behind: DVec2::ZERO, horizon: f64::MAX }
    }

    /// It then sees only the half-plane away from `other`.
    pub fn with_back_to(self, other: [u32; 2]) -> Self {
        Self { behind: self.offset(other), ..self }
    }

    /// A search for the nearest then goes no further.
    pub fn up_to(self, distance: f64) -> Self {
        Self { horizon: (distance * distance).min(f64::MAX), ..self }
    }

    #[inline]
    pub fn offset(&self, to: [u32; 2]) -> DVec2 {
        DVec2::from([0, 1].map(|axis| f64::from(to[axis] as i32 - self.at[axis] as i32))) * self.step
    }

    /// Infinite for what is not seen.
    #[inline]
    fn squared_distance(&self, to: [u32; 2]) -> f64 {
        let offset = self.offset(to);
        if offset.dot(self.behind) > 0.0 { f64::INFINITY } else { offset.length_squared() }
    }

    /// No point of the block is nearer.
    #[inline]
    fn squared_distance_to(&self, block: &Rect) -> f64 {
        let [min, max] = [block.min, block.max.map(|edge| edge - 1)].map(|corner| self.offset(corner));
        let is_behind = (min * self.behind).min(max * self.behind).element_sum() > 0.0;
        if is_behind { f64::INFINITY } else { DVec2::ZERO.clamp(min, max).length_squared() }
    }
}

impl Samples {
    /// Passes on the stretches of a sorted run that lie in `window`, in order.
    pub fn select(&self, run: Run, window: &Rect, keep: &mut impl FnMut(Run)) {
        if run.len() <= SHORT_RUN {
            for (index, _) in
                (run.start..).zip(self.run(run)).filter(|(_, sample)| window.contains(sample.at))
            {
                keep(Run { start: index, end: index + 1 });
            }
            return;
        }
        let (block, axis) = self.block(run);
        if window.encloses(&block) {
            keep(run);
        } else if window.overlaps(&block) {
            for half in self.halves(run, &block, axis) {
                self.select(half, window, keep);
            }
        }
    }

    /// The least nodes of the tree that hold at most `most` samples of a sorted run each, or else one spot.
    pub fn leaves(&self, run: Run, most: u32) -> Vec<Rect> {
        let (mut leaves, mut open) = (Vec::new(), vec![run]);
        while let Some(run) = open.pop().filter(|run| run.len() > 0) {
            match self.block(run) {
                (block, axis) if run.len() > most && block.width(axis) > 1 => {
                    open.extend(self.halves(run, &block, axis))
                }
                (block, _) => leaves.push(block),
            }
        }
        leaves
    }

    /// The sample of a sorted run that is nearest to the lookout and not on it, with its distance.
    pub fn nearest(&self, run: Run, lookout: Lookout) -> Option<(u32, f64)> {
        self.nearest_from(run, self.first_from(run, lookout.at), lookout)
    }

    /// The same, where the lookout is known to belong at index `middle`.
    pub fn nearest_from(&self, run: Run, middle: u32, lookout: Lookout) -> Option<(u32, f64)> {
        // Its neighbours in the order bound the distance, and with it the part of the run that is left to search.
        let beside = Run { start: middle.saturating_sub(4).max(run.start), end: (middle + 4).min(run.end) };
        let distances = self.run(beside).iter().map(|sample| lookout.squared_distance(sample.at));
        let mut reach = distances.filter(|&squared| squared > 0.0).fold(lookout.horizon, f64::min);
        let (mut nearest, near) = (None, self.around(run, middle, lookout.at, reach.sqrt() / lookout.step));
        self.search(near, lookout, &mut reach, &mut |twins, squared, reach| {
            if squared > 0.0 {
                (nearest, *reach) = (Some(twins.start), squared);
            }
        });
        nearest.map(|index| (index, reach.sqrt()))
    }

    /// The offsets on the ground of the `count` nearest spots that have samples of a sorted run, or of all there are.
    pub fn nearest_spots(&self, run: Run, lookout: Lookout, count: usize) -> Vec<DVec2> {
        let mut found: Vec<(f64, [u32; 2])> = Vec::with_capacity(count + 1);
        self.search(run, lookout, &mut { lookout.horizon }, &mut |twins, squared, reach| {
            let spot = (squared, self.all()[twins.start as usize].at);
            let place = found.partition_point(|other| *other < spot);
            if found.get(place) != Some(&spot) {
                found.insert(place, spot);
                found.truncate(count);
                *reach = found.get(count - 1).map_or(*reach, |furthest| furthest.0);
            }
        });
        found.into_iter().map(|(_, at)| lookout.offset(at)).collect()
    }

    /// The samples of a sorted run that lie on one spot.
    pub fn spot(&self, run: Run, place: [u32; 2]) -> Run {
        let start = self.first_from(run, place);
        let rest = self.run(Run { start, ..run });
        Run { start, end: start + gallop(rest.len(), |index| rest[index].at == place) as u32 }
    }

    /// The part of a run that holds the box of this half size round `place`, which belongs at index `middle`.
    fn around(&self, run: Run, middle: u32, place: [u32; 2], half_size: DVec2) -> Run {
        let [least, greatest] = [-1.0, 1.0].map(|side| {
            (DVec2::from(place.map(f64::from)) + side * (half_size + 1.0)).to_array().map(|edge| edge as u32)
        });
        let (before, after) = self.run(run).split_at((middle - run.start) as usize);
        let back = gallop(before.len(), |index| !precedes(before[before.len() - 1 - index].at, least));
        let on = gallop(after.len(), |index| !precedes(greatest, after[index].at));
        Run { start: middle - back as u32, end: middle + on as u32 }
    }

    /// Visits the samples of a sorted run that lie within `radius` of the lookout, with their squared distance.
    pub fn within(&self, run: Run, lookout: Lookout, radius: f64, mut visit: impl FnMut(Run, f64)) {
        self.search(run, lookout, &mut (radius * radius), &mut |twins, squared, _| visit(twins, squared));
    }

    /// Branch and bound. `visit` gets samples on one spot within the squared `reach`, and may shrink that.
    fn search(
        &self,
        run: Run,
        lookout: Lookout,
        reach: &mut f64,
        visit: &mut impl FnMut(Run, f64, &mut f64),
    ) {
        if run.len() <= SHORT_RUN {
            for (index, sample) in (run.start..).zip(self.run(run)) {
                let squared = lookout.squared_distance(sample.at);
                if squared <= *reach {
                    visit(Run { start: index, end: index + 1 }, squared, reach);
                }
            }
            return;
        }
        let (block, axis) = self.block(run);
        let squared = lookout.squared_distance_to(&block);
        if squared > *reach {
            return;
        }
        if block.width(axis) == 1 {
            return visit(run, squared, reach);
        }
        let nearer = usize::from(lookout.at[axis] >= block.min[axis] + block.width(axis) / 2);
        let halves = self.halves(run, &block, axis);
        self.search(halves[nearer], lookout, reach, visit);
        self.search(halves[1 - nearer], lookout, reach, visit);
    }

    /// The least node of the tree that holds a run, and the axis that parts its children.
    #[inline]
    fn block(&self, run: Run) -> (Rect, usize) {
        let [first, last] = [run.start, run.end - 1].map(|index| self.all()[index as usize].at);
        let differing = [0, 1].map(|axis| u32::BITS - (first[axis] ^ last[axis]).leading_zeros());
        // Of two equal bits, that of y is the more significant.
        let axis = usize::from(differing[1] >= differing[0]);
        let free_bits = [differing[axis], differing[axis].saturating_sub(1 - axis as u32)];
        let min = [0, 1].map(|axis| first[axis] >> free_bits[axis] << free_bits[axis]);
        (Rect { min, max: [0, 1].map(|axis| min[axis] + (1 << free_bits[axis])) }, axis)
    }

    #[inline]
    fn halves(&self, run: Run, block: &Rect, axis: usize) -> [Run; 2] {
        let half = block.min[axis] + block.width(axis) / 2;
        let middle = run.start + self.run(run).partition_point(|sample| sample.at[axis] < half) as u32;
        [Run { start: run.start, end: middle }, Run { start: middle, end: run.end }]
    }
}

/// How many of the first of `count` indices hold, if those that do come first. It is quick where they are few.
#[inline]
fn gallop(count: usize, holds: impl Fn(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, 1);
    while high <= count && holds(high - 1) {
        (low, high) = (high, 2 * high);
    }
    high = (high - 1).min(count);
    while low < high {
        let middle = low.midpoint(high);
        (low, high) = if holds(middle) { (middle + 1, high) } else { (low, middle) };
    }
    low
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Synthetic;
    use crate::geo::{Extent, Frame};

    #[test]
    fn searches_find_what_a_scan_of_all_samples_does() {
        let mut cloud = Synthetic::Seabed.generate(3000, 1);
        cloud.points.extend([cloud.points[7]; 100]);
        let extent = Extent::of(&cloud, None);
        let frame = Frame::new(extent.region().unwrap(), [3, 2], &extent);
        let (samples, step) = (Samples::new(&cloud, &frame, |_| 1.0), frame.step());

        let all = samples.training();
        for place in samples.all().iter().step_by(29).map(|sample| sample.at) {
            let twins = samples.all().iter().filter(|other| other.at == place).count();
            assert_eq!(samples.spot(all, place).len() as usize, twins);

            let lookout = Lookout::new(place, step);
            for lookout in [lookout, lookout.with_back_to(samples.all()[1500].at)] {
                let distances = samples.all().iter().map(|other| lookout.squared_distance(other.at).sqrt());
                let least = distances
                    .clone()
                    .filter(|&distance| distance > 0.0 && distance.is_finite())
                    .reduce(f64::min);
                assert_eq!(samples.nearest(all, lookout).map(|(_, distance)| distance), least);

                let (mut found, radius) = (0, 9.1 * least.unwrap_or(1.0));
                samples.within(all, lookout, radius, |twins, _| found += twins.len());
                assert_eq!(found as usize, distances.filter(|&distance| distance <= radius).count());
            }
        }
    }
}
