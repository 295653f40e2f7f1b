//! Evaluating a trivariate spline.

use std::ops::Range;

use glam::{DVec3, DVec4};

use crate::Result;
use crate::maths::spline::TensorAxis;

/// A tensor product of u, v and time.
#[derive(Clone, Debug)]
pub(crate) struct Volume {
    /// Both cubic.
    pub axes: [TensorAxis; 2],
    /// Without it there is one layer, for all times.
    pub time: Option<TensorAxis>,
    /// If so, the axis of time is linear and has two spans at least, and a [`MonotoneSpan`] takes the place of
    /// each straight line.
    pub is_monotone: bool,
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

    /// Where a time lies among the layers, if they are joined by monotone cubics.
    #[inline]
    pub fn monotone_at(&self, time: f64) -> Option<MonotoneSpan> {
        let axis = self.time.as_ref().filter(|_| self.is_monotone)?;
        let (span, breaks) = (axis.values(time).0, &axis.breaks);
        let length = |span: usize| breaks.get(span..)?.first_chunk().map(|[start, end]| end - start);
        let own = breaks[span + 1] - breaks[span];
        let count = breaks.len().min(4);
        let first = span.saturating_sub(1).min(breaks.len() - count);
        Some(MonotoneSpan {
            layers: first..first + count,
            start: span - first,
            share: (time - breaks[span]) / own,
            ratios: [span.wrapping_sub(1), span + 1]
                .map(|other| length(other).map_or(0.0, |other| own / other)),
        })
    }
}

/// A time on the monotone cubic of Fritsch and Butland, known as PCHIP. It is smooth, and at any place it stays
/// between the values of the two layers around it.
pub(crate) struct MonotoneSpan {
    /// Up to four: those at the ends of the span, and their neighbours.
    pub layers: Range<usize>,
    /// The place among them of the span's start.
    pub start: usize,
    /// How much of the span has passed.
    pub share: f64,
    /// Its length over that of the span before, and of the one after. Zero where there is none.
    pub ratios: [f64; 2],
}

impl MonotoneSpan {
    /// From the values of the layers at a place.
    #[inline]
    pub fn value(&self, layers: [f64; 4]) -> f64 {
        let [before, from, to, after] =
            [self.start.saturating_sub(1), self.start, self.start + 1, (self.start + 2).min(3)]
                .map(|at| layers[at]);
        let (rise, t) = (to - from, self.share);
        let (first, last) =
            (slope(rise, from - before, self.ratios[0]), slope(rise, after - to, self.ratios[1]));
        from + t * (first + t * (3.0 * rise - 2.0 * first - last + t * (first + last - 2.0 * rise)))
    }
}

/// At one end of a span of length 1: a weighted harmonic mean of its secant and its neighbour's, or 0 at a turn.
#[inline]
fn slope(rise: f64, neighbours_rise: f64, ratio: f64) -> f64 {
    let (other, weight) = (neighbours_rise * ratio, (2.0 * ratio + 1.0) / (3.0 * ratio + 3.0));
    if ratio == 0.0 {
        rise
    } else if rise * other > 0.0 {
        rise * (other / (weight * rise + (1.0 - weight) * other))
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Backend;
    use crate::base::random::Random;

    fn volume(random: &mut Random, time_degree: Option<usize>) -> Volume {
        let mut axis = |degree: usize, spans: usize, length: f64| {
            let mut breaks: Vec<f64> =
                (1..spans).map(|_| length * random.uniform()).chain([0.0, length]).collect();
            breaks.sort_by(f64::total_cmp);
            TensorAxis::new(degree, breaks)
        };
        let (axes, time) =
            ([axis(3, 9, 1.0), axis(3, 6, 1.0)], time_degree.map(|degree| axis(degree, 200, 3e7)));
        Volume { axes, time, is_monotone: false, coefficients: Vec::new() }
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
    fn a_monotone_cubic_has_the_slopes_of_fritsch_and_butland_on_both_sides_of_an_epoch() {
        let (times, series) = ([0.0, 1.0, 3.0, 4.0, 9.0], [0.0, 1.0, 9.0, 2.0, 2.0]);
        // Harmonic mean at 1: (5 + 4) / (5 / 1 + 4 / 4). The peak and the plateau are level.
        let slopes = [1.0, 1.5, 0.0, 0.0];
        for count in [3, 5] {
            let mut volume = volume(&mut Random::new(3), None);
            let size = volume.size().iter().product();
            (volume.time, volume.is_monotone) = (Some(TensorAxis::new(1, times[..count].to_vec())), true);
            volume.coefficients = series[..count].iter().flat_map(|&value| vec![value; size]).collect();
            for (epoch, slope) in slopes.into_iter().enumerate().take(count - 1) {
                let steps = if epoch == 0 { [1e-6; 2] } else { [-1e-6, 1e-6] };
                let at = steps.map(|step| DVec3::new(0.3, 0.6, times[epoch] + step));
                for (value, step) in evaluate(&Backend::cpu(), &volume, &at).into_iter().zip(steps) {
                    assert!(((value - series[epoch]) / step - slope).abs() < 1e-4, "{count} {epoch}");
                }
            }
        }
    }

    #[test]
    fn the_kernel_agrees_with_the_cpu_also_in_parts() {
        let (random, small) = (&mut Random::new(2), Backend::gpu_within(8192, 2));
        for (degree, is_monotone) in [(None, false), (Some(1), false), (Some(3), false), (Some(1), true)] {
            let (mut volume, at) = (Volume { is_monotone, ..volume(random, degree) }, queries(random));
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
