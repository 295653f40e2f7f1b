//! The local frame: a survey as integers.
//!
//! The domain becomes a lattice of up to 2³¹ steps a side, and the heights 2³⁰ steps. Differences of
//! integers are exact, so a kernel can move to a cell's own small coordinates before it first rounds
//! to f32, and both back ends agree on the cell of every point. A shift or a change of units leaves
//! the integers, and so the fit, as they were.

use glam::DVec2;
use rayon::prelude::*;

use crate::geo::{Extent, Rect, Region};

const LATTICE_BITS: u32 = 31;
const HEIGHT_STEPS: f64 = (1u32 << 30) as f64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub region: Region,
    /// The first mesh.
    pub cells: [u32; 2],
    /// A cell of the first mesh is 2^`depth` steps wide and high.
    pub depth: u32,
    steps_per_unit: DVec2,
    /// The ground distance of one unit of x and of y.
    metric: DVec2,
    height_origin: f64,
    /// The length of one step of height.
    pub height_step: f64,
}

impl Frame {
    /// The heights of any cloud span this many steps.
    pub const HEIGHT_RANGE: f64 = HEIGHT_STEPS;

    pub fn new(region: Region, cells: [u32; 2], extent: &Extent) -> Self {
        let depth = LATTICE_BITS - cells[0].max(cells[1]).next_power_of_two().ilog2();
        let range = extent.max.z - extent.min.z;
        Self {
            region,
            cells,
            depth,
            steps_per_unit: DVec2::from(cells.map(|count| f64::from(count << depth))) / region.size(),
            metric: DVec2::ONE,
            height_origin: extent.min.z + range / 2.0,
            height_step: if range > 1e-200 { range / HEIGHT_STEPS } else { 1.0 / HEIGHT_STEPS },
        }
    }

    pub fn with_metric(self, metric: DVec2) -> Self {
        Self { metric, ..self }
    }

    /// The size of the region on the ground.
    pub fn ground_size(&self) -> DVec2 {
        self.region.size() * self.metric
    }

    /// From the region's south-west corner.
    pub fn on_ground(&self, position: DVec2) -> DVec2 {
        (position - self.region.min()) * self.metric
    }

    pub fn domain(&self) -> Rect {
        Rect { min: [0, 0], max: self.cells.map(|count| count << self.depth) }
    }

    /// The length of one lattice step in x and y, on the ground.
    pub fn step(&self) -> DVec2 {
        self.metric / self.steps_per_unit
    }

    /// The lattice square that holds a position of the region.
    #[inline]
    pub fn square(&self, position: DVec2) -> [u32; 2] {
        let steps = (position - self.region.min()) * self.steps_per_unit;
        let limit = self.domain().max;
        [0, 1].map(|axis| (steps[axis] as u32).min(limit[axis] - 1))
    }

    /// The position of a lattice square's south-west corner.
    pub fn position(&self, square: [u32; 2]) -> DVec2 {
        self.region.min() + DVec2::from([0, 1].map(|axis| self.offset(axis, square[axis])))
    }

    /// How far a lattice line lies from the region's west or south edge.
    pub fn offset(&self, axis: usize, line: u32) -> f64 {
        f64::from(line) / f64::from(self.domain().max[axis]) * self.region.size()[axis]
    }

    #[inline]
    pub fn height_to_steps(&self, height: f64) -> f64 {
        (height - self.height_origin) / self.height_step
    }

    pub fn steps_to_height(&self, steps: f64) -> f64 {
        self.height_origin + steps * self.height_step
    }

    /// Coefficients in the unit of z. They are rounded to about a step, which halves a model's file.
    pub fn heights(&self, coefficients: &[f64], [lower, upper]: [f64; 2]) -> Vec<f64> {
        let quantum = (self.height_step / 4.0).log2().floor().exp2();
        let height =
            |&steps: &f64| ((self.steps_to_height(steps) / quantum).round() * quantum).clamp(lower, upper);
        coefficients.par_iter().map(height).collect()
    }
}
