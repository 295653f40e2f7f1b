//! The grain of the ground, as a pilot surface shows it: the direction along which it changes least, how rough it
//! is, and how noisy its soundings are. A penalty that follows it joins scarps and ridges up across gaps.
//!
//! With the pilot's gradient g and Hessian H, and local means ⟨·⟩, curvature is measured in a metric from ⟨HH⟩ and the
//! covariance of g, and slope in one from ⟨ggᵀ⟩. The means are taken over cells, which widen in gaps as they should.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use crate::compute::CellResiduals;
use crate::geo::{Frame, Lookout, Run, Samples};
use crate::heights::methods::least_squares::{CellSmoothing, Grain, Metric};
use crate::heights::methods::lr::blur::{HEIGHT_UNIT, blurred, lanes};
use crate::heights::options::constants::{
    ANISOTROPY, ANISOTROPY_AMONG_SOUNDINGS, MOST_CONTRAST, STRATA, YIELDING,
};
use crate::maths::spline::{Basis, LrSpace, Patch};

/// The distance, in spacings, from which a gap gets no wider.
const WIDEST_GAP: f64 = 15.0;
/// Ground counts as at least this share as rough, or as noisy, as is usual.
const CALMEST: f64 = 0.05;

/// A measured surface.
pub(crate) struct Pilot<'a> {
    pub space: &'a LrSpace,
    pub patches: &'a [Patch],
    pub residuals: &'a [CellResiduals],
    pub field: &'a [CellSmoothing],
    /// The runs that were fitted.
    pub samples: (&'a Samples, &'a [Run]),
    pub frame: &'a Frame,
    /// That of the term's lengths, and the slope in it that tension leaves alone.
    pub unit: f64,
    pub trend: DVec2,
    /// For each cell, whether it is beside a shore or a breakline. It is empty if there is none.
    pub is_hinge: &'a [bool],
    /// For each stratum, whether held-out points have spoken against a direction.
    pub is_isotropic: [bool; STRATA],
}

