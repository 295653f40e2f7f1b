//! Evaluating biquintic patches.

use glam::DVec3;

use crate::Result;

pub(crate) const DEGREE: usize = 5;
/// The control points along a side of a patch.
pub(crate) const ORDER: usize = DEGREE + 1;

/// A place on a surface of patches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Site {
    /// Counted from 0.
    pub face: u32,
    /// From 0 at the face's first corner to 1 at its second.
    pub u: f64,
    /// From 0 at the face's first corner to 1 at its last.
    pub v: f64,
}

impl Site {
    pub(crate) fn is_among(&self, faces: usize) -> bool {
        (self.face as usize) < faces && (0.0..=1.0).contains(&self.u) && (0.0..=1.0).contains(&self.v)
    }
}

/// A surface at a [`Site`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurfacePoint {
    /// Where it is.
    pub position: [f64; 3],
    /// Of length 1, or zero where the patch has no tangent plane.
    pub normal: [f64; 3],
}

impl SurfacePoint {
    pub(super) const NOWHERE: Self = Self { position: [f64::NAN; 3], normal: [f64::NAN; 3] };
}

pub(crate) trait NetStage {
    /// The point and the normal at each site. A site on no patch gives NaN.
    fn evaluate_nets(&self, nets: &[Net], sites: &[Site]) -> Result<Vec<SurfacePoint>>;
}

/// The Bézier control points of one patch. A row holds the coordinates of all that share a step in u, so
/// that rows are blended in SIMD lanes.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Net([[f64; 3 * ORDER]; ORDER]);

/// A point of a patch, with its derivatives.
#[derive(Clone, Copy)]
pub(crate) struct Jet {
    pub position: DVec3,
    pub along_u: DVec3,
    pub along_v: DVec3,
}

impl Jet {
    /// Its length is the area that a unit of u and v covers.
    #[inline(always)]
    pub fn normal(&self) -> DVec3 {
        self.along_u.cross(self.along_v)
    }
}

impl Net {
    /// `point` gets the steps in u and in v.
    pub fn from_fn(point: impl Fn(usize, usize) -> DVec3) -> Self {
        let mut net = Self::default();
        for (in_u, row) in net.0.iter_mut().enumerate() {
            for (in_v, coordinates) in row.as_chunks_mut().0.iter_mut().enumerate() {
                *coordinates = point(in_u, in_v).to_array();
            }
        }
        net
    }

    pub fn map(&self, moved: impl Fn(DVec3) -> DVec3) -> Self {
        Self::from_fn(|in_u, in_v| moved(DVec3::from_slice(&self.0[in_u][3 * in_v..])))
    }

    /// All the control points, with v running fastest.
    pub fn points(&self) -> [DVec3; ORDER * ORDER] {
        std::array::from_fn(|index| DVec3::from_slice(&self.0.as_flattened()[3 * index..]))
    }

    #[inline(always)]
    pub fn jet(&self, u: f64, v: f64) -> Jet {
        let ([in_u, slopes_u], [in_v, slopes_v]) = (bernstein(u), bernstein(v));
        let (mut curve, mut across) = ([0.0; 3 * ORDER], [0.0; 3 * ORDER]);
        for (step, row) in self.0.iter().enumerate() {
            for lane in 0..3 * ORDER {
                curve[lane] += in_u[step] * row[lane];
                across[lane] += slopes_u[step] * row[lane];
            }
        }
        Jet { position: blend(&curve, in_v), along_u: blend(&across, in_v), along_v: blend(&curve, slopes_v) }
    }
}

#[inline(always)]
fn blend(row: &[f64; 3 * ORDER], weights: [f64; ORDER]) -> DVec3 {
    let mut sum = DVec3::ZERO;
    for (&point, weight) in row.as_chunks::<3>().0.iter().zip(weights) {
        sum += DVec3::from(point) * weight;
    }
    sum
}

