//! The host's side of the kernels that sample an implicit field.

mod anchors;
mod layout;
mod moments;

use bytemuck::{Pod, Zeroable};
use glam::DVec3;
use rayon::prelude::*;

use self::layout::{Ball, BallNode, BlendSettings, Bounded, MomentSettings, SumSettings, single};
use super::device::{Binding, Dispatch, Gpu, Slot, failed};
use super::kernels::{Shader, kernel};
use crate::Result;
use crate::compute::field::{
    Blend, CubicSum, Estimate, Estimator, Field, FieldStage, LocalFit, MovingFit, Tangent,
};
use crate::geo::Run;

/// As in the kernels. It bounds the loop of an invocation, and fits the 16 KiB that any uniform buffer holds.
const SOURCES_PER_DISPATCH: usize = 512;
/// A source takes about two steps' worth of operations.
const SOURCE_STEPS: usize = 2 * SOURCES_PER_DISPATCH;
/// As in `kernels/blend.wgsl`: the most nodes that a position visits.
const BLEND_NODES: usize = 2048;

impl FieldStage for Gpu {
    fn load_field<'a>(&'a self, field: &'a Field) -> Result<Estimator<'a>> {
        match field {
            Field::Cubic(field) => Ok(cubic_sum(self, field)),
            Field::Moving(field) => Ok(moving_fit(self, field)),
            Field::Blend(field) => blend(self, field),
        }
    }
}

fn cubic_sum<'a>(gpu: &'a Gpu, field: &'a CubicSum) -> Estimator<'a> {
    let extent = furthest(field.sources.iter().map(|source| source.at));
    let passes = source_passes(gpu, &field.sources, |count, continues| SumSettings {
        count,
        continues,
        slack: slack(extent) as f32,
    });
    Box::new(move |positions| {
        let (inputs, known) = anchors::anchored(field, positions);
        // The host's own sums round too, and so do those that the estimates must agree with.
        let reach = extent + furthest(positions.iter().copied());
        let sizes = field.sources.iter().map(|source| source.value.abs() + source.slope.length() * reach);
        let floor = sizes.sum::<f64>() * reach.powi(3) * 16.0 * f64::EPSILON;
        run(gpu, kernel!("cubic_sum"), SOURCE_STEPS, &passes, &inputs, |index, sum: &Bounded| Estimate {
            value: known[index] + f64::from(sum.value),
            bound: floor + f64::from(sum.bound),
        })
    })
}

fn moving_fit<'a>(gpu: &'a Gpu, field: &'a MovingFit) -> Estimator<'a> {
    let extent = furthest(field.sources.iter().map(|source| source.at));
    let passes = source_passes(gpu, &field.sources, |count, continues| MomentSettings {
        count,
        continues,
        power: field.power,
        squared_epsilon: field.epsilon.powi(2) as f32,
    });
    Box::new(move |positions| {
        let slack = slack(extent.max(furthest(positions.iter().copied())));
        run(gpu, kernel!("moving_fit"), SOURCE_STEPS, &passes, &padded(positions), |_, sums| {
            moments::solve(field, sums, slack)
        })
    })
}

fn blend<'a>(gpu: &'a Gpu, field: &Blend) -> Result<Estimator<'a>> {
    if field.fits.len() > gpu.binding_capacity::<Ball>() {
        return Err(failed(format!("{} local fits are too many for it", field.fits.len())));
    }
    let slack = slack(furthest(field.fits.iter().map(|fit| fit.centre.abs() + fit.radius)));
    let nodes = field.branches.iter().map(|branch| BallNode {
        // Rounding must not shut out a position that the box holds.
        low: single(branch.min - 2.0 * slack),
        high: single(branch.max + 2.0 * slack),
        after: branch.after as u32,
        balls: Run { start: branch.fits.start as u32, end: branch.fits.end as u32 },
        padding: [0; 3],
    });
    let steps = BLEND_NODES * field.branches.iter().map(|branch| branch.fits.len()).fold(1, usize::max);
    let settings = BlendSettings { full_weight: Blend::FULL_WEIGHT as f32, slack: slack as f32 };
    let passes = [vec![
        gpu.upload(&mut Slot::default(), &nodes.collect::<Vec<_>>()),
        gpu.upload(&mut Slot::default(), &field.fits.iter().map(ball).collect::<Vec<_>>()),
        gpu.uniform(&mut Slot::default(), settings),
    ]];
    Ok(Box::new(move |positions| {
        run(gpu, kernel!("blend"), steps, &passes, &padded(positions), |_, blend: &Bounded| Estimate {
            value: blend.value.into(),
            bound: blend.bound.into(),
        })
    }))
}

