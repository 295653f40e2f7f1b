//! One LR B-spline.

use super::Knots;
use crate::geo::{Rect, z_order};

/// The function weight · B(x) · B(y). The weights make the B-splines of a space sum to one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct BSpline {
    pub knots: [Knots; 2],
    pub weight: f64,
}

impl BSpline {
    #[inline]
    pub fn support(&self) -> Rect {
        let [x, y] = &self.knots;
        Rect { min: [x.first(), y.first()], max: [x.last(), y.last()] }
    }

    /// A key under which B-splines that overlap tend to sort near each other.
    pub fn locality(&self) -> u64 {
        z_order(self.knots.map(|knots| knots.first() + (knots.last() - knots.first()) / 2))
    }
}