/// The quintic Bernstein polynomials, and their derivatives.
#[inline(always)]
pub(crate) fn bernstein(t: f64) -> [[f64; ORDER]; 2] {
    let s = 1.0 - t;
    let (ss, st, tt) = (s * s, s * t, t * t);
    let [a, b, c, d, e] = [ss * ss, 4.0 * ss * st, 6.0 * st * st, 4.0 * st * tt, tt * tt];
    [
        [s * a, t * a + s * b, t * b + s * c, t * c + s * d, t * d + s * e, t * e],
        [-5.0 * a, 5.0 * (a - b), 5.0 * (b - c), 5.0 * (c - d), 5.0 * (d - e), 5.0 * e],
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Backend;
    use crate::base::random::Random;

    fn evaluated(backend: &Backend, nets: &[Net], sites: &[Site]) -> Vec<SurfacePoint> {
        backend.run(sites.len(), |stages| stages.evaluate_nets(nets, sites)).unwrap()
    }

    #[test]
    fn a_net_gives_the_polynomial_that_it_stands_for() {
        // The control values of t² are i(i − 1)/20, and those of t⁵ are zero but for the last.
        let height = |p: f64, q: f64| p * (p - 1.0) / 20.0 * f64::from(q == 5.0);
        let net = Net::from_fn(|p, q| DVec3::new(p as f64 / 5.0, q as f64 / 5.0, height(p as f64, q as f64)));
        let (u, v) = (0.3f64, 0.8f64);
        let point = evaluated(&Backend::cpu(), &[net], &[Site { face: 0, u, v }])[0];
        let normal = DVec3::new(-2.0 * u * v.powi(5), -5.0 * u * u * v.powi(4), 1.0).normalize();
        assert!(DVec3::new(u, v, u * u * v.powi(5)).abs_diff_eq(point.position.into(), 1e-15));
        assert!(normal.abs_diff_eq(point.normal.into(), 1e-14));
    }

    #[test]
    fn the_kernel_matches_the_cpu_far_from_the_origin_at_any_scale_and_in_parts() {
        let mut random = Random::new(3);
        let size = |face: usize| [1e-20, 0.01, 1e20][face % 3];
        let net = |face: usize| {
            let bump = |p, q| Random::stream(face as u64, (p * ORDER + q) as u64).uniform();
            Net::from_fn(|p, q| (DVec3::new(p as f64, q as f64, bump(p, q)) / 5.0 + 1e6) * size(face))
        };
        let nets: Vec<Net> = (0..40).map(net).collect();
        let mut site =
            || Site { face: random.below(42) as u32, u: random.between(-0.1, 1.1), v: random.uniform() };
        let mut sites: Vec<Site> = (0..1000).map(|_| site()).collect();
        sites.extend([[0.0, 1.0], [1.0, 0.0], [f64::NAN, 0.5]].map(|[u, v]| Site { face: 39, u, v }));

        let expected = evaluated(&Backend::cpu(), &nets, &sites);
        let cramped = Backend::gpu_within(4096, 2);
        for backend in [Backend::shared_gpu(), &cramped] {
            assert!(evaluated(backend, &nets, &[]).is_empty());
            for ((site, cpu), gpu) in sites.iter().zip(&expected).zip(evaluated(backend, &nets, &sites)) {
                if site.is_among(nets.len()) {
                    let close = 1e-6 * size(site.face as usize);
                    assert!(DVec3::from(cpu.position).abs_diff_eq(gpu.position.into(), close), "{site:?}");
                    assert!(DVec3::from(cpu.normal).abs_diff_eq(gpu.normal.into(), 1e-5), "{site:?}");
                } else {
                    let all = [cpu.position, cpu.normal, gpu.position, gpu.normal];
                    assert!(all.as_flattened().iter().all(|value| value.is_nan()), "{site:?}");
                }
            }
        }
        // Seven nets fit a binding, and 128 sites a dispatch.
        assert_eq!(cramped.traffic().dispatches, 6 * 8);
    }
}
