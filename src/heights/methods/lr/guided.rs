//! What the shore and the breaklines do on one mesh.
//!
//! In each cell that a line crosses, its samples together outweigh the soundings and the smoothing. Round it, curvature
//! costs next to nothing, so the surface hinges there. A spline has no crease, but bends within a cell or two, and
//! those are halved until it meets the line.

use glam::DVec2;
use rayon::prelude::*;

use super::strategy::halving;
use crate::geo::{Grouping, Lookout, Rect};
use crate::heights::constraints::guides::GuideSamples;
use crate::heights::methods::least_squares::{CellSmoothing, Moments, Smoothing, Sums};
use crate::maths::spline::{Basis, LrSpace, LrSurface, Patch, Segment};

/// How many times over a line outweighs all else in its cell. With much more, all B-splines that touch a
/// shore would rest on the water's level, and leave a flat strip along it.
const WEIGHT: f64 = 2.0;
/// What is left of the cost of curvature beside a line.
const HINGE: f64 = 0.01;
/// How far that reaches beyond a cell that the line crosses, in its widths. A bend takes so much room.
const HINGE_REACH: f64 = 1.0;
/// Within so many spacings of a line, its cells have grown to one.
const GRADED: f64 = 3.0;
/// The bed between two sections has no soundings to ask for cells, and needs so many to carry their shape along.
const CELLS_ACROSS_A_CHANNEL: f64 = 16.0;
/// In lattice steps.
const NARROWEST_TO_SPLIT: u32 = 32;

#[derive(Clone, Copy)]
pub(super) enum Fineness {
    /// All cells on the lines get so small that the lines do not flatten the ground between them.
    Coarse,
    /// And where the surface misses a line, as small as that takes.
    Fine,
}

pub(super) struct Guided<'a> {
    pub guides: &'a GuideSamples<'a>,
    moments: Moments<'a>,
    /// For each cell, whether a line crosses it or a cell near it.
    pub is_hinge: Vec<bool>,
    /// For each cell, the factor on its smoothing. That is weaker in small cells, which stand for rough ground. Those
    /// round a line do not, and the surface would sag there, so they count as a spacing wide.
    stiffening: Vec<f64>,
}

impl<'a> Guided<'a> {
    pub fn new(guides: &'a GuideSamples<'a>, space: &LrSpace) -> Self {
        let (samples, cells) = (&guides.samples, space.cells());
        let grouping = Grouping::new(samples, &[samples.training()], cells);
        let round = |(cell, rect): (usize, &Rect)| {
            let mut near = Vec::new();
            if !grouping.runs(cell).is_empty() {
                let reach = [0, 1].map(|axis| (HINGE_REACH * f64::from(rect.width(axis))) as u32);
                let min = [0, 1].map(|axis| rect.min[axis].saturating_sub(reach[axis]));
                let max = [0, 1].map(|axis| rect.max[axis].saturating_add(reach[axis]));
                space.mesh.cells_in(&Rect { min, max }, &mut near);
            }
            near
        };
        let mut is_hinge = vec![false; cells.len()];
        let near: Vec<u32> = cells.par_iter().enumerate().flat_map_iter(round).collect();
        near.into_iter().for_each(|cell| is_hinge[cell as usize] = true);
        let stiffening = |rect: &Rect| {
            let (step, centre) = (guides.frame.step(), rect.centre());
            let factor = guides.spacing / (rect.size() * step).element_product().sqrt();
            let lookout = Lookout::new(centre, step).up_to(GRADED * guides.spacing);
            if factor > 1.0 && samples.nearest(samples.training(), lookout).is_some() { factor } else { 1.0 }
        };
        let stiffening = cells.par_iter().with_min_len(256).map(stiffening).collect();
        Self { guides, moments: Moments::new(space.degree(), samples, cells, grouping), is_hinge, stiffening }
    }

    fn is_crossed(&self, cell: usize) -> bool {
        !self.moments.grouping.runs(cell).is_empty()
    }

    #[inline(always)]
    pub fn smoothing(&self, cell: usize, usual: CellSmoothing) -> CellSmoothing {
        if usual.channel_width.is_some() {
            return usual;
        }
        let stiffening = self.stiffening[cell];
        usual.scaled(DVec2::new(stiffening, if self.is_hinge[cell] { HINGE } else { stiffening }))
    }