fn ball(LocalFit { centre, radius, quadric, .. }: &LocalFit) -> Ball {
    let sizes = quadric.linear.abs() + quadric.squares.abs() + quadric.products.abs();
    Ball {
        centre: single(*centre),
        radius: *radius as f32,
        linear: single(quadric.linear),
        constant: quadric.constant as f32,
        squares: single(quadric.squares),
        size: (quadric.constant.abs() + sizes.element_sum()) as f32,
        products: single(quadric.products),
        padding: 0,
    }
}

/// The bindings of each share of the sources. `settings` gets its size, and whether a share came before.
fn source_passes<T: Pod>(
    gpu: &Gpu,
    sources: &[Tangent],
    settings: impl Fn(u32, u32) -> T,
) -> Vec<Vec<Binding>> {
    let rounded = |source: &Tangent| layout::Tangent {
        at: single(source.at),
        value: source.value as f32,
        slope: single(source.slope),
        steepness: source.slope.length() as f32,
    };
    let pass = |(index, share): (usize, &[Tangent])| {
        let filled: [_; SOURCES_PER_DISPATCH] =
            std::array::from_fn(|place| share.get(place).map_or_else(Zeroable::zeroed, rounded));
        let settings = settings(share.len() as u32, (index > 0).into());
        vec![gpu.uniform(&mut Slot::default(), filled), gpu.uniform(&mut Slot::default(), settings)]
    };
    sources.chunks(SOURCES_PER_DISPATCH).enumerate().map(pass).collect()
}

/// Runs a kernel once for each pass, on the inputs, the pass's bindings and the outputs. `finish` gets
/// the number of an input, and its output.
fn run<I: Pod, O: Pod + Sync>(
    gpu: &Gpu,
    kernel: Shader,
    steps: usize,
    passes: &[Vec<Binding>],
    inputs: &[I],
    finish: impl Fn(usize, &O) -> Estimate + Sync,
) -> Result<Vec<Estimate>> {
    let room = gpu.binding_capacity::<I>().min(gpu.binding_capacity::<O>());
    let [mut input_slot, mut output_slot, mut staging] = [(); 3].map(|()| Slot::default());
    let mut estimates = Vec::with_capacity(inputs.len());
    for batch in inputs.chunks(room) {
        let (input, output) =
            (gpu.upload(&mut input_slot, batch), gpu.output::<O>(&mut output_slot, batch.len()));
        let dispatches: Vec<_> = (passes.iter())
            .map(|pass| Dispatch {
                kernel,
                bindings: [&input].into_iter().chain(pass).chain([&output]).collect(),
                invocations: batch.len(),
                steps,
            })
            .collect();
        let (first, outputs) = (estimates.len(), gpu.run::<O>(&dispatches, &output, &mut staging)?);
        estimates
            .par_extend(outputs.par_iter().enumerate().map(|(index, output)| finish(first + index, output)));
    }
    Ok(estimates)
}

/// How far rounding to f32 may change the offset between two places within `extent` of the origin.
fn slack(extent: f64) -> f64 {
    extent * f64::from(f32::EPSILON)
}

fn furthest(positions: impl Iterator<Item = DVec3>) -> f64 {
    positions.map(DVec3::length_squared).fold(0.0, f64::max).sqrt()
}

fn padded(positions: &[DVec3]) -> Vec<[f32; 4]> {
    positions.iter().map(|at| at.as_vec3().extend(0.0).into()).collect()
}
