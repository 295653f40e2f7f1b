//! Points as integers on a square lattice, where distances are exact.

use glam::DVec2;
use rayon::prelude::*;

use crate::compute::LabelledSample;
use crate::geo::{Frame, position};
use crate::heights::survey::Part;

const MOST_STEPS: f64 = (1 << 30) as f64;

pub(super) struct Lattice<'a> {
    pub part: &'a Part<'a>,
    /// Used for its heights.
    pub frame: Frame,
    /// The length of a step on the ground.
    pub step: f64,
}

impl<'a> Lattice<'a> {
    /// The step is a power of ten over a power of two. Decimal coordinates and their midpoints then
    /// fall on the lattice, so points that are equally far away on paper are so here.
    pub fn new(part: &'a Part, frame: Frame) -> Self {
        let finest = part.ground_size().max_element() / MOST_STEPS;
        let decimal = 10f64.powf((1024.0 * finest).log10().floor());
        Self { part, frame, step: decimal / (decimal / finest).log2().floor().exp2() }
    }

    /// Of an offset from the region's south-west corner.
    pub fn place(&self, offset: DVec2) -> [u32; 2] {
        (offset * self.part.metric / self.step + 0.5).to_array().map(|steps| steps as u32)
    }

    pub fn offset(&self, row: usize) -> DVec2 {
        position(&self.part.cloud.points[row]) - self.part.region.min()
    }

    pub fn height(&self, row: usize) -> f64 {
        self.part.cloud.points[row][2]
    }

    /// `labels` has one for each row of the cloud.
    pub fn samples(&self, rows: &[usize], labels: &[u32]) -> Vec<LabelledSample> {
        let sample = |&row: &usize| LabelledSample {
            at: self.place(self.offset(row)),
            height: self.frame.height_to_steps(self.height(row)).round() as i32,
            weight: self.part.weight(row),
            row: row as u32,
            label: labels[row],
        };
        rows.par_iter().map(sample).collect()
    }
}