    /// Adds a cell's samples to the sums of its soundings.
    #[inline(always)]
    pub fn add_to(
        &self,
        sums: &mut Sums,
        space: &LrSpace,
        cell: usize,
        smoothing: &Smoothing,
        usual: CellSmoothing,
    ) {
        if !self.is_crossed(cell) {
            return;
        }
        let (GuideSamples { frame, pitch, spacing, .. }, rect) = (self.guides, &space.cells()[cell]);
        let side = (rect.size() * frame.step()).element_product().sqrt();
        // The weight of soundings that would be an even match for the smoothing, halfway to a hinge.
        let halfway = usual.scaled(DVec2::new(self.stiffening[cell], HINGE.sqrt()));
        let stiffness =
            smoothing.penalty(space.degree(), rect, &halfway).response(1.0).min_element().recip() - 1.0;
        let rivals = sums[0].max((side / spacing).powi(2)) + stiffness;
        let weight = WEIGHT * rivals * (pitch / side).min(1.0);
        sums.iter_mut().zip(self.moments.of(cell, rect)).for_each(|(sum, own)| *sum += weight * own);
    }

    /// Keeps each coefficient under the water at its place. One on land rests at that level, unless it has soundings.
    pub fn keep_under_water(&self, space: &LrSpace, soundings: &Grouping, bounds: &mut [[f64; 2]]) {
        let (Some(shore), frame) = (self.guides.shore, &self.guides.frame) else { return };
        bounds.par_iter_mut().enumerate().with_min_len(256).for_each(|(index, bounds)| {
            let knots = &space.splines[index].knots;
            let at = frame.region.min()
                + DVec2::from(
                    [0, 1].map(|axis| frame.offset(axis, knots[axis].average(space.degrees[axis]))),
                );
            let is_blank = |&cell: &u32| soundings.runs(cell as usize).is_empty();
            let level = frame.height_to_steps(shore.level_at(at));
            let is_ashore = space.supports[index].iter().all(is_blank) && !shore.water.contains(at);
            let [least, greatest] = if is_ashore { [level; 2] } else { shore.under(level) };
            *bounds = bounds.map(|bound| bound.clamp(least, greatest));
        });
    }

    /// The mesh lines that halve the cells which are too large, from those where the surface misses most.
    pub fn lines(
        &self,
        LrSurface { space, coefficients }: &LrSurface,
        field: &[CellSmoothing],
        fineness: Fineness,
    ) -> Vec<Segment> {
        let GuideSamples { samples, frame, coarse, finest, allowed_miss, .. } = self.guides;
        let with_miss = |pieces: &mut Vec<_>, cell: usize| {
            space.pieces(cell, pieces);
            let (patch, rect) = (Patch::of(pieces, coefficients), &space.cells()[cell]);
            let own = self.moments.grouping.runs(cell).iter().flat_map(|&run| samples.run(run));
            let misses =
                own.map(|sample| (f64::from(sample.height) - patch.value(rect.local(sample.at))).abs());
            (cell, misses.fold(0.0, f64::max))
        };
        let is_in_channel = |cell: usize| {
            let centre = frame.position(space.cells()[cell].centre());
            field[cell].channel_width.is_some()
                && self.guides.shore.is_some_and(|shore| shore.water.contains(centre))
        };
        let crossed = (0..space.cells().len())
            .into_par_iter()
            .filter(|&cell| self.is_crossed(cell) || is_in_channel(cell));
        let mut cells: Vec<(usize, f64)> = crossed.map_init(Vec::new, with_miss).collect();
        cells.sort_by(|a, b| b.1.total_cmp(&a.1));
        let lines = |&(cell, miss): &(usize, f64)| {
            let is_missed = matches!(fineness, Fineness::Fine) && miss > *allowed_miss;
            let (rect, wanted) = (space.cells()[cell], if is_missed { finest } else { coarse });
            let wanted = field[cell]
                .channel_width
                .filter(|_| !self.is_crossed(cell))
                .map_or(*wanted, |width| coarse.max(width / CELLS_ACROSS_A_CHANNEL));
            let size = rect.size() * frame.step();
            let is_too_wide = move |&axis: &usize| {
                1.5 * size[axis] >= size.max_element()
                    && size[axis] > 1.5 * wanted
                    && rect.width(axis) >= NARROWEST_TO_SPLIT
            };
            (0..2).filter(is_too_wide).flat_map(move |axis| halving(space, cell, axis))
        };
        cells.par_iter().flat_map_iter(lines).collect()
    }
}
