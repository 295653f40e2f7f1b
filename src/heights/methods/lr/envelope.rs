//! Bounds on each coefficient, from the soundings round its B-spline.
//!
//! A spline lies within the range of its coefficients, so it cannot swing past these bounds. They are the
//! range of the heights in a window of 3 × 3 blocks, plus a margin for a summit or a slope that goes on.
//! As in a minmod limiter, the margin is the rise within one of the window's calmer blocks. On a smooth hill
//! every block rises, and at a wall those on either side are level.

use std::ops::Range;

use glam::DVec2;

use crate::geo::{Frame, Sample};
use crate::heights::methods::least_squares::trend;
use crate::heights::options::constants::FURTHEST_BEYOND;
use crate::maths::spline::{BSpline, LrSpace};

/// Keeps the finest grid within 8 MB.
const MOST_BLOCKS: usize = 1 << 20;
const EMPTY: [i32; 2] = [i32::MAX, i32::MIN];

#[inline]
fn union(a: [i32; 2], b: [i32; 2]) -> [i32; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// The least and greatest height in each block of a grid.
#[derive(Clone)]
struct Blocks {
    /// A block is 2^`depth` lattice steps along each axis.
    depth: [u32; 2],
    size: [usize; 2],
    ranges: Vec<[i32; 2]>,
}

impl Blocks {
    fn empty(frame: &Frame, depth: [u32; 2]) -> Self {
        let size = size(frame, depth);
        Self { depth, size, ranges: vec![EMPTY; size[0] * size[1]] }
    }

    #[inline]
    fn block(&self, at: [u32; 2]) -> [usize; 2] {
        [0, 1].map(|axis| (u64::from(at[axis]) >> self.depth[axis]) as usize)
    }

    #[inline]
    fn widen(&mut self, [column, row]: [usize; 2], more: [i32; 2]) {
        let range = &mut self.ranges[row * self.size[0] + column];
        *range = union(*range, more);
    }

    fn halved(&self, frame: &Frame) -> Self {
        let mut coarser = Self::empty(frame, self.depth.map(|depth| depth + 1));
        for (row, ranges) in self.ranges.chunks(self.size[0]).enumerate() {
            (0..).zip(ranges).for_each(|(column, &range)| coarser.widen([column / 2, row / 2], range));
        }
        coarser
    }

    /// The columns and the rows of the window round a place.
    #[inline]
    fn window(&self, at: [u32; 2]) -> [Range<usize>; 2] {
        [0, 1].map(|axis| {
            let end = (self.block(at)[axis] + 2).max(3).min(self.size[axis]);
            end.saturating_sub(3)..end
        })
    }

    /// The bounds at a place, and whether soundings surround it: a line crosses at most five blocks of nine.
    #[inline]
    fn bounds(&self, at: [u32; 2], trend: DVec2) -> ([f64; 2], bool) {
        let [columns, rows] = self.window(at);
        let ([mut least, mut greatest], mut rises, mut occupied) = (EMPTY, [0; 9], 0);
        for row in rows.clone() {
            for &[low, high] in
                self.ranges[row * self.size[0]..][columns.clone()].iter().filter(|&&range| range != EMPTY)
            {
                (least, greatest, rises[occupied]) = (least.min(low), greatest.max(high), high - low);
                occupied += 1;
            }
        }
        // A wall too crosses at most five, so the lower quartile is beside it.
        rises[..occupied].sort_unstable();
        let planar = trend.dot(self.depth.map(|depth| (1u64 << depth) as f64).into());
        // A knot average lies up to two blocks from the far side of its window.
        let margin = 2.0 * planar.max(rises[occupied / 4].into());
        (
            [f64::from(least) - margin, f64::from(greatest) + margin],
            3 * occupied >= 2 * rows.len() * columns.len(),
        )
    }
}

fn size(frame: &Frame, depth: [u32; 2]) -> [usize; 2] {
    [0, 1].map(|axis| (frame.domain().max[axis] as usize).div_ceil(1 << depth[axis]))
}

/// Of all the heights.
fn range(grids: &[Blocks]) -> [f64; 2] {
    grids[grids.len() - 1].ranges.iter().copied().fold(EMPTY, union).map(f64::from)
}

#[derive(Clone)]
pub(super) struct Envelope {
    /// Of doubling blocks, up to one that a window covers.
    grids: Vec<Blocks>,
    /// The same for the shore and the breaklines, if there are any. They widen a window's range, and no more.
    guides: Vec<Blocks>,
    /// A wide window has a wide margin. These hold too, for a B-spline that the soundings do not pin down.
    outermost: [f64; 2],
    /// The rise of a lattice step along each axis, if the samples lie nearly in one plane.
    trend: DVec2,
}

impl Envelope {
    pub fn new(frame: &Frame, samples: &[Sample]) -> Self {
        // Blocks are about square on the ground.
        let skew = (frame.step().x / frame.step().y).log2().round().clamp(-31.0, 31.0) as i32;
        let mut depths = (0..).map(|depth: i32| [depth - skew, depth].map(|depth| depth.max(0) as u32));
        // It takes two samples to show a rise.
        let is_filled = |&depth: &[u32; 2]| {
            let [columns, rows] = size(frame, depth);
            columns as f64 * rows as f64 <= (samples.len() / 2).clamp(1, MOST_BLOCKS) as f64
        };
        let mut finest = Blocks::empty(frame, depths.find(is_filled).expect("blocks grow without end"));
        samples.iter().for_each(|sample| finest.widen(finest.block(sample.at), [sample.height; 2]));
        let coarser = |finer: &Blocks| (finer.size[0].max(finer.size[1]) > 3).then(|| finer.halved(frame));
        let grids: Vec<Blocks> = std::iter::successors(Some(finest), coarser).collect();

        let [least, greatest] = range(&grids);
        // A plane goes on to the corners of the domain.
        let trend = trend(samples, frame.step()).abs() * frame.step();
        let tilt = trend.dot(frame.domain().size());
        let beyond = FURTHEST_BEYOND * (greatest - least) + (tilt - (greatest - least)).max(0.0);
        Self { grids, guides: Vec::new(), outermost: [least - beyond, greatest + beyond], trend }
    }

    pub fn with_guides(mut self, frame: &Frame, samples: &[Sample]) -> Self {
        let of_size = |like: &Blocks| {
            let mut blocks = Blocks::empty(frame, like.depth);
            samples.iter().for_each(|sample| blocks.widen(blocks.block(sample.at), [sample.height; 2]));
            blocks
        };
        self.guides = self.grids.iter().map(of_size).collect();
        self
    }

    /// Widens the windows by further samples. The outermost bounds keep their margin.
    pub fn add(&mut self, samples: &[Sample]) {
        let before = range(&self.grids);
        for blocks in &mut self.grids {
            samples.iter().for_each(|sample| blocks.widen(blocks.block(sample.at), [sample.height; 2]));
        }
        let after = range(&self.grids);
        self.outermost = [0, 1].map(|end| self.outermost[end] + after[end] - before[end]);
    }

    /// From the least window that spans the B-spline's support, and has soundings all round its knot average.
    pub fn bounds(&self, space: &LrSpace, spline: &BSpline, spans_a_gap: impl Fn() -> bool) -> [f64; 2] {
        let (support, domain) = (spline.support(), space.mesh.domain());
        let at = [0, 1].map(|axis| spline.knots[axis].average(space.degrees[axis]).min(domain.max[axis] - 1));
        let spans = |&size: &usize| {
            (0..2).all(|axis| u64::from(support.width(axis)) <= 3 << self.grids[size].depth[axis])
        };
        let window = |size: usize| (size, self.grids[size].bounds(at, self.trend));
        let surrounded = (0..self.grids.len()).filter(spans).map(window).find(|&(_, (_, is_so))| is_so);
        let (size, ([lower, upper], _)) = match surrounded {
            // Across a gap the ground goes on beyond the soundings on its rim, or to the lines, which the next window may
            // reach. The smallest windows have empty cells by chance.
            Some((size, _))
                if (size > 0 || !self.guides.is_empty()) && size + 1 < self.grids.len() && spans_a_gap() =>
            {
                window(size + 1)
            }
            _ => surrounded.unwrap_or_else(|| window(self.grids.len() - 1)),
        };
        let within = [lower.max(self.outermost[0]), upper.min(self.outermost[1])];
        let [lower, upper] = if within != [lower, upper] && spans_a_gap() { within } else { [lower, upper] };
        let Some(guides) = self.guides.get(size) else { return [lower, upper] };
        let [columns, rows] = guides.window(at);
        let ranges = rows.flat_map(|row| &guides.ranges[row * guides.size[0]..][columns.clone()]);
        match ranges.copied().fold(EMPTY, union) {
            EMPTY => [lower, upper],
            // The coefficients of a ridge lie beyond it.
            [least, greatest] => {
                let margin = FURTHEST_BEYOND * Frame::HEIGHT_RANGE;
                [lower.min(f64::from(least) - margin), upper.max(f64::from(greatest) + margin)]
            }
        }
    }
}
