//! Lifts a spline until no sounding is shoaler than it.
//!
//! The lift δ of the coefficients minimises Σ aⱼ δⱼ² under Σ δⱼ Nⱼ(xᵢ) ≥ rᵢ, where aⱼ is the integral of the B-spline
//! Nⱼ and rᵢ how far sounding i stands out. No δⱼ is then negative, so no place gets deeper than the best fit.
//!
//! Hildreth's method solves this on a working set, to which each round adds the worst sounding of each cell. What
//! is left is covered by proof: the B-splines sum to one, so raising all over a sounding raises it as much.
//!
//! Within a shoreline no coefficient is lifted above the water, unless a sounding under its B-spline is.

use glam::DVec2;
use rayon::prelude::*;

use crate::Result;
use crate::compute::{Cpu, Queries};
use crate::geo::{Frame, position};
use crate::heights::model::{Share, Surface};
use crate::heights::survey::Part;

const ROUNDS: usize = 8;
const SWEEPS: usize = 12;
/// In steps of height, or a millionth of their range: more than a GPU's single precision takes off.
const CLEARANCE: f64 = 1024.0;
/// Where so many times a sounding's excess does not cover it, rounding is to blame, and the water gives way.
const STUBBORN: f64 = (1u64 << 20) as f64;

/// A sounding that the fitted surface does not clear.
#[derive(Clone, Copy)]
struct Shoal {
    offset: DVec2,
    /// Its height, counted upwards, with the clearance.
    top: f64,
}

struct Constraint {
    shares: Vec<Share>,
    /// The lift that the sounding needs.
    needed: f64,
    /// Σ Nⱼ² / aⱼ
    stiffness: f64,
    /// Its Lagrange multiplier.
    force: f64,
}

/// Covers every sounding in the region, and tells which of those that needed it were spikes.
pub(super) fn lifted(mut surface: Surface, part: &Part, frame: &Frame) -> Result<(Surface, Vec<[f64; 3]>)> {
    let (up, clearance) = (part.cloud.reference.positive.sign(), CLEARANCE * frame.height_step);
    let shoal = |point: &[f64; 3]| Shoal {
        offset: position(point) - part.region.min(),
        top: up * point[2] + clearance,
    };
    let inside = part.cloud.points.par_iter().filter(|point| part.region.contains(position(point)));
    let mut shoals: Vec<Shoal> = inside.map(shoal).collect();
    let excesses = |surface: &Surface, shoals: &[Shoal]| -> Result<Vec<f64>> {
        let queries = Queries { count: shoals.len(), position: &|index| shoals[index].offset };
        let heights = surface.evaluate(&Cpu, queries, part.cancel)?;
        Ok(shoals.iter().zip(heights).map(|(shoal, height)| shoal.top - up * height).collect())
    };
    let spikes = part.cloud.subset(&part.spike_rows()).points;
    let of_spikes = spikes.iter().zip(excesses(&surface, &Vec::from_iter(spikes.iter().map(shoal)))?);
    let covered_spikes = of_spikes.filter(|&(_, excess)| excess > 0.0).map(|(spike, _)| *spike).collect();
    let mut stands_out = excesses(&surface, &shoals)?.into_iter().map(|excess| excess > 0.0);
    shoals.retain(|_| stands_out.next() == Some(true));

    let fitted = surface.change_coefficients(|coefficients| coefficients.to_vec());
    // Whole quanta, rounded towards the shoal, keep the model's file small.
    let quantum = frame.height_step.log2().floor().exp2();
    let headroom = headroom(&surface, part, &fitted, &shoals, clearance);
    let apply = |surface: &mut Surface, lifts: &[f64], margin: f64| {
        surface.change_coefficients(|coefficients| {
            for (((coefficient, fitted), lift), room) in
                coefficients.iter_mut().zip(&fitted).zip(lifts).zip(&headroom)
            {
                let lift = lift.min(room + margin * clearance);
                *coefficient = fitted + up * (lift.max(0.0) / quantum).ceil() * quantum;
            }
        })
    };
    let (mut lifts, mut working) = (vec![0.0; fitted.len()], Vec::new());
    for _ in 0..ROUNDS {
        let worst = worst_of_each_cell(&surface, &shoals, &excesses(&surface, &shoals)?);
        let constraint = |&Shoal { offset, top }: &Shoal| {
            let shares = surface.shares_at(offset);
            let height: f64 = shares.iter().map(|share| share.value * fitted[share.function]).sum();
            let stiffness = shares.iter().map(|share| share.value.powi(2) / integral(share)).sum();
            Constraint { shares, needed: top - up * height, stiffness, force: 0.0 }
        };
        working.par_extend(worst.par_iter().map(constraint));
        (0..SWEEPS)
            .for_each(|_| working.iter_mut().for_each(|constraint| constraint.relax(&mut lifts, &headroom)));
        working.retain(|constraint| constraint.force > 0.0);
        apply(&mut surface, &lifts, 0.0);
    }

    // One pass is enough, unless rounding takes half the clearance, as beside a spike far beyond all else.
    let mut margin = 1.0;
    loop {
        let excesses = excesses(&surface, &shoals)?;
        if !excesses.iter().any(|&excess| excess > clearance / 2.0) {
            return Ok((surface, covered_spikes));
        }
        let mut raises = vec![0.0; lifts.len()];
        for (shoal, excess) in shoals.iter().zip(excesses).filter(|&(_, excess)| excess > 0.0) {
            for share in surface.shares_at(shoal.offset) {
                raises[share.function] = f64::max(raises[share.function], margin * excess);
            }
        }
        lifts.iter_mut().zip(raises).for_each(|(lift, raise)| *lift = lift.max(0.0) + raise);
        apply(&mut surface, &lifts, (margin / STUBBORN).floor());
        margin *= 2.0;
    }
}

