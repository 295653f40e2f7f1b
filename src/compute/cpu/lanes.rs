//! Four samples at a time.
//!
//! The width is fixed and nothing is fused, so every instruction set gives the same bits.

use glam::{DVec2, DVec4, IVec4};

use crate::geo::{Rect, Run, Sample, Samples};
use crate::maths::spline::Patch;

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
    /// The residuals from a patch of degree below `ORDER`, with zero in the spare lanes.
    #[inline(always)]
    pub fn residuals<const ORDER: usize>(&self, patch: &Patch) -> DVec4 {
        let mut value = horner::<ORDER>(patch.0.col(ORDER - 1), self.u);
        for power in (0..ORDER - 1).rev() {
            value = value * self.v + horner::<ORDER>(patch.0.col(power), self.u);
        }
        (self.height - value) * self.present
    }
}

/// The polynomial with the first `ORDER` of these coefficients, at four places.
#[inline(always)]
pub(super) fn horner<const ORDER: usize>(coefficients: DVec4, at: DVec4) -> DVec4 {
    let mut value = DVec4::splat(coefficients[ORDER - 1]);
    for power in (0..ORDER - 1).rev() {
        value = value * at + coefficients[power];
    }
    value
}

/// Visits the samples of `runs`, which lie in `rect`, in the rectangle's own coordinates.
#[inline(always)]
pub(crate) fn for_each_lanes(samples: &Samples, runs: &[Run], rect: &Rect, mut visit: impl FnMut(&Lanes)) {
    const PRESENT: [f64; 8] = [1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0];
    let centre = DVec2::from(rect.min.map(f64::from)) + (rect.size() - 1.0) / 2.0;
    let scale = 2.0 / rect.size();
    for &run in runs {
        let (whole, rest) = samples.run(run).as_chunks::<4>();
        let padded: Option<[Sample; 4]> =
            rest.last().map(|last| std::array::from_fn(|lane| *rest.get(lane).unwrap_or(last)));
        for first in (run.start..run.end).step_by(4) {
            let number = (first - run.start) as usize / 4;
            let Some([a, b, c, d]) = whole.get(number).or(padded.as_ref()) else { break };
            let field = |of: fn(&Sample) -> i32| IVec4::new(of(a), of(b), of(c), of(d)).as_dvec4();
            let present = DVec4::from_slice(&PRESENT[4 - (run.end - first).min(4) as usize..]);
            let weight = |lane: u32| f64::from(samples.weight(first + lane));
            visit(&Lanes {
                u: (field(|sample| sample.at[0] as i32) - centre.x) * scale.x,
                v: (field(|sample| sample.at[1] as i32) - centre.y) * scale.y,
                height: field(|sample| sample.height),
                weight: match samples.has_weights() {
                    true => DVec4::new(weight(0), weight(1), weight(2), weight(3)) * present,
                    false => present,
                },
                present,
                continues: number > 0,
            });
        }
    }
}
