//! A rectangle with integer corners: a cell, or the support of a B-spline.

use bytemuck::{Pod, Zeroable};
use glam::DVec2;

/// Includes `min` and excludes `max`. Index 0 is x and index 1 is y, here and wherever an `axis` is named.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Rect {
    pub min: [u32; 2],
    pub max: [u32; 2],
}

impl Rect {
    #[inline]
    pub fn width(&self, axis: usize) -> u32 {
        self.max[axis] - self.min[axis]
    }

    #[inline]
    pub fn size(&self) -> DVec2 {
        DVec2::new(self.width(0).into(), self.width(1).into())
    }

    /// The unit square in its middle.
    #[inline]
    pub fn centre(&self) -> [u32; 2] {
        [0, 1].map(|axis| self.min[axis].midpoint(self.max[axis]))
    }

    #[inline]
    pub fn contains(&self, at: [u32; 2]) -> bool {
        (0..2).all(|axis| self.min[axis] <= at[axis] && at[axis] < self.max[axis])
    }

    #[inline]
    pub fn encloses(&self, other: &Self) -> bool {
        (0..2).all(|axis| self.min[axis] <= other.min[axis] && other.max[axis] <= self.max[axis])
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        (0..2).all(|axis| self.min[axis] < other.max[axis] && other.min[axis] < self.max[axis])
    }

    /// The least rectangle that encloses both.
    pub fn union(&self, other: &Self) -> Self {
        Self {
            min: [0, 1].map(|axis| self.min[axis].min(other.min[axis])),
            max: [0, 1].map(|axis| self.max[axis].max(other.max[axis])),
        }
    }

    /// The parts below and above `at`.
    pub fn cut(&self, axis: usize, at: u32) -> [Self; 2] {
        let (mut lower, mut upper) = (*self, *self);
        lower.max[axis] = at;
        upper.min[axis] = at;
        [lower, upper]
    }

    /// The centre of the unit square at `at`, in coordinates that run from -1 to 1 across the rectangle.
    #[inline(always)]
    pub fn local(&self, at: [u32; 2]) -> DVec2 {
        let from_centre = |axis: usize| {
            f64::from((at[axis] - self.min[axis]) as i32 - (self.max[axis] - 1 - at[axis]) as i32)
        };
        DVec2::new(from_centre(0), from_centre(1)) * self.size().recip()
    }
}
