//! The host's side of `kernels/volume.wgsl`.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::DVec4;
use rayon::prelude::*;

use super::device::{Binding, Dispatch, Gpu, Slot, failed};
use super::kernels::kernel;
use crate::Result;
use crate::compute::volume::{MonotoneSpan, Volume, VolumeQueries, VolumeStage};
use crate::maths::spline::TensorAxis;

/// The first layer of a query that has no answer.
const NOWHERE: u32 = u32::MAX;
/// Two bisections, and four rows of four layers.
const STEPS: usize = 2 * 32 + 16;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct VolumeQuery {
    shares: [f32; 4],
    at: [u32; 2],
    first_layer: u32,
    start: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Span {
    polynomials: [f32; 16],
    start: u32,
    per_half_width: f32,
    padding: [u32; 2],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Slab {
    size: [u32; 2],
    layers_per_query: u32,
    first_layer: u32,
    starts: u32,
    is_monotone: u32,
}

impl VolumeStage for Gpu {
    fn evaluate_volume(&self, volume: &Volume, queries: VolumeQueries) -> Result<Vec<f64>> {
        let mut slabs = Slabs::new(self, volume)?;
        let spans =
            self.upload(&mut Slot::default(), &volume.axes.iter().flat_map(spans).collect::<Vec<_>>());
        let batch_size = self.binding_capacity::<VolumeQuery>();
        let [mut query_slot, mut value_slot, mut staging] = [(); 3].map(|()| Slot::default());
        let mut values = vec![f64::NAN; queries.count];
        for (first, values) in (0..).step_by(batch_size).zip(values.chunks_mut(batch_size)) {
            let batch: Vec<VolumeQuery> = (first..first + values.len())
                .into_par_iter()
                .map(|index| query(volume, queries, index))
                .collect();
            let starts = || {
                batch
                    .iter()
                    .map(|query| query.first_layer as usize)
                    .filter(|&layer| layer != NOWHERE as usize)
            };
            let Some((earliest, latest)) = starts().min().zip(starts().max()) else { continue };
            slabs.hold(earliest..latest + 1);
            let (asked, answers) =
                (self.upload(&mut query_slot, &batch), self.output::<f32>(&mut value_slot, batch.len()));
            let launch = slabs.resident.iter().map(|[coefficients, slab]| Dispatch {
                kernel: kernel!("volume"),
                bindings: vec![&asked, &spans, coefficients, slab, &answers],
                invocations: batch.len(),
                steps: STEPS,
            });
            let answers: Vec<f32> = self.run(&launch.collect::<Vec<_>>(), &answers, &mut staging)?;
            for ((value, answer), query) in values.iter_mut().zip(answers).zip(&batch) {
                if query.first_layer != NOWHERE {
                    *value = slabs.level + f64::from(answer);
                }
            }
        }
        Ok(values)
    }
}

/// The layers that are on the device. A frame needs only four of them.
struct Slabs<'a> {
    gpu: &'a Gpu,
    volume: &'a Volume,
    layers_per_query: usize,
    starts_per_slab: usize,
    /// The first layers of the queries that they can answer.
    starts: Range<usize>,
    level: f64,
    resident: Vec<[Binding; 2]>,
}

impl<'a> Slabs<'a> {
    fn new(gpu: &'a Gpu, volume: &'a Volume) -> Result<Self> {
        let ([across, up, _], layers_per_query) = (volume.size(), layers_at(volume, 0.0).0.len());
        let starts_per_slab =
            (gpu.binding_capacity::<f32>() / (across * up) + 1).saturating_sub(layers_per_query);
        if starts_per_slab == 0 || across + up > gpu.binding_capacity::<Span>() {
            return Err(failed(format!("a layer of {across} by {up} control points is too large for it")));
        }
        Ok(Self {
            gpu,
            volume,
            layers_per_query,
            starts_per_slab,
            starts: 0..0,
            level: 0.0,
            resident: Vec::new(),
        })
    }

    fn hold(&mut self, starts: Range<usize>) {
        if self.starts.start <= starts.start && starts.end <= self.starts.end {
            return;
        }
        let [across, up, _] = self.volume.size();
        let layers = |starts: &Range<usize>| {
            &self.volume.coefficients
                [starts.start * across * up..(starts.end + self.layers_per_query - 1) * across * up]
        };
        let level = layers(&starts).iter().sum::<f64>() / layers(&starts).len() as f64;
        let upload = |first: usize| {
            let part = first..starts.end.min(first + self.starts_per_slab);
            let coefficients: Vec<f32> =
                layers(&part).par_iter().map(|point| (point - level) as f32).collect();
            let slab = Slab {
                size: [across as u32, up as u32],
                layers_per_query: self.layers_per_query as u32,
                first_layer: first as u32,
                starts: part.len() as u32,
                is_monotone: self.volume.is_monotone.into(),
            };
            [
                self.gpu.upload(&mut Slot::default(), &coefficients),
                self.gpu.uniform(&mut Slot::default(), slab),
            ]
        };
        self.resident = starts.clone().step_by(self.starts_per_slab).map(upload).collect();
        (self.starts, self.level) = (starts, level);
    }
}

fn steps(parameter: f64) -> u32 {
    (parameter * f64::from(u32::MAX)).round() as u32
}

fn spans(axis: &TensorAxis) -> impl Iterator<Item = Span> {
    axis.breaks.windows(2).enumerate().map(|(span, ends)| Span {
        polynomials: axis.span(span).as_mat4().to_cols_array(),
        start: steps(ends[0]),
        per_half_width: 2.0 / (steps(ends[1]) - steps(ends[0])).max(1) as f32,
        padding: [0; 2],
    })
}

fn query(volume: &Volume, queries: VolumeQueries, index: usize) -> VolumeQuery {
    let at = (queries.parameters)(index);
    if at.is_nan() {
        return VolumeQuery { first_layer: NOWHERE, ..Zeroable::zeroed() };
    }
    let (layers, shares, start) = layers_at(volume, at.z);
    VolumeQuery {
        shares: shares.as_vec4().into(),
        at: [at.x, at.y].map(steps),
        first_layer: layers.start as u32,
        start,
    }
}

/// The layers at a time, with a query's `shares` and `start`.
fn layers_at(volume: &Volume, time: f64) -> (Range<usize>, DVec4, u32) {
    match volume.monotone_at(time) {
        Some(MonotoneSpan { layers, start, share, ratios: [before, after] }) => {
            (layers, DVec4::new(share, before, after, 0.0), start as u32)
        }
        None => {
            let (layers, shares) = Volume::layers_at(volume.time.as_ref(), time);
            (layers, shares, 0)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::kernels::assert_layouts;
    use super::*;

    #[test]
    fn the_structs_of_a_volume_are_laid_out_alike_in_rust_and_wgsl() {
        assert_layouts! {
            kernel!("volume");
            VolumeQuery { shares, at, first_layer, start }
            Span { polynomials, start, per_half_width }
            Slab { size, layers_per_query, first_layer, starts, is_monotone }
        }
    }
}