/// How far each coefficient may be lifted. At that, the surface covers all soundings.
fn headroom(surface: &Surface, part: &Part, fitted: &[f64], shoals: &[Shoal], clearance: f64) -> Vec<f64> {
    let up = part.cloud.reference.positive.sign();
    let shore = part.guides.as_ref().and_then(|guides| guides.shore());
    let water = shore.map_or(f64::INFINITY, |shore| up * shore.top());
    let mut ceilings = vec![water; fitted.len()];
    for shoal in shoals.iter().filter(|shoal| shoal.top - clearance / 2.0 > water) {
        for share in surface.shares_at(shoal.offset) {
            ceilings[share.function] = ceilings[share.function].max(shoal.top);
        }
    }
    ceilings.iter().zip(fitted).map(|(ceiling, fitted)| ceiling - up * fitted).collect()
}

/// But for a constant factor.
fn integral(share: &Share) -> f64 {
    share.area * share.weight
}

/// In the order of the cells, of those that stand out.
fn worst_of_each_cell(surface: &Surface, shoals: &[Shoal], excesses: &[f64]) -> Vec<Shoal> {
    let standing = excesses.par_iter().enumerate().filter(|&(_, &excess)| excess > 0.0);
    let mut found: Vec<(usize, usize)> =
        standing.map(|(index, _)| (surface.cell_at(shoals[index].offset), index)).collect();
    found.par_sort_unstable();
    let worst = |own: &[(usize, usize)]| {
        own.iter().map(|&(_, index)| index).max_by(|&a, &b| excesses[a].total_cmp(&excesses[b]))
    };
    found.chunk_by(|a, b| a.0 == b.0).filter_map(worst).map(|index| shoals[index]).collect()
}

impl Constraint {
    /// Takes the force that just meets the sounding, or none if the others lift the surface over it.
    fn relax(&mut self, lifts: &mut [f64], headroom: &[f64]) {
        let lift_of = |function: usize| lifts[function].min(headroom[function]);
        let lift: f64 = self.shares.iter().map(|share| share.value * lift_of(share.function)).sum();
        let step = ((self.needed - lift) / self.stiffness).max(-self.force);
        self.force += step;
        self.shares.iter().for_each(|share| lifts[share.function] += step * share.value / integral(share));
    }
}
