//! Evaluating a trivariate spline.

use std::ops::Range;

use glam::{DVec3, DVec4};

use crate::Result;
use crate::spline::TensorAxis;

/// A tensor product of u, v and time.
#[derive(Clone, Debug)]
pub(crate) struct Volume {
    /// Both cubic.
    pub axes: [TensorAxis; 2],
    /// Without it there is one layer, for all times.
    pub time: Option<TensorAxis>,
    /// Along u first, and layer after layer.
    pub coefficients: Vec<f64>,
}

/// Parameters made on demand. They lie within the axes, or one of them is NaN.
#[derive(Clone, Copy)]
pub(crate) struct VolumeQueries<'a> {
    pub count: usize,
    pub parameters: &'a (dyn Fn(usize) -> DVec3 + Sync),
}

pub(crate) trait VolumeStage {
    /// The spline at each query. NaN gives NaN.
    fn evaluate_volume(&self, volume: &Volume, queries: VolumeQueries) -> Result<Vec<f64>>;
}

impl Volume {
    /// The control points along u, v and time.
    pub fn size(&self) -> [usize; 3] {
        [
            self.axes[0].dimension(),
            self.axes[1].dimension(),
            self.time.as_ref().map_or(1, TensorAxis::dimension),
        ]
    }

    /// The layers that count at a time, and their shares.
    #[inline]
    pub fn layers_at(axis: Option<&TensorAxis>, time: f64) -> (Range<usize>, DVec4) {
        axis.map_or((0..1, DVec4::X), |axis| {
            let (span, shares) = axis.values(time);
            (span..span + axis.degree + 1, shares)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Backend;
    use crate::random::Random;

    fn volume(random: &mut Random, time_degree: Option<usize>) -> Volume {
        let mut axis = |degree: usize, spans: usize, length: f64| {
            let mut breaks: Vec<f64> =
                (1..spans).map(|_| length * random.uniform()).chain([0.0, length]).collect();
            breaks.sort_by(f64::total_cmp);
            TensorAxis::new(degree, breaks)
        };
        let (axes, time) =
            ([axis(3, 9, 1.0), axis(3, 6, 1.0)], time_degree.map(|degree| axis(degree, 200, 3e7)));
        Volume { axes, time, coefficients: Vec::new() }
    }

    fn queries(random: &mut Random) -> Vec<DVec3> {
        let inner = (0..3000).map(|_| DVec3::new(random.uniform(), random.uniform(), 3e7 * random.uniform()));
        inner.chain([DVec3::ZERO, DVec3::new(1.0, 1.0, 3e7), DVec3::NAN]).collect()
    }

    fn evaluate(backend: &Backend, volume: &Volume, at: &[DVec3]) -> Vec<f64> {
        let queries = VolumeQueries { count: at.len(), parameters: &|index| at[index] };
        backend.run(0, |stages| stages.evaluate_volume(volume, queries)).unwrap()
    }

    #[test]
    fn knot_averages_give_a_trilinear_function() {
        let random = &mut Random::new(1);
        let function = |at: DVec3| (1.0 + at.x) * (2.0 - 3.0 * at.y) * (1.0 + at.z / 3e7);
        for degree in [1, 3] {
            let (mut volume, at) = (volume(random, Some(degree)), queries(random));
            let ([u, v], time, [across, up, layers]) =
                (&volume.axes, volume.time.as_ref().unwrap(), volume.size());
            let average = |at: usize| {
                DVec3::new(
                    u.knot_average(at % across),
                    v.knot_average(at / across % up),
                    time.knot_average(at / across / up),
                )
            };
            volume.coefficients = (0..across * up * layers).map(average).map(function).collect();
            for (value, &at) in evaluate(&Backend::cpu(), &volume, &at).into_iter().zip(&at) {
                assert!((value - function(at)).abs() < 1e-12 || (value.is_nan() && at.is_nan()));
            }
        }
    }

    #[test]
    fn the_kernel_agrees_with_the_cpu_also_in_parts() {
        let (random, small) = (&mut Random::new(2), Backend::gpu_within(8192, 2));
        for degree in [None, Some(1), Some(3)] {
            let (mut volume, at) = (volume(random, degree), queries(random));
            volume.coefficients =
                (0..volume.size().iter().product()).map(|_| 101_325.0 + random.normal()).collect();
            let expected = evaluate(&Backend::cpu(), &volume, &at);
            for backend in [Backend::shared_gpu(), &small] {
                for (value, expected) in evaluate(backend, &volume, &at).into_iter().zip(&expected) {
                    assert!((value - expected).abs() < 1e-4 || (value.is_nan() && expected.is_nan()));
                }
                assert!(evaluate(backend, &volume, &[]).is_empty());
                assert!(evaluate(backend, &volume, &[DVec3::NAN])[0].is_nan());
            }
        }
        assert!(small.traffic().dispatches > 100);
    }
}
