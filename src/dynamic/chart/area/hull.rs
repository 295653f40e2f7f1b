//! A convex polygon of few sides around points.

use std::f64::consts::TAU;

use glam::{DMat2, DVec2};

use super::signed_area;
use crate::geo::Ring;

const DIRECTIONS: usize = 72;
/// A side goes if the polygon grows by less than this share without it.
const NEGLIGIBLE: f64 = 0.004;

/// The positions whose dot product with the normal is `reach`.
#[derive(Clone, Copy)]
struct Side {
    normal: DVec2,
    reach: f64,
}

impl Side {
    fn meet(self, next: Self) -> DVec2 {
        DMat2::from_cols(self.normal, next.normal).transpose().inverse() * DVec2::new(self.reach, next.reach)
    }
}

/// Runs counter-clockwise, stays `padding` or more from every point, and has no acute corner.
pub(super) fn padded(points: &[DVec2], padding: f64) -> Ring {
    let side = |step: usize| {
        let normal = DVec2::from_angle(TAU * step as f64 / DIRECTIONS as f64);
        Side { normal, reach: points.iter().map(|at| at.dot(normal)).fold(f64::MIN, f64::max) + padding }
    };
    let mut sides: Vec<Side> = (0..DIRECTIONS).map(side).collect();
    let negligible = NEGLIGIBLE * signed_area(&corners(&sides));
    loop {
        let growth = |index: usize| {
            let [before, this, after] =
                [sides.len() - 1, 0, 1].map(|step| sides[(index + step) % sides.len()]);
            let growth = signed_area(&[before.meet(this), before.meet(after), this.meet(after)]);
            (before.normal.dot(after.normal) > -1e-9 && growth < negligible).then_some((index, growth))
        };
        let Some((index, _)) = (0..sides.len()).filter_map(growth).min_by(|a, b| a.1.total_cmp(&b.1)) else {
            return corners(&sides);
        };
        sides.remove(index);
    }
}

fn corners(sides: &[Side]) -> Ring {
    (0..sides.len()).map(|index| sides[index].meet(sides[(index + 1) % sides.len()])).collect()
}