impl Pilot<'_> {
    /// For each cell.
    pub fn grain(&self) -> Vec<Grain> {
        let cells = || (0..self.field.len()).into_par_iter().with_min_len(512);
        let own: Vec<[f32; 8]> = cells().map(|cell| self.derivatives(cell)).collect();
        let around = blurred(self.space, &own);
        // It is 0 among soundings, and 1 from 1.4 spacings away.
        let gap = |cell: usize| (2.0 * mean(around[cell])[1]).min(1.0);
        let products = |cell: usize| {
            // In a gap the pilot bends most at the soundings on its rim, which is no trait of the ground.
            let (weight, own, around) = (f64::from(own[cell][0]), mean(own[cell]), mean(around[cell]));
            let calmed = |lane: usize| own[lane] + gap(cell) / 2.0 * (around[lane] - own[lane]);
            let [x, y, xx, xy, yy] = [2, 3, 4, 5, 6].map(calmed);
            let (bends, slopes) = (outer(xx, xy) + outer(xy, yy), outer(x, y));
            let (rough, sums) =
                (own[4].powi(2) + 2.0 * own[5].powi(2) + own[6].powi(2), &self.residuals[cell]);
            let mut near = lanes([1.0, bends.x, bends.y, bends.z, rough, 0.0, 0.0, 0.0], weight);
            [near[5], near[6]] = lanes([sums.weighted_squares * HEIGHT_UNIT.powi(2), sums.count.into()], 1.0);
            let hinge = f64::from(self.is_hinge.get(cell) == Some(&true));
            (near, lanes([1.0, slopes.x, slopes.y, slopes.z, x, y, rough, hinge], weight))
        };
        let (near, wide): (Vec<[f32; 8]>, Vec<[f32; 8]>) = cells().map(products).unzip();
        let near = blurred(self.space, &near);
        let wide = (0..3).fold(wide, |wide, _| blurred(self.space, &wide));

        // Lines show the ground's curvature only where they run, and share their errors.
        let lineness = |cell: usize| self.field[cell].spacing.lineness();
        let rough = self.contrasts(|cell| {
            let (near, wide) = (mean(near[cell])[4], mean(wide[cell])[6]);
            near + (wide - near) * lineness(cell)
        });
        let noisy = self.contrasts(|cell| f64::from(near[cell][5] / near[cell][6]));
        let size = |cell: usize| {
            self.space.cells()[cell].size().element_product().sqrt() / self.field[cell].spacing.side
        };
        let usual_size = self.geometric_means(size);
        let grain = |cell: usize| {
            let ([_, bxx, bxy, byy, ..], [_, sxx, sxy, syy, x, y, ..]) = (mean(near[cell]), mean(wide[cell]));
            let (slopes, [of_bends, of_spread, of_slopes]) = (DVec3::new(sxx, sxy, syy), ANISOTROPY);
            let bend =
                of_bends * direction(DVec3::new(bxx, bxy, byy)) + of_spread * direction(slopes - outer(x, y));
            let strength = ANISOTROPY_AMONG_SOUNDINGS + (1.0 - ANISOTROPY_AMONG_SOUNDINGS) * gap(cell) / 2.0;
            // The crease at a given line would pass for a grain, and straighten the ground beside a curved one.
            let is_plain = wide[cell][7] > 0.0 || self.is_isotropic[self.stratum(cell)];
            let metric = |pair: DVec2| Metric::new(eased(if is_plain { 0.0 } else { strength } * pair));
            let (rough, noisy) = (rough[cell] - gap(cell), noisy[cell] * (1.0 - lineness(cell)));
            let [tension, smoothing, trust] =
                (-DVec3::from(YIELDING) * DVec3::new(rough, rough, noisy)).exp().into();
            // The size of a cell stood for the roughness. Now that this is known, it keeps only half of its say in λ.
            let ungraded = usual_size[self.stratum(cell)].map_or(1.0, |usual| usual / size(cell));
            let factors = DVec2::new(tension * ungraded, smoothing * ungraded.sqrt());
            Grain { bend: metric(bend), slope: metric(of_slopes * direction(slopes)), factors, trust }
        };
        cells().map(grain).collect()
    }

    /// A cell's weight in a mean, and that times: log₂ of its distance from the soundings, g, and H.
    fn derivatives(&self, cell: usize) -> [f32; 8] {
        let (rect, spacing) = (&self.space.cells()[cell], self.field[cell].spacing);
        let half = rect.size() * self.frame.step() / self.unit / 2.0;
        // These are the means over the cell. Entry [j][i] multiplies uⁱvʲ.
        let terms = self.patches[cell].0.to_cols_array_2d();
        let slope = DVec2::new(terms[0][1] + terms[2][1] / 3.0, terms[1][0] + terms[1][2] / 3.0) / half;
        let bend = DVec3::new(2.0 * terms[0][2], terms[1][1], 2.0 * terms[2][0])
            + DVec3::new(1.0, 0.0, 1.0) * terms[2][2] / 1.5;
        let (slope, bend) = ((slope - self.trend) * HEIGHT_UNIT, bend / outer(half.x, half.y) * HEIGHT_UNIT);

        let room = 4.0 * half.element_product() * (self.unit / spacing.side).powi(2);
        let mut distance = 1.0;
        if f64::from(self.residuals[cell].count) < room / 2.0 || spacing.crowding() > 1.5 {
            let (samples, runs) = self.samples;
            let lookout = Lookout::new(rect.centre(), self.frame.step()).up_to(WIDEST_GAP * spacing.side);
            let nearest = runs.iter().filter_map(|&run| samples.nearest(run, lookout));
            distance =
                nearest.map(|(_, distance)| distance / spacing.side).fold(WIDEST_GAP, f64::min).max(1.0);
        }
        // A large cell counts more than a small one, but less than by its area, as it has fewer soundings to show.
        lanes([1.0, distance.log2(), slope.x, slope.y, bend.x, bend.y, bend.z, 0.0], room.sqrt())
    }

    fn stratum(&self, cell: usize) -> usize {
        self.field[cell].spacing.stratum.into()
    }

    /// Over the soundings of each stratum, if it has any.
    fn geometric_means(&self, value: impl Fn(usize) -> f64) -> [Option<f64>; STRATA] {
        let (mut sums, count) = ([DVec2::ZERO; STRATA], self.field.len());
        for cell in (0..count).step_by(count.div_ceil(8192)).filter(|&cell| self.residuals[cell].count > 0) {
            let logarithm = value(cell).max(f64::MIN_POSITIVE).ln();
            sums[self.stratum(cell)] += DVec2::new(logarithm, 1.0) * f64::from(self.residuals[cell].count);
        }
        sums.map(|sum| (sum.y > 0.0).then(|| (sum.x / sum.y).exp()))
    }

    /// For each cell, the logarithm of a mean square over what is usual in its stratum. It is 0 if either is unknown.
    fn contrasts(&self, energy: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        let floors = self.geometric_means(&energy).map(|usual| CALMEST * usual.unwrap_or(0.0));
        let floored = |cell: usize| energy(cell) + floors[self.stratum(cell)];
        let usual = self.geometric_means(floored);
        let contrast = |cell: usize| {
            let contrast = usual[self.stratum(cell)].map(|usual| (floored(cell) / usual).ln());
            contrast.filter(|own| own.is_finite()).map_or(0.0, |own| own.clamp(-MOST_CONTRAST, MOST_CONTRAST))
        };
        (0..self.field.len()).into_par_iter().with_min_len(1024).map(contrast).collect()
    }
}

/// Sums over their first lane, which is their weight.
#[inline]
fn mean(sums: [f32; 8]) -> [f64; 8] {
    let share = f64::from(sums[0]).recip();
    std::array::from_fn(|lane| f64::from(sums[lane]) * share)
}

/// The products xx, xy and yy.
#[inline]
fn outer(x: f64, y: f64) -> DVec3 {
    DVec3::new(x * x, x * y, y * y)
}

/// The trace-free part (a, b) of the logarithm of a symmetric tensor, which stands for [[a, b], [b, −a]].
fn direction(tensor: DVec3) -> DVec2 {
    let pair = DVec2::new((tensor.x - tensor.z) / 2.0, tensor.y);
    let share = pair.length() / tensor.x.midpoint(tensor.z).max(pair.length());
    // A tensor of rank one has no finite logarithm.
    pair.try_normalize().map_or(DVec2::ZERO, |unit| unit * (0.995 * share).atanh())
}

fn eased(pair: DVec2) -> DVec2 {
    pair.normalize_or_zero() * MOST_CONTRAST * (pair.length() / MOST_CONTRAST).tanh()
}
