//! Four samples at a time.
//!
//! The width is fixed and nothing is fused, so every instruction set gives the same bits.

use glam::{DVec2, DVec4};

use crate::geo::{Rect, Run, Sample, Samples};
use crate::spline::Patch;

/// Runs `work` with the widest instruction set that this CPU has. Only what is inlined into the
/// closure gains, so mark it `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// Call this on sums before their lanes are added up. Otherwise the compiler may shape the loop that made
/// them after the pairs of results, and use half of each register.
#[inline(always)]
pub(crate) fn whole_lanes<T>(sums: &T) -> &T {
    std::hint::black_box(sums)
}

/// Up to four consecutive samples of one cell. A spare lane has no weight.
pub(crate) struct Lanes {
    pub u: DVec4,
    pub v: DVec4,
    pub height: DVec4,
    pub weight: DVec4,
    /// 1 in a lane that holds a sample, and 0 in a spare one.
    pub present: DVec4,
    /// Whether the first lane directly follows the last lane of the visit before.
    pub continues: bool,
}

impl Lanes {
    /// The residuals, with zero in the spare lanes.
    #[inline(always)]
    pub fn residuals(&self, patch: &Patch) -> DVec4 {
        let columns = &patch.0;
        let value = cubic(columns.w_axis, self.u) * self.v + cubic(columns.z_axis, self.u);
        let value = (value * self.v + cubic(columns.y_axis, self.u)) * self.v + cubic(columns.x_axis, self.u);
        (self.height - value) * self.present
    }
}

/// The polynomial with these coefficients, at four places.
#[inline(always)]
pub(super) fn cubic(coefficients: DVec4, at: DVec4) -> DVec4 {
    ((at * coefficients.w + coefficients.z) * at + coefficients.y) * at + coefficients.x
}

/// Visits the samples of `runs`, which lie in `rect`, in the rectangle's own coordinates.
#[inline(always)]
pub(crate) fn for_each_lanes(samples: &Samples, runs: &[Run], rect: &Rect, mut visit: impl FnMut(&Lanes)) {
    const PRESENT: [f64; 8] = [1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0];
    let centre = DVec2::from(rect.min.map(f64::from)) + (rect.size() - 1.0) / 2.0;
    let scale = 2.0 / rect.size();
    for &run in runs {
        for (index, group) in samples.run(run).chunks(4).enumerate() {
            let last = group.len() - 1;
            let [a, b, c, d]: [&Sample; 4] =
                [&group[0], &group[last.min(1)], &group[last.min(2)], &group[last]];
            let field = |of: fn(&Sample) -> f64| DVec4::new(of(a), of(b), of(c), of(d));
            let present = DVec4::from_slice(&PRESENT[3 - last..]);
            visit(&Lanes {
                u: (field(|sample| f64::from(sample.at[0] as i32)) - centre.x) * scale.x,
                v: (field(|sample| f64::from(sample.at[1] as i32)) - centre.y) * scale.y,
                height: field(|sample| sample.height.into()),
                weight: field(|sample| sample.weight.into()) * present,
                present,
                continues: index > 0,
            });
        }
    }
}
